"""Figures of Ångström's method."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas, sensor_colours

_MOST_POINTS = 6000


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The figures of one product, by caption."""
    if "run" in product.dims:
        return {"Runs at several periods, and the disc that fits them all": _runs(product)}
    figures = {
        "The log, with the steady stretch shaded, and the residuals of its fit": _log(product),
        "The steady cycles folded onto one, without drift": _folded(product),
    }
    if "iteration" in product.dims:
        return figures | {"The correction for mismatch with the rod": _correction(product)}
    return figures | {"Amplitude and lag along the rod": _along_rod(product)}


def _log(product: xr.Dataset) -> Figure:
    figure, (top, bottom) = canvas(2, sharex=True, height_ratios=[2, 1])
    shown = product.isel(sample=slice(None, None, 1 + product.sizes["sample"] // _MOST_POINTS))
    time, used = shown["time"].values, shown["sample_used"].values == 1
    for index, colour in _used_sensors(product):
        series = shown["temperature"].values[:, index]
        top.plot(time, series, color=colour, linewidth=0.9, label=f"sensor {index + 1}")
        residual = series - shown["fitted_temperature"].values[:, index]
        bottom.plot(time, 1e3 * residual, color=colour, linewidth=0.6)
    # Start-up rows, spikes and dead channels must not set the scale.
    values = shown["temperature"].values[:, product["sensor_used"].values == 1]
    low, high = np.nanquantile(values, [0.002, 0.998])
    top.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
    for index in np.flatnonzero(product["sensor_used"].values == 0).tolist():
        label = f"sensor {index + 1}, not used"
        top.plot(time, shown["temperature"][:, index], color=UNUSED, linewidth=0.6, label=label)
    across = top.get_xaxis_transform()
    top.fill_between(time, 0, 1, where=used, transform=across, color=WINDOW, alpha=0.4, zorder=0)
    top.set_ylabel("temperature (°C)")
    bottom.set(xlabel="time (s)", ylabel="residual (mK)")
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return figure


def _folded(product: xr.Dataset) -> Figure:
    figure, (axes,) = canvas()
    rows = np.flatnonzero(product["sample_used"].values)
    steady = product.isel(sample=rows[:: 1 + rows.size // _MOST_POINTS])
    period = float(product["period"])
    phase = (steady["time"].values - steady["time"].values[0]) % period
    order = np.argsort(phase)
    for index, colour in _used_sensors(product):
        drift = steady["fitted_drift"].values[:, index]
        wave = steady["temperature"].values[:, index] - drift
        axes.plot(phase, wave, ".", color=colour, markersize=2.5, alpha=0.5)
        fitted = (steady["fitted_temperature"].values[:, index] - drift)[order]
        axes.plot(phase[order], fitted, color=colour, linewidth=0.9, label=f"sensor {index + 1}")
    axes.set(xlabel="time within the period (s)", ylabel="wave (K)")
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return figure


def _correction(product: xr.Dataset) -> Figure:
    figure, (curve, history) = canvas(1, 2)
    true, apparent = (
        1e6 * product["model_diffusivity"],
        1e6 * float(product["apparent_diffusivity"]),
    )
    curve.plot(true, 1e6 * product["model_apparent_diffusivity"], color=MODEL, label="this disc")
    curve.axhline(apparent, color=DATA, label="measured")
    limits = curve.get_ylim()
    curve.plot(true, true, color=UNUSED, linestyle=":", label="no mismatch")
    misfits = product["iteration_misfit"].values
    guesses = 1e6 * product["iteration_guess"].values
    if guesses.size:
        curve.plot(guesses, apparent * (1 + misfits), "o", color="k", markersize=4, label="guesses")
        history.semilogy(np.arange(1, guesses.size + 1), np.abs(misfits).clip(min=1e-16), "ko-")
        history.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    else:
        history.text(
            0.5, 0.5, "no solution to iterate to", ha="center", transform=history.transAxes
        )
    curve.set(xlabel="true diffusivity (mm²/s)", ylabel="apparent diffusivity (mm²/s)", ylim=limits)
    curve.legend(frameon=False, fontsize="small")
    history.set(xlabel="iteration", ylabel="relative misfit of the apparent value")
    return figure


def _along_rod(product: xr.Dataset) -> Figure:
    figure, (left, right) = canvas(1, 2, sharex=True)
    used = product["sensor_used"].values == 1
    for axes, name in ((left, "amplitude"), (right, "phase_lag")):
        axes.plot(1e3 * product["model_position"], product[f"model_{name}"], color=MODEL)
        _points(
            axes, 1e3 * product["sensor_position"].values[used], product.isel(sensor=used), name
        )
        axes.set_xlabel("distance from the heated end (mm)")
    left.plot(
        1e3 * product["sensor_position"][~used], product["amplitude"][~used], "x", color=UNUSED
    )
    left.set(yscale="log", ylabel="amplitude (K)")
    right.set_ylabel("lag (rad)")
    return figure


def _runs(product: xr.Dataset) -> Figure:
    figure, (left, right) = canvas(1, 2, sharex=True)
    periods = product["run_period"].values
    _points(left, periods, product, "run_log_amplitude_ratio", label="damping, ln r")
    _points(left, periods, product, "run_lag", colour=MODEL, label="lag, φ (rad)")
    _points(right, periods, product, "run_apparent_diffusivity", 1e6, label="apparent")
    _points(right, periods, product, "run_diffusivity", 1e6, MODEL, "true, run by run")
    if "model_period" in product:
        period = product["model_period"]
        left.plot(period, product["model_log_amplitude_ratio"], color=DATA)
        left.plot(period, product["model_lag"], color=MODEL)
        right.plot(period, 1e6 * product["model_apparent_diffusivity"], color=DATA)
        right.axhline(1e6 * float(product["diffusivity"]), color=MODEL, label="true, all together")
    left.set(xlabel="period (s)", ylabel="across the disc")
    right.set(xlabel="period (s)", ylabel="diffusivity (mm²/s)")
    for axes in (left, right):
        axes.legend(frameon=False, fontsize="small")
    return figure


def _points(
    axes: Axes,
    x: np.ndarray,
    product: xr.Dataset,
    name: str,
    scale: float = 1.0,
    colour: str = DATA,
    label: str | None = None,
) -> None:
    values, errors = scale * product[name].values, scale * product[f"{name}_uncertainty"].values
    axes.errorbar(x, values, errors, fmt="o", color=colour, markersize=4, label=label)


def _used_sensors(product: xr.Dataset) -> list[tuple[int, tuple[float, ...]]]:
    colours = sensor_colours(product.sizes["sensor"])
    return [(int(index), colours[index]) for index in np.flatnonzero(product["sensor_used"].values)]
