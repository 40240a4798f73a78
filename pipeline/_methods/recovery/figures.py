"""Figures of a hole's recovery."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe._figures.colours import DATA, INK, MODEL, UNUSED, WATER, sensor_colours
from heatprobe._figures.description import Axis, Figure, Level, Mark, Panel, Sensors, Series
from heatprobe.reducers.recovery._durations import spoken

_ABSCISSA = {
    "horner": "ln(1 + circulation time / time since)",
    "line": "disturbance of the line source",
    "cylinder": "share of the disturbance that is left",
}
_MOST_LOGS = 12  # that get a label, or a curve of their own


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The extrapolation at one depth; for a profile, first the logs and the result."""
    if "formation_profile" not in product:
        return {"The readings, extrapolated to no disturbance": _extrapolation(product, 0)}
    counts = np.isfinite(product["log_temperature"].values).sum(axis=1)
    fullest = np.flatnonzero(counts == counts.max())
    by_slope = fullest[np.abs(product["slope"].values[fullest]).argsort()]
    level = int(by_slope[by_slope.size // 2])  # a typical one
    depth = float(product["depth"][level])
    return {
        "The logs, the undisturbed profile, and how far each log is from it": _profile(product),
        f"The extrapolation at {depth:g} m": _extrapolation(product, level),
    }


def _logs(number: ArrayLike, used: ArrayLike) -> Sensors:
    return Sensors(number, used, exclude="exclude_logs", keep="keep_logs", noun="log")


def _result(product: xr.Dataset, name: str, level: int) -> float:
    """The variable `name`, whose ``{}`` stands for ``profile`` or ``temperature``."""
    kind = "profile" if "formation_profile" in product else "temperature"
    return float(np.ravel(product[name.format(kind)])[level])


def _extrapolation(product: xr.Dataset, level: int) -> Figure:
    here = product.isel(level=level)
    here = here.isel(log=np.isfinite(here["log_temperature"].values))
    x, used = here["disturbance"].values, here["log_used"].values == 1
    formation = _result(product, "formation_{}", level)
    sigma = _result(product, "formation_{}_uncertainty", level)
    ends, model = np.array([0.0, x.max()]), product.attrs["recovery_model"]
    marks: list[Mark] = [Series(ends, formation + float(here["slope"]) * ends, "line", MODEL)]
    for rows, colour, label in ((used, DATA, "used"), (~used, UNUSED, "left out")):
        if rows.any():
            times = [spoken(time) for time in here["log_time"].values[rows]]
            texts = times if x.size <= _MOST_LOGS else ()
            logs = _logs(here["log"].values[rows], used[rows])
            y = here["log_temperature"].values[rows]
            marks.append(Series(x[rows], y, "points", colour, label, texts=texts, sensors=logs))
    label = f"{model}: {formation:.2f} ± {sigma:.2f} °C"
    marks.append(Series([0.0], [formation], "diamonds", MODEL, label, y_error=[sigma]))
    for other, colour in zip(sorted(set(_ABSCISSA) - {model}), (INK, WATER), strict=True):
        value = _result(product, f"{other}_{{}}", level)
        marks.append(Series([0.0], [value], "open", colour, f"{other}: {value:.2f} °C"))
    return Figure([Panel(Axis(_ABSCISSA[model]), Axis("temperature (°C)"), marks)])


def _profile(product: xr.Dataset) -> Figure:
    depth, formation = product["depth"].values, product["formation_profile"].values
    sigma = product["formation_profile_uncertainty"].values
    continuous, count = product.attrs["recovery_readings"] == "logs", product.sizes["log"]
    shown = np.arange(count)
    if continuous:
        shown = np.unique(np.linspace(0, count - 1, _MOST_LOGS).round().astype(int))
    logs: list[Mark] = []
    excess: list[Mark] = [Level(0.0, along="x")]
    for index, colour in zip(shown, sensor_colours(shown.size), strict=True):
        log = product.isel(log=index)
        used, readings = log["log_used"].values == 1, log["log_temperature"].values
        label = f"after {spoken(float(log['log_time']))}" if shown.size <= _MOST_LOGS else ""
        for marks, values in ((logs, readings), (excess, readings - formation)):
            marks.append(
                Series(
                    values,
                    depth,
                    "line" if continuous else "points",
                    colour if used else UNUSED,
                    label,
                    sensors=_logs(log["log"].values, used),
                )
            )
    logs.append(Series(formation, depth, "line" if continuous else "diamonds", MODEL, "formation"))
    excess += [Series(side * sigma, depth, "dotted", MODEL, "± 1σ") for side in (-1, 1)]
    down = Axis("depth along the hole (m)", reverse=True)
    panels = [
        Panel(Axis("temperature (°C)"), down, logs),
        Panel(Axis("log less formation (K)"), down, excess),
    ]
    return Figure(panels, columns=2, share="y", height=5.5)
