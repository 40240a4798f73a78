"""Follows each entry to its heat pulse, its pull-out and the probe's return to the water."""

from dataclasses import dataclass, replace

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._split.entries import Entry, foot_of_step
from heatprobe.reducers.marine._split.leaving import pullout_row, return_to_water
from heatprobe.reducers.marine._split.signs import EARLY, HOLD_END, LEAST_SIGNAL
from heatprobe.reducers.marine._split.track import HALF_MINUTE, MINUTE, STEP, Track

_LEAST_PULSE = 0.3  # K in half a minute; an ordinary pulse gives 2 to 10
_PULSE_FOOT = 0.004  # of the steepest rate: the sensors lag the heater, so the first trace counts
_PULSE_PEAK = 3.0  # times the excess at HOLD_END; an entry keeps more of its step
_PULSE_LOSS, _FADING = 0.25, 3 * MINUTE  # a pulse loses far more of its surge in that time
_WASHED = 2 * MINUTE  # in which open water takes all of a tube's excess
_GONE = 0.1  # of the excess at HOLD_END; conduction would need half an hour
_SAME_PATTERN = 0.04  # of a step's own spread; no decay stands so still
_SAME_ENTRY = 60.0  # s within which a doubted step is part of an entry


@dataclass(frozen=True)
class Stay:
    """One spell in the sediment, as rows of the log.

    Attributes
    ----------
    pulses
        The last row before each heat pulse warms the sensors.
    pullout
        The first row that the pull-out disturbs; None if the log stops first.
    end
        The first row that is back in the water, or else past the last that belongs here.
    """

    entry: Entry
    pulses: tuple[int, ...]
    pullout: int | None
    end: int
    by_user: bool = False


def find_stays(track: Track, entries: list[Entry]) -> tuple[list[Stay], list[Entry]]:
    """The penetrations, and the entries that were passed over, each with its doubt."""
    stays: list[Stay] = []
    passed: list[Entry] = []
    for entry in entries:
        if stays and entry.row < stays[-1].end:
            if not _comes_from_water(track, entry, stays[-1].entry):
                continue
            # A stay that was misjudged must not swallow the penetrations after it.
            last = stays.pop().entry
            if _was_pullout(track, entry, last):
                passed.append(replace(last, doubt="it looks like a pull-out"))
            else:
                stays.append(follow(track, last, entry.row))
        if not entry.doubt:
            stay = follow(track, entry, track.unbroken(entry.row).stop)
            if not _began_in_sediment(track, stay):
                stays.append(stay)
                continue
            entry = replace(entry, doubt="the probe was in the sediment already")
        if not passed or track.clock[entry.row] - track.clock[passed[-1].row] > HOLD_END:
            passed.append(entry)
    starts = track.clock[[stay.entry.row for stay in stays]]
    return stays, [e for e in passed if np.all(np.abs(starts - track.clock[e.row]) > _SAME_ENTRY)]


def _comes_from_water(track: Track, entry: Entry, earlier: Entry) -> bool:
    """Whether a step within a stay shows that the probe had left the sediment unnoticed."""
    soon = track.clock[entry.row] - track.clock[earlier.row] < 2 * HOLD_END
    if entry.doubt or soon or _is_like_pulse(track, entry):
        return False
    left = median(np.abs(entry.water - earlier.water)[earlier.held])
    gone = left < _GONE * median(np.abs(earlier.level[earlier.held])) + 2 * track.usual_noise
    return bool(gone or _was_pullout(track, entry, earlier))


def _was_pullout(track: Track, entry: Entry, earlier: Entry) -> bool:
    """Whether the earlier step brought the sensors together, in a pattern that they have kept."""
    after = earlier.water + earlier.level
    kept = np.std(entry.water - after) < _SAME_PATTERN * np.std(earlier.level)
    return bool(track.on_one_scale and kept and np.std(after) < np.std(earlier.water))


def _is_like_pulse(track: Track, entry: Entry) -> bool:
    tick = track.tick(entry.row)
    peak = median(track.even[tick : tick + EARLY].max(axis=0) - entry.water)
    return bool(peak > max(2 * _LEAST_PULSE, _PULSE_PEAK * median(entry.level)))


def follow(track: Track, entry: Entry, stop: int) -> Stay:
    """The stay that begins with `entry`, and that is over by row `stop` at the latest."""
    first, last = track.tick(entry.row), track.tick(stop - 1)
    back = return_to_water(track, entry, first, last)
    if back is None:
        return Stay(entry, _pulses(track, entry, stop), None, stop)
    pullout = pullout_row(track, entry, back)
    end = max(min(track.row(back * STEP), stop), pullout + 1)
    return Stay(entry, _pulses(track, entry, end), pullout, end)


def _pulses(track: Track, entry: Entry, end: int) -> tuple[int, ...]:
    """The pulses that the logger lists, else the sudden rises of all sensors."""
    if "heater_record" in track.log.variables:
        fired = np.searchsorted(track.record, track.log.variables["heater_record"].values)
        if listed := [int(row) for row in fired if entry.row < row < end]:
            return tuple(listed)
    first = track.tick(entry.row) + EARLY
    series = track.even[first : track.tick(end - 1) + 1]
    rise = series[HALF_MINUTE:] - series[:-HALF_MINUTE]
    surge = median(rise[HALF_MINUTE:] - np.maximum(rise[:-HALF_MINUTE], 0), axis=-1)
    high = surge > max(_LEAST_PULSE, surge.max(initial=0.0) / 2)
    starts = np.flatnonzero(high & ~np.concatenate([[False], high[:-1]])) + HALF_MINUTE
    # A probe that slips deeper warms too, but stays warm.
    fading = [start for start in starts.tolist() if _fades(series[start:], surge.max())]
    return tuple(sorted({foot_of_step(track, first + start, _PULSE_FOOT) for start in fading}))


def _fades(series: Floats, surge: float) -> bool:
    level = median(series[: _FADING + 1] - series[0], axis=-1)
    loss = np.maximum.accumulate(level) - level
    return bool(len(level) <= _FADING or loss.max() > _PULSE_LOSS * surge)


def _began_in_sediment(track: Track, stay: Stay) -> bool:
    """Whether the step was a heat pulse, in a log that lacks the entry before it."""
    entry = stay.entry
    if stay.pulses or not _is_like_pulse(track, entry):
        return False
    if stay.pullout is None:
        return True
    later = track.even[min(track.tick(stay.end - 1) + _WASHED, len(track.even) - 1)]
    return bool(median(later - entry.water) < 0 and np.std(later - entry.water) > LEAST_SIGNAL)
