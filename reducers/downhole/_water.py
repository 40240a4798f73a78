"""The temperature of the bottom water, from the tool's stop at the mudline on its way down."""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._statistics.robust import running_median
from heatprobe.reducers.downhole._record import Record

STOP_TIME, STOP_RANGE = 90.0, 0.025
"""A stop holds within this many K for this many s: three steps of the coarsest logger."""
NEAR_COLDEST = 0.3
"""K above the coldest reading of the descent. Pumping can make the hole that much colder."""
_STEP = 5.0  # s, of the grid on which stops are sought


class Stop(NamedTuple):
    """When the stop starts and ends on the log's clock, its mean in °C, and its scatter in K."""

    start: float
    end: float
    temperature: float
    scatter: float


def mudline_stop(record: Record, entry: int) -> Stop | None:
    """The quietest part of the first stop near the descent's coldest level, if there is one.

    Later stops are in the hole, whose water the formation has warmed.
    """
    width = round(STOP_TIME / _STEP) + 1
    grid = np.arange(record.time[0], record.time[entry], _STEP)
    if grid.size < width:
        return None
    level = np.interp(grid, record.time, running_median(record.temperature, 3))
    windows = np.lib.stride_tricks.sliding_window_view(level, width)
    spread = np.ptp(windows, axis=1)
    quiet = np.flatnonzero((spread < STOP_RANGE) & (windows[:, 0] < level.min() + NEAR_COLDEST))
    if not quiet.size:
        return None
    first = np.split(quiet, np.flatnonzero(np.diff(quiet) > 1) + 1)[0]
    best = first[spread[first].argmin()]
    return Stop(grid[best], grid[best] + STOP_TIME, windows[best].mean(), windows[best].std())
