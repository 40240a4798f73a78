"""How far the clocks of separate loggers on one lance differ.

The lance enters, fires and leaves all at once, so each of those is a sudden onset in every logger.
The shape that follows differs with depth and friction, so only the onsets are compared.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.robust import SPIKE, median, white_noise
from heatprobe.reducers.marine._split.signs import LEAST_SIGNAL, LEAST_STEP, SUDDENNESS

_CALM, _RISE = 60.0, 30.0  # s before an onset that must be calm, and after it to its peak
_FINEST = 1.0  # s; the sensors' own lags differ by as much
_FOOT = 0.1  # of the peak: clear of the noise, and early whatever the shape
_SAME_EVENT = 10.0  # s beyond a sample interval: the sensors' lags, and a day's drift of a clock
_LIKELY = 60.0  # s by which clocks that were set together may differ
_MOST_ONSETS = 200  # the largest of a logger; it keeps the comparison small


class _Onsets(NamedTuple):
    """When (s) a logger's readings leave a calm, by how much (K), and its sample interval."""

    time: Floats
    step: Floats
    interval: float


def clock_shifts(loggers: list[tuple[Floats, Floats]]) -> Floats:
    """The seconds to add to each logger's times to bring it to the median clock.

    `loggers` are times and readings. NaN stands for one that shares no onset with the others.
    """
    onsets = [_onsets(*logger) for logger in loggers]
    # The reference is a typical logger: one that died has too few onsets, and a noisy one too many.
    found = sorted((one for one in onsets if one.time.size), key=lambda one: one.time.size)
    if len(found) < 2:
        return np.full(len(loggers), np.nan)
    shifts = np.array([_shift(one, found[len(found) // 2]) for one in onsets])
    middle = np.sort(shifts)[(np.isfinite(shifts).sum() - 1) // 2]
    return (shifts - middle).round(1) + 0.0  # the sum clears a negative zero


def _onsets(time: Floats, readings: Floats) -> _Onsets:
    if time.size < 2:
        return _Onsets(np.empty(0), np.empty(0), np.nan)
    interval = max(float(median(np.diff(time))), _FINEST)
    rows = np.unique(((time - time[0]) / interval).round(), return_index=True)[1]
    time, readings = time[rows], readings[rows]
    calm, rise = (max(round(span / interval), 2) for span in (_CALM, _RISE))
    padded = np.pad(readings, (calm, rise), mode="edge")
    before = sliding_window_view(padded[:-rise], calm + 1)
    after = sliding_window_view(padded[calm:], rise + 1)
    # The median keeps a lone spike from passing for an onset.
    step = np.median(after[:, 1:], axis=1) - readings
    least = np.fmax(LEAST_SIGNAL, SPIKE * white_noise(readings))
    sudden = np.abs(step) > np.maximum(least, SUDDENNESS / 2 * np.ptp(before, axis=1))
    sudden[:2] = False
    last = np.flatnonzero(sudden)
    last = last[np.diff(time[last], append=np.inf) > _RISE]
    last = np.sort(last[np.argsort(np.abs(step[last]))[-_MOST_ONSETS:]])
    feet = [
        _foot(time[row : row + rise + 1], after[row] - median(before[row, -3:])) for row in last
    ]
    return _Onsets(np.array(feet), step[last], interval)


def _foot(time: Floats, change: Floats) -> float:
    """When a change first reaches `_FOOT` of its peak."""
    size = np.maximum.accumulate(np.abs(change[: time.size]))
    first = max(int(np.argmax(size >= _FOOT * size[-1])), 1)
    return float(
        np.interp(_FOOT * size[-1], size[first - 1 : first + 1], time[first - 1 : first + 1])
    )


def _shift(own: _Onsets, reference: _Onsets) -> float:
    """The lag on which most pairs of onsets agree. A small one is believed before a large one.

    Rising onsets, which entries and pulses are, count most: a pull-out starts less sharply.
    """
    lags = (reference.time[:, None] - own.time).ravel()
    # A faint onset may be a plume, so it is no reason to move a clock far.
    clear = np.tile(np.abs(own.step) > LEAST_STEP, reference.time.size)
    credible = np.flatnonzero(clear | (np.abs(lags) < _LIKELY))
    if not credible.size:
        return np.nan
    order = credible[np.argsort(lags[credible])]
    lags, rising = lags[order], np.outer(reference.step > 0, own.step > 0).ravel()[order]
    reach = _SAME_EVENT + max(own.interval, reference.interval)
    first, stop = np.searchsorted(lags, lags - reach), np.searchsorted(lags, lags + reach)
    votes = np.concatenate([[0], np.cumsum(1 + rising)])
    score = (votes[stop] - votes[first]) * np.where(np.abs(lags) < _LIKELY, 2.0, 1.0)
    best = np.lexsort((np.abs(lags), -score))[0]
    agreeing = slice(first[best], stop[best])
    return float(median(lags[agreeing][rising[agreeing] | ~rising[agreeing].any()]))
