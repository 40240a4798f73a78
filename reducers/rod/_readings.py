"""From a raw log to one settled reading for each usable sensor."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import (
    EXCLUDED,
    check_positions,
    listed,
    window_override,
    window_times,
)
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics import robust
from heatprobe.reducers.rod import _settling
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._transducer import each, rod_numbers

# Of the signal: the bounds within which the logger's last digit counts as the least change.
_RESOLVED = np.array([1e-3, 0.1])
_MUCH_TRIMMED = 0.25  # of the log; a pull-out takes far less
_MOSTLY = 0.5


@dataclass(frozen=True)
class Readings:
    """The `series` in K or °C, and the means of its settled `rows` for the `used` sensors.

    `reasons` says why each other sensor is left out. `rods` is None where readings are differences.
    """

    series: Floats
    rows: Integers
    used: Integers
    reasons: list[str]
    rods: Integers | None
    means: _settling.Means

    @property
    def signal(self) -> Floats:
        """The differences along the rods, in K."""
        return _settling.contrasts(self.means.value, self.rods)


def settled_readings(log: xr.Dataset, settings: RodSettings, result: Result) -> Readings:
    """Average the settled part of a log, and flag each decision in `result`."""
    series = _in_kelvin(log, settings)
    clock = log["time"].values if "time" in log else np.arange(len(series), dtype=float)
    rows = _window(log, clock, series, settings)
    reasons = _screen_sensors(series[rows], settings)
    used = np.flatnonzero([not reason for reason in reasons])
    rods = None if settings.reference_positions else rod_numbers(settings)[used]
    rows = rows[np.isfinite(series[np.ix_(rows, used)]).all(axis=1)]
    if not rows.size:
        raise DataError("no sample has a reading from every sensor", "Set exclude_sensors")

    signal = _settling.contrasts(series[np.ix_(rows, used)], rods)
    size = np.sqrt(np.mean(robust.median(signal) ** 2))
    digit = float(np.clip(robust.resolution(series[np.ix_(rows, used)]), *size * _RESOLVED))
    if not settings.fit_window:
        stretch, other = _settling.settled_stretch(signal, digit)
        _flag_stretch(clock[rows] if "time" in log else None, rows.size, stretch, other, result)
        rows, signal = rows[stretch], signal[stretch]
    wild = robust.outliers(signal, least=_settling.SIGNIFICANT * digit).any(axis=1)
    if rows.size >= _settling.FEWEST_SAMPLES and 0 < wild.mean() < _MOSTLY:
        result.flag("spikes", f"Samples with a wild reading are left out: {wild.sum()}.", "note")
        rows = rows[~wild]
    means = _settling.average(clock[rows] - np.nanmin(clock), series[np.ix_(rows, used)], rods)
    return Readings(series, rows, used, reasons, rods, means)


def _in_kelvin(log: xr.Dataset, settings: RodSettings) -> Floats:
    role = "voltage" if settings.sensitivity else "temperature"
    if role not in log:
        if "voltage" in log:
            raise DataError("the log holds voltages", "Set sensitivity and reference_positions")
        raise DataError(f"the log has no {role} columns", f"Name them in columns, as {role}")
    values = log[role].values
    check_positions(settings.positions, values.shape[1], role)
    kelvin = values / each(settings, "sensitivity", 1.0) - each(settings, "sensor_offsets")
    return np.where(np.isfinite(kelvin), kelvin, np.nan)


def _window(log: xr.Dataset, clock: Floats, series: Floats, settings: RodSettings) -> Integers:
    inside = np.isfinite(clock) & np.isfinite(series).any(axis=1)
    if not settings.reference_positions:
        inside &= (series != -each(settings, "sensor_offsets")).any(axis=1)  # start-up rows of 0
    if settings.fit_window:
        if "time" not in log:
            raise DataError("fit_window is set, but the log has no time", "Name it in columns")
        start, end = window_times(settings.fit_window, log)
        inside &= (clock >= start) & (clock <= end)
    if not inside.any():
        place = "fit_window" if settings.fit_window else "the log"
        raise DataError(f"{place} holds no readings", "Check columns and fit_window")
    return np.flatnonzero(inside)


def _screen_sensors(series: Floats, settings: RodSettings) -> list[str]:
    """Why each sensor is left out, or nothing."""
    reasons = np.full(series.shape[1], "", dtype=object)
    reasons[np.isfinite(series).mean(axis=0) < _MOSTLY] = "most of its readings are missing"
    reasons[[number - 1 for number in settings.exclude_sensors]] = EXCLUDED
    live = np.flatnonzero(reasons == "")
    complete = series[:, live][np.isfinite(series[:, live]).all(axis=1)]
    if complete.size:
        stuck = _settling.stuck(complete) & ~np.isin(live + 1, settings.keep_sensors)
        reasons[live[stuck]] = "its reading never changes"
    if not settings.reference_positions:
        rods, places = rod_numbers(settings), each(settings, "positions")
        for rod in np.unique(rods):
            if np.unique(places[on_it := (rods == rod) & (reasons == "")]).size == 1:
                reasons[on_it] = "no other place on its rod is measured"
    if all(reasons):
        raise DataError(
            f"no temperature difference along a rod is left ({listed(list(reasons))})",
            "Check columns and rod_conductivity; for differences, set reference_positions",
        )
    return list(reasons)


def _flag_stretch(
    time: Floats | None, count: int, stretch: slice, other: slice | None, result: Result
) -> None:
    def window(part: slice) -> str:
        return "" if time is None else window_override(time[part][0], time[part][-1])

    override = window(slice(None))
    if other:
        message = "The log is also steady earlier, at another level; the later stretch is used."
        result.flag("two_steady_levels", message, override=window(other))
    if stretch.start:
        message = f"The first {stretch.start} of {count} samples are left out as not yet settled."
        result.flag("settling", message, "note", override)
    if lost := count - stretch.stop:
        message = f"The last {lost} of {count} samples are left out as disturbed."
        result.flag(
            "end_trimmed", message, "warning" if lost > _MUCH_TRIMMED * count else "note", override
        )
