"""What the methods do alike with a log: its columns, its sensors and times on its clock."""

from collections.abc import Collection, Sequence, Sized
from typing import Literal

import numpy as np
import xarray as xr

from heatprobe.reducers._core.agreement import MISMATCH, agreeing
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import seconds
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.settings import Heating, Span
from heatprobe.reducers._core.wording import some

EXCLUDED = "excluded by exclude_sensors"
_LISTED = 12  # sensors, which is as many as a message can name and still be read


def column(log: xr.Dataset, name: str) -> Floats:
    """A variable that the method cannot do without, with NaN for all that is not finite."""
    if name not in log.variables:
        raise DataError(
            f"the log has no {name}", f"Name its column with columns = {{ {name} = … }}"
        )
    values = np.asarray(log.variables[name].values, dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def only_temperature(log: xr.Dataset) -> Floats:
    """The temperatures of a method that takes one column of them."""
    temperature = column(log, "temperature")
    if (count := temperature.shape[1]) > 1:
        raise DataError(
            f"the log has {count} temperature columns, and this method takes one",
            "Pick it with columns = { temperature = … }",
        )
    return temperature[:, 0]


def check_positions(positions: Sized, count: int, role: str = "temperature") -> None:
    """Refuse a log that has not one column for each position."""
    if len(positions) != count:
        raise DataError(
            f"positions has {len(positions)} values for {count} {role} columns",
            "Give one position for each column, or pick the columns with columns",
        )


def check_excluded(excluded: Collection[int], count: int) -> None:
    """Refuse the exclusion of a sensor that the log lacks."""
    if max(excluded, default=0) > count:
        raise DataError(
            f"exclude_sensors names sensor {max(excluded)}, but the log has {count}",
            "Number the sensors from 1, in the order of the temperature columns",
        )


def listed(reasons: list[str]) -> str:
    """The sensors that were left out, and why, for an error's cause."""
    each = [f"sensor {number}: {reason}" for number, reason in enumerate(reasons, 1) if reason]
    return some(each, _LISTED)


def sensor_reasons(
    temperature: Floats,
    excluded: Collection[int],
    kept: Collection[int] = (),
    *,
    expected: Floats | None = None,
    phases: Integers | None = None,
    mismatch: float = MISMATCH,
) -> list[str]:
    """Why each column is left out of the mean; empty for one that is used.

    Parameters
    ----------
    temperature
        By sample and column, in °C.
    excluded, kept
        The sensors, from 1, that the user leaves out, and those to use even if they disagree.
    expected, phases, mismatch
        As for `agreeing`.
    """
    check_excluded(excluded, temperature.shape[1])
    readings = np.isfinite(temperature).sum(axis=0)
    most = max((n for number, n in enumerate(readings, 1) if number not in excluded), default=0)
    reasons = []
    for number, series in enumerate(temperature.T, 1):
        if number in excluded:
            reasons.append(EXCLUDED)
        elif readings[number - 1] <= most / 2:
            reasons.append("too few readings")
        else:
            reasons.append("" if np.nanmax(series) > np.nanmin(series) else "it never changes")
    if all(reasons):
        raise DataError(
            f"no temperature is usable ({listed(reasons)})", "Check columns and exclude_sensors"
        )
    live = np.flatnonzero([not reason for reason in reasons])
    agree = agreeing(temperature[:, live], expected, phases, mismatch)
    for index in live[~agree]:
        if index + 1 not in kept:
            reasons[index] = (
                f"it does not agree with sensor {live[agree][0] + 1}, so the two columns hold "
                "different things; name the right ones with columns or exclude_sensors"
            )
    return reasons


def mean_of_sensors(temperature: Floats, reasons: list[str]) -> Floats:
    """Mean of the used columns. It is NaN where one is missing, since their offsets differ."""
    return temperature[:, [not reason for reason in reasons]].mean(axis=1)


def add_readings(result: Result, temperature: Floats, reasons: list[str]) -> None:
    """Store the readings, their mean, and which sensors it holds."""
    result.add("temperature", ("sample", "sensor"), temperature, "degC", "calibrated temperature")
    mean = mean_of_sensors(temperature, reasons)
    result.add("mean_temperature", "sample", mean, "degC", "mean of the sensors that were used")
    add_sensors(result, reasons)


def add_sensors(
    result: Result, reasons: list[str], level: Literal["note", "warning"] = "warning"
) -> None:
    """Store which sensors were used and why not, and flag those that a rule left out."""
    result.add("sensor_used", "sensor", [not r for r in reasons], None, "the sensor was used")
    result.add("sensor_reason", "sensor", reasons, None, "why the sensor was left out")
    dropped = ["" if reason == EXCLUDED else reason for reason in reasons]
    if (count := len(dropped) - dropped.count("")) > _LISTED:
        result.flag("sensor_dropped", f"{count} sensors were left out ({listed(dropped)}).", level)
        return
    for number, reason in enumerate(dropped, 1):
        if reason:
            result.flag("sensor_dropped", f"Sensor {number} was left out: {reason}.", level)


def exclusion(reasons: list[str], index: int) -> str:
    """The line of campaign.toml that leaves out one more sensor, if two would still be left."""
    numbers = [n + 1 for n, why in enumerate(reasons) if why == EXCLUDED or n == index]
    return f"exclude_sensors = {numbers}" if reasons.count("") > 2 else ""


def window_times(window: Span, log: xr.Dataset) -> tuple[float, float]:
    """The ends of `fit_window` on the log's clock."""
    return seconds(window[0], log, "fit_window"), seconds(window[1], log, "fit_window")


def window_override(start: float, end: float) -> str:
    """The line of campaign.toml that sets this window."""
    return f'fit_window = ["{round(start, 6):.12g} s", "{end:.12g} s"]'


def heating_times(heating: Sequence[Heating], log: xr.Dataset) -> list[tuple[float, float]]:
    """When each spell starts and ends on the log's clock. One that stays on ends at infinity."""
    return [
        (
            seconds(spell.on, log, "heating"),
            np.inf if spell.off is None else seconds(spell.off, log, "heating"),
        )
        for spell in heating
    ]
