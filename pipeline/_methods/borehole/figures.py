"""Figures of a borehole product."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, MODEL, UNUSED, sensor_colours
from heatprobe._figures.description import (
    Axis,
    Band,
    Figure,
    Level,
    Mark,
    Panel,
    Series,
    Sets,
    Style,
)
from heatprobe._figures.framing import limits
from heatprobe._figures.products import averaged_sensors, mask, setting
from heatprobe.reducers._core.arrays import Floats, Mask

_GRADIENT_STEPS = 60  # few enough that the readings' noise does not swamp each step
_FENCE = 1.5  # times the spread of the middle 80 % of the gradients: the farthest that is shown
_HAIR = 0.001  # m; a depth range does not hold its own bottom
_FEW = 60  # readings that can be told apart as single points


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The logs against depth, and the Bullard plot where there is a conductivity."""
    bullard = bool(np.isfinite(product["thermal_resistance"].values).any())
    fit = "Bullard plot" if bullard else "Gradient fit"
    return {
        "Temperature, gradient and conductivity against depth": _logs(product),
        f"{fit} and its residuals": _fit(product, bullard),
    }


def _logs(product: xr.Dataset) -> Figure:
    depth, temperature = product["depth"].values, product["mean_temperature"].values
    used = mask(product, "sample_used")
    top, bottom = float(product["interval_top"]), float(product["interval_bottom"])
    # A deep log would shrink a short interval to nothing.
    near = np.abs(depth - (top + bottom) / 2) <= bottom - top
    down = Axis(
        "depth along the hole (m)", reverse=True, limits=limits(np.r_[depth[near], top, bottom])
    )
    asked = setting(product, "depth_range") or [(top, bottom + _HAIR)]
    sets = Sets("depth_range", "m", many=len(asked) > 1)
    ranges = [Band(start, end, "depth range", along="y", sets=sets) for start, end in asked]
    across = Axis("temperature (°C)", limits=limits(temperature[near]))
    sensors = [replace(one, x=one.y, y=one.x) for one in averaged_sensors(product, depth)]
    panels = [Panel(across, down, [*ranges, *sensors, *_readings(temperature, depth, used)])]
    across, steps = _local_gradient(product, used)
    panels.append(Panel(across, down, [*ranges, steps, _means(product, "gradient")]))
    if "core_depth" in product:
        taken = mask(product, "core_used")
        cores, means = product["core_conductivity"].values, _means(product, "conductivity")
        marks = [*ranges, *_readings(cores, product["core_depth"].values, taken), means]
        across = Axis("conductivity (W/m/K)", limits=limits(np.r_[cores[taken], means.x], 0.05))
        panels.append(Panel(across, down, marks))
    return Figure(panels, columns=len(panels), share="y", height=6.0)


def _intervals(product: xr.Dataset) -> list[tuple[float, float]]:
    return list(zip(product["interval_from"].values, product["interval_to"].values, strict=True))


def _readings(values: Floats, depth: Floats, used: Mask) -> list[Mark]:
    return [
        Series(values[rows], depth[rows], "points" if depth.size < _FEW else "dots", colour, label)
        for rows, colour, label in ((~used, UNUSED, "not used"), (used, DATA, "used"))
        if rows.any()
    ]


def _local_gradient(product: xr.Dataset, rows: Mask) -> tuple[Axis, Series]:
    logged = product["depth"].values[rows]
    _, first = np.unique(logged, return_index=True)
    picked = first[:: max(1, first.size // _GRADIENT_STEPS)]
    rise = np.diff(product["mean_temperature"].values[rows][picked])
    gradient = 1e3 * rise / np.diff(product["vertical_depth"].values[rows][picked])
    # One jump in the log must not set the scale.
    low, high = np.quantile(gradient, [0.1, 0.9])
    near = gradient[np.abs(gradient - (low + high) / 2) <= _FENCE * (high - low)]
    shown = np.r_[near, product["interval_gradient"].values]
    axis = Axis("gradient (K/km)", limits=limits(shown, least=0.01 * abs(high) + 1e-3))
    return axis, Series(np.repeat(gradient, 2), np.repeat(logged[picked], 2)[1:-1])


def _means(product: xr.Dataset, name: str) -> Series:
    """Each interval's value, as a line from its top to its bottom."""
    depths = [(top, bottom, np.nan) for top, bottom in _intervals(product)]
    means = np.repeat(product[f"interval_{name}"].values, 3)
    return Series(means, np.ravel(depths), "line", MODEL, "result")


def _fit(product: xr.Dataset, bullard: bool) -> Figure:
    abscissa = product["thermal_resistance" if bullard else "vertical_depth"].values
    temperature = product["mean_temperature"].values
    name, unit = ("heat_flux", "mW/m²") if bullard else ("gradient", "K/km")
    values, errors = (product[f"interval_{name}{end}"].values for end in ("", "_uncertainty"))
    colours = [DATA] if values.size == 1 else sensor_colours(values.size)
    lines: list[Mark] = []
    residuals: list[Mark] = [Level(0.0, along="x")]
    for index, (top, bottom) in enumerate(_intervals(product)):
        if not np.isfinite(values[index]):
            continue
        rows = np.flatnonzero(product["interval_number"].values == index + 1)
        rows = rows[np.argsort(abscissa[rows])]
        x, y = abscissa[rows], temperature[rows]
        # The line has the reported slope, so the interval method is judged by the same plot.
        fitted = y.mean() + values[index] / 1e3 * (x - x.mean())
        label = f"{top:g}–{bottom:g} m: {values[index]:.1f} ± {errors[index]:.1f} {unit}"
        style: Style = "points" if rows.size < _FEW else "dots"
        lines.append(Series(y, x, style, colours[index], label))
        lines.append(Series(fitted[[0, -1]], x[[0, -1]], "line", MODEL))
        residuals.append(Series(1e3 * (y - fitted), x, style, colours[index], label))
    down = Axis("thermal resistance (m² K/W)" if bullard else "vertical depth (m)", reverse=True)
    panels = [
        Panel(Axis("temperature (°C)"), down, lines),
        Panel(Axis("residual (mK)"), down, residuals),
    ]
    return Figure(panels, columns=2, share="y")
