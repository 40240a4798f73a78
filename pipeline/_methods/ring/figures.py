"""Figures of the ring-source probe."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas, sensor_colours

_HOUR = 3600.0
_MOST_POINTS = 3000


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The curves, the first heating on a logarithmic time axis, and the correlations."""
    shown = product.isel(sample=slice(None, None, product.sizes["sample"] // _MOST_POINTS + 1))
    figures = {
        "Temperature rise and residuals, with the heating shaded and unused readings in grey": (
            _curves(shown)
        ),
        "The first heating, against the logarithm of time": _first_heating(product),
    }
    if product.sizes["parameter"] > 1:
        figures["Correlations of the fitted properties"] = _correlations(product)
    return figures


def _hours(product: xr.Dataset, name: str = "time") -> np.ndarray:
    return (product[name].values - float(product["heating_on"].min())) / _HOUR


def _rise(product: xr.Dataset, name: str) -> np.ndarray:
    first = product["temperature"].isel(sample=slice(20)).to_pandas().median().values
    level = product["initial_temperature"].values
    return product[name].values - np.where(np.isfinite(level), level, first)


def _label(product: xr.Dataset, index: int) -> str:
    return f"sensor {index + 1}, at {1e3 * float(product['sensor_position'][index]):g} mm"


def _curves(product: xr.Dataset) -> Figure:
    sensors = product.sizes["sensor"]
    figure, axes = canvas(sensors + 1, sharex=True)
    hours, used = _hours(product), product["sample_used"].values.astype(bool)
    rise, fitted = _rise(product, "temperature"), _rise(product, "fitted_temperature")
    for i, (one, colour) in enumerate(zip(axes, sensor_colours(sensors), strict=False)):
        taken = used[:, i]
        one.plot(hours[~taken], rise[~taken, i], ".", color=UNUSED, markersize=3)
        one.plot(hours[taken], rise[taken, i], ".", color=DATA, markersize=4, label="measured")
        one.plot(hours, fitted[:, i], color=MODEL, linewidth=1, label="model")
        reason = str(product["sensor_reason"].values[i])
        one.set_title(_label(product, i) + (f": {reason}" if reason else ""), loc="left")
        one.set_ylabel("rise (K)")
        residual = 1e3 * (rise - fitted)[taken, i]
        axes[-1].plot(
            hours[taken], residual, ".", color=colour, markersize=3, label=f"sensor {i + 1}"
        )
    axes[0].legend()
    axes[-1].legend(ncols=min(sensors, 6))
    axes[-1].set(xlabel="time since heating began (h)", ylabel="residual (mK)")
    last = np.nanmax(hours)
    for on, off in zip(_hours(product, "heating_on"), _hours(product, "heating_off"), strict=True):
        for one in axes if on < last else ():
            one.axvspan(on, np.fmin(off, last), color=WINDOW, alpha=0.35, linewidth=0, zorder=0)
    return figure


def _first_heating(product: xr.Dataset) -> Figure:
    figure, (axes,) = canvas()
    hours, switches = (
        _hours(product),
        np.r_[_hours(product, "heating_on"), _hours(product, "heating_off")],
    )
    rows = np.flatnonzero((hours > 0) & (hours <= switches[switches > 0].min(initial=np.inf)))
    if rows.size > _MOST_POINTS:
        rows = rows[np.unique(np.geomspace(1, rows.size, _MOST_POINTS).astype(int)) - 1]
    rise, fitted = _rise(product, "temperature"), _rise(product, "fitted_temperature")
    for i, colour in enumerate(sensor_colours(product.sizes["sensor"])):
        taken = product["sample_used"].values[rows, i].astype(bool)
        axes.plot(hours[rows[~taken]], rise[rows[~taken], i], ".", color=UNUSED)
        axes.plot(
            hours[rows[taken]], rise[rows[taken], i], ".", color=colour, label=_label(product, i)
        )
        axes.plot(hours[rows], fitted[rows, i], color=MODEL, linewidth=1)
    axes.set(xlabel="time since heating began (h)", ylabel="rise (K)")
    if rows.size:
        axes.set_xscale("log")
    axes.legend()
    return figure


def _correlations(product: xr.Dataset) -> Figure:
    figure, (axes,) = canvas()
    matrix = product["parameter_correlation"].values
    names = [str(name).replace("_", " ") for name in product["parameter_name"].values]
    image = axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(matrix):
        colour = "white" if abs(value) > 0.6 else "black"
        axes.text(column, row, f"{value:+.2f}", ha="center", va="center", color=colour)
    axes.set_xticks(range(len(names)), [name.replace(" ", "\n", 1) for name in names])
    axes.set_yticks(range(len(names)), names)
    axes.grid(False)
    figure.colorbar(image, label="correlation")
    return figure
