"""The variables of a recovery product."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.recovery._fit import Lines, last_reading
from heatprobe.reducers.recovery._readings import Readings
from heatprobe.reducers.recovery._settings import ModelName

_GRID = ("level", "log")


def add_value(
    result: Result,
    depth: float,
    fits: dict[ModelName, Lines],
    name: ModelName,
    errors: dict[str, Floats],
) -> None:
    """The result at one depth, and what each model gives there."""
    budget = {source: float(part[0]) for source, part in errors.items()}
    result.measured("formation_temperature", fits[name].formation[0], budget)
    if np.isfinite(depth):
        result.add("sample_depth", (), depth, "m", "depth of the result along the hole")
    for model, lines in fits.items():
        long_name = f"formation temperature by the model {model}"
        result.add(f"{model}_temperature", (), lines.formation[0], "degC", long_name)


def add_profile(
    result: Result, fits: dict[ModelName, Lines], name: ModelName, errors: dict[str, Floats]
) -> None:
    """The result at every depth, and what each model gives there."""
    result.undetermined("formation_temperature", "the result is a profile: see formation_profile")
    parts = np.transpose(list(errors.values()))
    long_name, sigma = "undisturbed temperature of the formation", np.linalg.norm(parts, axis=1)
    result.add(
        "formation_profile", "level", fits[name].formation, "degC", long_name, uncertainty=sigma
    )
    result.add("uncertainty_source", "source", list(errors), None, "source of uncertainty")
    long_name = "change of formation_profile for one standard uncertainty of each source"
    result.add("formation_profile_budget", ("level", "source"), parts, "K", long_name)
    for model, lines in fits.items():
        long_name = f"formation temperature by the model {model}"
        result.add(f"{model}_profile", "level", lines.formation, "degC", long_name)


def add_readings(
    result: Result, readings: Readings, used: Mask, reasons: list[str], lines: Lines
) -> None:
    """The logs at the depths of the result, and their lines."""
    result.attrs["recovery_readings"] = "logs" if readings.continuous else "bottom-hole"
    result.add("depth", "level", readings.depth, "m", "depth along the hole")
    result.add("log", "log", np.arange(1, len(reasons) + 1), "1", "number, in order of time")
    result.add("log_time", "log", median(readings.elapsed), "s", "time since the circulation")
    result.add("log_used", "log", used.any(axis=0), None, "the log was used")
    result.add("log_reason", "log", reasons, None, "why the log was left out")
    result.add("log_temperature", _GRID, readings.temperature, "degC", "temperature of the log")
    result.add("disturbance", _GRID, lines.x, "1", "x of the model, in T = T_f + B x")
    result.add("residual", _GRID, lines.residual, "K", "temperature of the log less the line's")
    result.add("slope", "level", lines.slope, "K", "B of the model, in T = T_f + B x")
    longest = last_reading(readings, used)[0].max()
    result.add("shut_in_time", (), longest, "s", "time from the circulation to the last log used")
