"""Figures of a needle product."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas, sensor_colours

MOST_POINTS = 5000


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The run, the straight-line plots, and how the conductivity depends on the window."""
    figures = {
        "The run, its fit and the heater's power": _run(product),
        "Temperature against the logarithm of time": _logarithmic(product),
    }
    if product.sizes["trial"] > 1:
        figures["Conductivity from each window that was tried"] = _windows(product)
    return figures


def _clock(product: xr.Dataset) -> tuple[float, str]:
    time = product["time"].values
    return (3600.0, "h") if np.nanmax(time) - np.nanmin(time) > 3 * 3600 else (1.0, "s")


def _run(product: xr.Dataset) -> Figure:
    figure, (curve, residual, power) = canvas(3, sharex=True, height_ratios=[3, 1.4, 1])
    figure.set_figheight(6.5)
    scale, unit = _clock(product)
    time = product["time"].values / scale
    _curve(curve, product, time, np.isfinite(time))
    curve.legend()
    used = product["sample_used"].values == 1
    misfit = 1e3 * (product["mean_temperature"] - product["fitted_temperature"]).values
    residual.plot(_thin(time[used]), _thin(misfit[used]), ".", color=DATA, markersize=2)
    residual.axhline(0.0, color=MODEL, linewidth=1.0)
    residual.set(ylabel="residual (mK)")
    power.plot(_thin(time), _thin(product["power"].values), color=DATA, linewidth=1.0)
    power.set(xlabel=f"time ({unit})", ylabel="power (W/m)")
    return figure


def _logarithmic(product: xr.Dataset) -> Figure:
    """The first heating against ln t, and the cooling after it as a Horner plot."""
    time, switches = product["time"].values, np.append(product["switch_time"].values, [np.inf] * 2)
    cooling = (time > switches[1]) & (time < switches[2])
    cools = bool(cooling.any()) and not product["switch_heating"].values[1]
    figure, axes = canvas(1, 2 if cools else 1)
    scale, unit = _clock(product)
    since = time - switches[0]
    _curve(axes[0], product, since / scale, (since > 0) & (time < switches[1]))
    axes[0].set(xscale="log", xlabel=f"time since the heater's start ({unit})")
    axes[0].legend()
    if cools:
        ratio = since / np.where(cooling, time - switches[1], np.nan)
        _curve(axes[1], product, ratio, cooling)
        axes[1].set(xscale="log", xlabel="time since the start / time since the stop")
    return figure


def _curve(axes: Axes, product: xr.Dataset, x: np.ndarray, rows: np.ndarray) -> None:
    temperature, used = product["mean_temperature"].values, product["sample_used"].values == 1
    for part, colour, label in ((rows & ~used, UNUSED, "not used"), (rows & used, DATA, "used")):
        points = _thin(x[part]), _thin(temperature[part])
        axes.plot(*points, ".", color=colour, markersize=3, label=label)
    fitted = product["fitted_temperature"].values[rows]
    axes.plot(_thin(x[rows]), _thin(fitted), color=MODEL, linewidth=1, label=product.attrs["model"])
    axes.set(ylabel="temperature (°C)")


def _windows(product: xr.Dataset) -> Figure:
    figure, (axes,) = canvas()
    scale, unit = _clock(product)
    value, error = float(product["conductivity"]), float(product["conductivity_uncertainty"])
    axes.axhspan(value - error, value + error, color=WINDOW, alpha=0.6, linewidth=0, label="± 1σ")
    ends = np.unique(product["trial_end"].values)[::-1]
    for end, colour in zip(ends, sensor_colours(ends.size), strict=True):
        trials = product.isel(trial=product["trial_end"].values == end)
        axes.errorbar(
            trials["trial_wait"].values / scale,
            trials["trial_conductivity"].values,
            trials["trial_conductivity_uncertainty"].values,
            marker=".",
            linewidth=1.0,
            color=colour,
            label=f"ends at {end / scale:.4g} {unit}",
        )
    axes.plot(
        float(product["window_wait"]) / scale, value, "o", color=MODEL, label="chosen", zorder=5
    )
    reach = max(5 * error, 0.1 * value)
    axes.set(xscale="log", ylim=(value - reach, value + reach))
    axes.set(xlabel=f"wait after each switch ({unit})", ylabel="conductivity (W/m/K)")
    figure.legend(loc="outside right center", fontsize="small")
    return figure


def _thin(values: np.ndarray) -> np.ndarray:
    return values[:: max(1, values.size // MOST_POINTS)]
