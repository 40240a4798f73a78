"""Sorts a table's rows into logs, and brings the logs to common depths.

A *log* is all that was read at about one time. A bottom-hole temperature is a log of one reading.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import seconds
from heatprobe.reducers._core.readings import column, only_temperature
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.recovery._settings import RecoverySettings

PAUSE = 0.02
"""Share of the time since the circulation. A longer pause between two readings ends a log."""
MOST_TIMES = 100
"""A logger that hangs in the hole gives more. They are averaged over spans of `PAUSE`."""
WIDEST_GAP = 50.0
"""Metres across which a log is interpolated. Old logs have readings every 10 to 30 m."""
SAME_DEPTH = 0.002
"""Share of the depth by which the runs to one bottom may differ, as their cables stretch."""
_ROUNDING = 1e-6  # m


class Log(NamedTuple):
    """One log, by increasing depth: m, s since the circulation, and °C."""

    depth: Floats
    elapsed: Floats
    temperature: Floats

    def covers(self, levels: Floats, tolerance: float) -> Mask:
        """The depths at one of its readings, or between two that are close."""
        edges = np.r_[-np.inf, self.depth, np.inf]
        index = np.searchsorted(edges, levels)
        above, below = levels - edges[index - 1], edges[index] - levels
        near = np.minimum(above, below) <= tolerance * np.abs(levels) + _ROUNDING
        return near | (above + below <= WIDEST_GAP)


@dataclass(frozen=True)
class Readings:
    """The logs at common depths. Arrays are (level, log), with NaN where a log has no reading.

    Attributes
    ----------
    depth
        Of each level, in m; NaN if the table has no depths.
    continuous
        They are logs along the hole, and not single bottom-hole temperatures.
    """

    depth: Floats
    elapsed: Floats
    temperature: Floats
    continuous: bool

    @property
    def present(self) -> Mask:
        """Where there is a reading."""
        return np.isfinite(self.temperature)

    def at(self, levels: Mask) -> "Readings":
        """Some of the levels."""
        depth, elapsed = self.depth[levels], self.elapsed[levels]
        return Readings(depth, elapsed, self.temperature[levels], self.continuous)


def read_logs(log: xr.Dataset, settings: RecoverySettings, result: Result) -> list[Log]:
    """The table's logs, in order of time."""
    elapsed, temperature = column(log, "time") - _end(log, settings, result), only_temperature(log)
    depth = column(log, "depth") if "depth" in log else np.zeros(elapsed.size)
    known = np.isfinite(elapsed + temperature + depth)
    rows = known & (elapsed > 0)
    if not rows.any():
        raise DataError(
            "no reading is later than the end of the circulation", "Check circulation_end"
        )
    if early := int(np.sum(known & ~rows)):
        message = f"Readings from before the circulation ended are left out: {early} in all."
        result.flag("before_circulation_end", f"{message} Check circulation_end.")
    if settings.fit_window:
        rows &= (elapsed >= settings.fit_window[0]) & (elapsed <= settings.fit_window[1])
        if not rows.any():
            raise DataError("fit_window holds no reading", "Count it from the circulation's end")
    elapsed, temperature, depth = elapsed[rows], temperature[rows], depth[rows]
    return [_log(depth[own], elapsed[own], temperature[own]) for own in _groups(elapsed, depth)]


def common_levels(logs: list[Log], has_depths: bool) -> Readings:
    """The logs at the depths of the coarsest one that reaches there, so that none is made finer."""
    levels, tolerance = np.empty(0), _tolerance(logs)
    taken: list[Log] = []
    for log in sorted(logs, key=_spacing, reverse=True):
        new = np.ones(log.depth.size, dtype=bool)
        for coarser in taken:
            new &= ~coarser.covers(log.depth, tolerance)
        if new.any():
            levels, taken = np.r_[levels, log.depth[new]], [*taken, log]
    readings = at_depths(logs, np.sort(levels))
    if not has_depths:
        readings.depth[:] = np.nan
    return readings


def at_depths(logs: list[Log], levels: Floats) -> Readings:
    """The logs at these depths: interpolated, and never extrapolated."""
    elapsed, temperature = np.full((2, levels.size, len(logs)), np.nan)
    tolerance = _tolerance(logs)
    for number, log in enumerate(logs):
        covered = log.covers(levels, tolerance)
        where = levels[covered]
        if tolerance:  # bottom-hole temperatures are taken as they are
            where = log.depth[np.abs(where[:, None] - log.depth).argmin(axis=1)]
        elapsed[covered, number] = np.interp(where, log.depth, log.elapsed)
        temperature[covered, number] = np.interp(where, log.depth, log.temperature)
    return Readings(levels, elapsed, temperature, not tolerance)


def _end(log: xr.Dataset, settings: RecoverySettings, result: Result) -> float:
    """When the circulation stopped, on the log's clock."""
    end, dated = settings.circulation_end, "time_origin" in log.attrs
    if dated and not isinstance(end, datetime):
        raise DataError(
            "the table has dates, so the date on which the circulation stopped is needed",
            "Set circulation_end, such as 2024-03-09T14:30:00Z",
        )
    if not dated and isinstance(end, datetime):
        result.unused("circulation_end", "the table has elapsed times, which count from it already")
        return 0.0
    return seconds(end or 0.0, log, "circulation_end")


def _groups(elapsed: Floats, depth: Floats) -> list[Integers]:
    """The rows of each log.

    Sensors that stay at their depths fill most of a grid of times and depths, and each time is a
    log. Where the clock runs on as a sonde goes down, a pause ends the log.
    """
    order = np.argsort(elapsed, kind="stable")
    steps, times = np.diff(elapsed[order]), np.unique(elapsed).size
    if np.unique(depth).size * times > 2 * depth.size:
        ends = steps > PAUSE * elapsed[order][1:]
    elif times <= MOST_TIMES:
        ends = steps > 0
    else:
        ends = np.diff(np.log(elapsed[order]) // PAUSE) > 0
    return np.split(order, np.flatnonzero(ends) + 1)


def _log(depth: Floats, elapsed: Floats, temperature: Floats) -> Log:
    """Readings of one log at one depth are averaged."""
    depths, index, count = np.unique(depth, return_inverse=True, return_counts=True)
    return Log(depths, *(np.bincount(index, values) / count for values in (elapsed, temperature)))


def _spacing(log: Log) -> float:
    return float(median(np.diff(log.depth))) if log.depth.size > 1 else np.inf


def _tolerance(logs: list[Log]) -> float:
    """Zero for logs along the hole, and `SAME_DEPTH` for bottom-hole temperatures."""
    along = sum(log.depth.size > 1 and _spacing(log) <= WIDEST_GAP for log in logs)
    return 0.0 if 2 * along >= len(logs) else SAME_DEPTH
