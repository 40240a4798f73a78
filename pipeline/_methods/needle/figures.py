"""Figures of a needle product."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, MODEL, UNUSED, sensor_colours
from heatprobe._figures.description import Axis, Band, Figure, Level, Mark, Panel, Series, Sets
from heatprobe._figures.products import averaged_sensors, mask
from heatprobe.reducers._core.arrays import Floats, Mask

_HOUR = 3600.0
_LONG = 3 * _HOUR  # a longer run reads better in hours than in seconds
_TEMPERATURE = Axis("temperature (°C)")


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The run, the straight-line plots, and how the conductivity depends on the window."""
    time = product["time"].values
    clock = (_HOUR, "h") if np.nanmax(time) - np.nanmin(time) > _LONG else (1.0, "s")
    figures = {
        "The run, its fit and the heater's power": _run(product, *clock),
        "Temperature against the logarithm of time": _logarithmic(product, *clock),
    }
    if product.sizes["trial"] > 1:
        figures["Conductivity from each window that was tried"] = _windows(product, *clock)
    return figures


def _run(product: xr.Dataset, scale: float, unit: str) -> Figure:
    time, used = product["time"].values / scale, mask(product, "sample_used")
    start = product["switch_time"].values[0] + float(product["window_wait"])
    end = float(product["window_end"])
    window = Band(start / scale, end / scale, "fit window", sets=Sets("fit_window", unit))
    curves = [*averaged_sensors(product, time), *_curve(product, time, np.isfinite(time)), window]
    misfit = 1e3 * (product["mean_temperature"].values - product["fitted_temperature"].values)
    across = Axis(f"time ({unit})")
    panels = [
        Panel(across, _TEMPERATURE, curves),
        Panel(across, Axis("residual (mK)"), [Series(time[used], misfit[used], "dots"), Level(0)]),
        Panel(across, Axis("power (W/m)"), [Series(time, product["power"].values)]),
    ]
    return Figure(panels, share="x", heights=(3, 1.4, 1), height=6.0)


def _logarithmic(product: xr.Dataset, scale: float, unit: str) -> Figure:
    """The first heating against ln t, and the cooling after it as a Horner plot."""
    time, switches = product["time"].values, np.append(product["switch_time"].values, [np.inf] * 2)
    since = time - switches[0]
    heating = _curve(product, since / scale, (since > 0) & (time < switches[1]))
    across = Axis(f"time since the heater's start ({unit})", log=True)
    panels = [Panel(across, _TEMPERATURE, heating)]
    cooling = (time > switches[1]) & (time < switches[2])
    if cooling.any() and not product["switch_heating"].values[1]:
        ratio = since / np.where(cooling, time - switches[1], np.nan)
        across = Axis("time since the start / time since the stop", log=True)
        panels.append(Panel(across, _TEMPERATURE, _curve(product, ratio, cooling)))
    return Figure(panels, columns=len(panels))


def _curve(product: xr.Dataset, x: Floats, rows: Mask) -> list[Mark]:
    temperature, used = product["mean_temperature"].values, mask(product, "sample_used")
    fitted = product["fitted_temperature"].values
    return [
        Series(x[rows & ~used], temperature[rows & ~used], "dots", UNUSED, "not used"),
        Series(x[rows & used], temperature[rows & used], "dots", DATA, "used"),
        Series(x[rows], fitted[rows], "line", MODEL, product.attrs["model"]),
    ]


def _windows(product: xr.Dataset, scale: float, unit: str) -> Figure:
    value, error = float(product["conductivity"]), float(product["conductivity_uncertainty"])
    waits, ends = product["trial_wait"].values / scale, product["trial_end"].values / scale
    values, errors = (product[f"trial_conductivity{end}"].values for end in ("", "_uncertainty"))
    marks: list[Mark] = [Band(value - error, value + error, "± 1σ", along="y")]
    tried = np.unique(ends)[::-1]
    for end, colour in zip(tried, sensor_colours(tried.size), strict=True):
        own, label = ends == end, f"ends at {end:.4g} {unit}"
        marks.append(Series(waits[own], values[own], "joined", colour, label, y_error=errors[own]))
    marks.append(
        Series([float(product["window_wait"]) / scale], [value], "points", MODEL, "chosen")
    )
    reach = max(5 * error, 0.1 * value)
    up = Axis("conductivity (W/m/K)", limits=(value - reach, value + reach))
    return Figure([Panel(Axis(f"wait after each switch ({unit})", log=True), up, marks)])
