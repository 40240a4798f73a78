"""Figures of the thin-rod method."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import INK, UNUSED, sensor_colours
from heatprobe._figures.description import (
    Axis,
    Band,
    Figure,
    Level,
    Mark,
    Panel,
    Sensors,
    Series,
    Sets,
    Style,
)
from heatprobe._figures.framing import limits
from heatprobe._figures.products import by_sensor, mask

_HOUR = 3600.0
_FEW = 30  # readings that are each marked on their line


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The figures of one product, by caption."""
    log = "The log, with the settled part shaded, and each sensor's own noise in that part"
    return {
        log: _log(product),
        "Temperature along the rod, and the residuals of the fit": _profile(product),
    }


def _log(product: xr.Dataset) -> Figure:
    readings, used = product["temperature"].values, mask(product, "sample_used")
    good, timed = mask(product, "sensor_used"), "time" in product
    clock = product["time"].values / _HOUR if timed else np.arange(1.0, used.size + 1)
    noise = readings - product["settled_temperature"].values
    differences = product["temperature"].attrs["units"] == "K"
    if not differences:
        # What a rod's sensors do together has no bearing on the result.
        rods = np.where(good, product["rod"].values, 0)
        for number in np.unique(rods):
            noise[:, rods == number] -= noise[:, rods == number].mean(axis=1, keepdims=True)
    noise[~used] = np.nan
    sets = Sets("fit_window", "h") if timed else None
    window = Band(clock[used].min(), clock[used].max(), "fit window", sets=sets)
    style: Style = "joined" if clock.size < _FEW else "line"
    across = Axis("time (h)" if timed else "row")
    up = Axis(
        "difference (K)" if differences else "temperature (°C)", limits=limits(readings[:, good])
    )
    panels = [
        Panel(across, up, [*by_sensor(product, clock, readings, style), window]),
        Panel(across, Axis("noise (mK)"), by_sensor(product, clock, 1e3 * noise, style, False)),
    ]
    return Figure(panels, share="x", height=5.2)


def _profile(product: xr.Dataset) -> Figure:
    places, rods = product["model_position"].values, product["rod"].values
    used, depth = mask(product, "sensor_used"), product["sensor_position"].values
    above = 1e3 * product["temperature_above_middle"].values
    residual = 1e3 * (product["settled_temperature"].values - product["fitted_temperature"].values)
    error = 1e3 * product["settled_temperature_uncertainty"].values
    left: list[Mark] = []
    right: list[Mark] = [Level(0.0, along="x", colour=UNUSED)]
    numbers = np.unique(rods[used])
    for number, colour in zip(numbers, sensor_colours(numbers.size + 1), strict=False):
        own, label = np.flatnonzero(rods == number), f"rod {number}"
        sensors = Sensors(own + 1, used[own])
        curve = 1e3 * product["model_temperature"].values[:, own[0]]
        left.append(Series(curve, places, "line", colour, label))
        left.append(Series(above[own], depth[own], "points", colour, label, sensors=sensors))
        right.append(
            Series(
                residual[own],
                depth[own],
                "points",
                colour,
                label,
                x_error=error[own],
                sensors=sensors,
            )
        )
    if np.isfinite(gradient := float(product["gradient"])):
        left.append(Series(gradient * places, places, "dotted", INK, "undisturbed earth"))
    down = Axis("depth below the middle (m)", reverse=True)
    panels = [
        Panel(Axis("temperature above the middle's (mK)"), down, left),
        Panel(Axis("residual (mK)"), down, right),
    ]
    return Figure(panels, columns=2, share="y", widths=(2, 1))
