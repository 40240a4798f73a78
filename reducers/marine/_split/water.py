"""Finds a quiet stretch of bottom water, in which all sensors should read the same."""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._split.stays import Stay
from heatprobe.reducers.marine._split.track import STEP, Track, ticks

LENGTH, REACH, WASH = 120.0, 1800.0, 120.0
"""Seconds: the stretch, how far from the stay it may lie, and the wait after a pull-out."""
QUIET = 0.002
"""The scatter among sensors, in K and beyond their noise, up to which water is quiet."""

_QUIET_NOISE = 1.5  # the upper quartile of the sensors' scatter, over the usual noise

# What each K of these costs a stretch, against 1 for scatter: about the share that ends as error.
_WANDER = 0.2  # sensors lag changing water by different amounts
_OTHER_WATER = 0.03  # offsets depend on temperature
_OTHER_PATTERN = 0.1  # mud on the tube, or a shifted sensor
_DISTANCE = 1e-4  # K at REACH, which only breaks ties


@dataclass(frozen=True)
class Water:
    """Rows in the water, and the scatter of the sensors about each other there, K."""

    rows: slice
    scatter: float
    quiet: bool


def quiet_water(track: Track, stay: Stay, previous_end: int | None, next_entry: int) -> Water:
    """The calmest stretch near a stay that is like the water which the probe entered from."""
    entry, unbroken = track.clock[stay.entry.row], track.unbroken(stay.entry.row)
    start = max(entry - REACH, track.clock[unbroken[0]])
    if previous_end is not None:
        start = max(start, min(track.clock[previous_end - 1] + WASH, entry - 3 * STEP))
    spans = [(start, entry - STEP)]  # the record before the entry may hold its first trace
    if stay.pullout is not None:
        back = track.clock[stay.end - 1]
        stop = track.clock[min(next_entry, unbroken[-1])] - STEP
        spans.append((back + WASH, min(back + REACH, stop)))
    options = [best for span in spans if (best := _calmest(track, stay, *span))]
    if not options:
        return Water(slice(stay.entry.row, stay.entry.row + 1), np.nan, False)
    _, scatter, first, last = min(options)
    first_row = min(track.row(first * STEP), stay.entry.row if last * STEP < entry else np.inf)
    rows = slice(int(first_row), max(track.row(last * STEP + 0.01), int(first_row) + 1))
    return Water(rows, scatter, scatter < QUIET + _QUIET_NOISE * track.usual_noise)


def _calmest(
    track: Track, stay: Stay, start: float, stop: float
) -> tuple[float, float, int, int] | None:
    """Cost, scatter, first and last tick of the best stretch between two times."""
    first, last = int(np.ceil(start / STEP)), int(stop // STEP)
    if last - first < 2:
        return None
    length = min(ticks(LENGTH), last - first + 1)
    excess = track.even[first : last + 1] - stay.entry.water
    common = median(excess, axis=-1)
    pattern, scatter = map(_typical, _running(excess - common[:, None], length))
    shared, wander = _running(common, length)
    away = np.abs(first + np.arange(len(shared)) - track.tick(stay.entry.row)) * STEP
    cost = (
        scatter * ticks(LENGTH) / length
        + _WANDER * wander
        + _OTHER_WATER * shared
        + _OTHER_PATTERN * pattern
        + _DISTANCE * away / REACH
    )
    best = int(np.argmin(cost))
    return float(cost[best]), float(scatter[best]), first + best, first + best + length - 1


def _running(series: Floats, length: int) -> tuple[Floats, Floats]:
    """The size of the mean, and the standard deviation, of each stretch of `length` ticks."""
    sums, squares = (np.insert(one, 0, 0.0, axis=0).cumsum(axis=0) for one in (series, series**2))
    mean, mean_square = ((total[length:] - total[:-length]) / length for total in (sums, squares))
    return np.abs(mean), np.sqrt(np.maximum(mean_square - mean**2, 0.0))


def _typical(by_sensor: Floats) -> Floats:
    """The upper quartile of the sensors, so that one or two faulty ones have no say."""
    return np.sort(by_sensor, axis=1)[:, 3 * (by_sensor.shape[1] - 1) // 4]
