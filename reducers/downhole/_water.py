"""The temperature of the bottom water, from the tool's stop at the mudline on its way down."""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._statistics.robust import median, running_median
from heatprobe.reducers.downhole._picks import DESCENT, FREEZING
from heatprobe.reducers.downhole._record import Record

STOP_TIME, STOP_RANGE = 60.0, 0.03
"""A stop holds within this many K for this many s: four digits of the coarsest logger."""
NEAR_COLDEST = 0.3
"""K above the coldest reading of the descent. Pumping can make the hole that much colder."""
_STEP = 5.0  # s, of the grid on which stops are sought


class Stop(NamedTuple):
    """When the stop starts and ends on the log's clock, and its mean and its uncertainty in °C."""

    start: float
    end: float
    temperature: float
    uncertainty: float


def mudline_stop(record: Record, entry: int) -> Stop | None:
    """The first stop near the descent's coldest level, if there is one.

    Later stops are in the hole, whose water the formation has warmed.
    """
    width = round(STOP_TIME / _STEP) + 1
    grid = np.arange(record.time[0], record.time[entry], _STEP)
    if grid.size < width:
        return None
    level = np.interp(grid, record.time, running_median(record.temperature, 3))
    windows = np.lib.stride_tricks.sliding_window_view(level, width)
    # Polar air is colder than the sea, so only what follows a descent counts.
    lowered = (level < np.maximum.accumulate(level) - DESCENT) & (level > FREEZING)
    coldest = level[lowered].min(initial=np.inf)
    near = (lowered & (level < coldest + NEAR_COLDEST))[: len(windows)]
    quiet = np.flatnonzero(near & (np.ptp(windows, axis=1) < STOP_RANGE))
    if not quiet.size:
        return None
    first = np.split(quiet, np.flatnonzero(np.diff(quiet) > 1) + 1)[0]
    stop = np.s_[first[0] : first[-1] + width]
    mean = float(median(level[stop]))
    # Water in the pipe is seldom still. How much colder it got shows how far to trust the stop.
    return Stop(grid[stop][0], grid[stop][-1], mean, np.hypot(level[stop].std(), mean - coldest))
