"""Follows each entry to its heat pulse, its pull-out and the probe's return to the water."""

from dataclasses import dataclass, replace

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers.marine._split.entries import (
    HOLD_END,
    HOLD_START,
    LEAST_SIGNAL,
    Entry,
    foot_of_step,
)
from heatprobe.reducers.marine._split.track import STEP, Track, middle, ticks

LEAST_PULSE = 0.3
"""In K, over half a minute. An ordinary pulse gives 2 to 10."""

_LAG, _LONG_LAG = ticks(60.0), ticks(180.0)
_RISE = ticks(30.0)
_WARMER_WATER = 0.05
_WASHED = ticks(120.0)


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
            if _is_frozen(entry, last):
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
    return stays, [one for one in passed if np.all(np.abs(starts - track.clock[one.row]) > 60.0)]


def _comes_from_water(track: Track, entry: Entry, earlier: Entry) -> bool:
    """Whether a step within a stay shows that the probe had left the sediment unnoticed."""
    soon = track.clock[entry.row] - track.clock[earlier.row] < 2 * HOLD_END
    if entry.doubt or soon or _is_like_pulse(track, entry):
        return False
    left = middle(np.abs(entry.water - earlier.water)[earlier.held])
    gone = left < 0.1 * middle(np.abs(earlier.level[earlier.held])) + 2 * track.usual_noise
    return bool(gone or _is_frozen(entry, earlier))


def _is_frozen(entry: Entry, earlier: Entry) -> bool:
    """Whether the earlier step brought the sensors together, in a pattern that they have kept."""
    after = earlier.water + earlier.level
    kept = np.std(entry.water - after) < 0.04 * np.std(earlier.level)
    return bool(kept and np.std(after) < np.std(earlier.water))


def _is_like_pulse(track: Track, entry: Entry) -> bool:
    tick = track.tick(entry.row)
    peak = middle(track.even[tick : tick + ticks(HOLD_START)].max(axis=0) - entry.water)
    return bool(peak > max(2 * LEAST_PULSE, 3 * middle(entry.level)))


def follow(track: Track, entry: Entry, stop: int) -> Stay:
    """The stay that begins with `entry`, and that is over by row `stop` at the latest."""
    first, last = track.tick(entry.row), track.tick(stop - 1)
    back = _return_to_water(track, entry, first, last)
    if back is None:
        return Stay(entry, _pulses(track, entry, stop), None, stop)
    pullout = _pullout(track, entry, back)
    end = max(min(track.row(back * STEP), stop), pullout + 1)
    return Stay(entry, _pulses(track, entry, end), pullout, end)


def _return_to_water(track: Track, entry: Entry, first: int, last: int) -> int | None:
    """The tick by which most sensors have lost their excess. Looks ever further, to stay linear."""
    length = ticks(1800.0)
    while entry.held.any():
        excess = track.even[first : min(first + length, last) + 1] - entry.water
        out = _collapses(excess[:, entry.held])
        # Against the other sensors too, since the water may be warmer than it was.
        contrast = excess - middle(excess)[:, None]
        level = np.abs(entry.level - middle(entry.level))
        distinct = level > max(LEAST_SIGNAL, 8 * track.usual_noise, 0.2 * middle(level))
        if distinct.sum() >= 4:
            out |= _collapses(contrast[:, distinct]) & _is_like_water(excess, contrast, level)
        # Far colder than both the water and the sediment: the probe has gone elsewhere.
        out |= middle(excess) < 3 * min(entry.level.min(), 0.0) - 0.1
        out[: ticks(HOLD_END)] = False
        out[length - _LAG :] = False  # the next look sees what follows
        if out.any():
            return first + int(np.argmax(out))
        if first + length - _LAG > last:
            break
        length *= 4
    return None


def _collapses(excess: Floats) -> Mask:
    """Ticks at which most sensors have lost their excess faster than conduction allows."""
    now = np.arange(len(excess))
    settled = min(ticks(HOLD_START), now[-1])
    size = middle(np.abs(excess))
    recent, older = np.maximum(now - _LAG, settled), np.maximum(now - _LONG_LAG, settled)
    then = np.where(size[recent] <= size[older], recent, older)  # whichever has no pulse in it
    before, sign = excess[then], np.sign(excess[then])
    fall = sign * (before - excess)
    # Conduction only slows down, so it cannot outrun its own earlier rate.
    usual = sign * (excess[np.maximum(then - _RISE, 0)] - before) * ((now - then) / _RISE)[:, None]
    sudden = (fall > 0.7 * np.abs(before)) & (fall > np.maximum(usual, LEAST_SIGNAL / 2))
    # A heat pulse takes a sensor that is colder than the water through zero, but not for long.
    warm = (sign > 0) & (excess[: ticks(HOLD_END) + _LAG][-1] > 0)
    for wait in (0, _RISE, _LAG):
        later = excess[np.minimum(now + wait, now[-1])]
        sudden &= warm | (np.abs(later) < 0.3 * np.abs(before) + LEAST_SIGNAL / 2)
    # A tube caked in mud lets go slowly.
    faded = size < 0.05 * size[min(ticks(HOLD_END), now[-1])] * ticks(600.0) / (now + ticks(600.0))
    return (sudden.mean(axis=1) > 0.5) | faded


def _is_like_water(excess: Floats, contrast: Floats, level: Floats) -> Mask:
    return (middle(np.abs(contrast)) < 0.3 * middle(level)) & (middle(excess) < _WARMER_WATER)


def _pullout(track: Track, entry: Entry, back: int) -> int:
    """The row after the last half minute of calm, or the earlier one at which the probe moves."""
    first = track.tick(entry.row) + ticks(HOLD_START)
    series = track.even[first : back + 1, entry.held]
    noise, excess = track.noise[entry.held], np.abs(series - entry.water[entry.held])[2:]
    excess += 2 * np.maximum(-entry.level[entry.held], 0.0)  # a pulse takes these through zero
    change, bend = np.abs(np.diff(series, axis=0)), np.abs(np.diff(series, 2, axis=0))
    slack = 8 * noise + 0.001 * excess
    # In the sediment a change only slows down, and gently.
    rough = (bend > slack + 0.35 * change[:-1]) | (change[1:] > slack + change[:-1])
    rough |= change[1:] > slack + 0.15 * excess
    calm = rough.sum(axis=1) < min(2, rough.shape[1])
    lasting = np.flatnonzero(calm[2:] & calm[1:-1] & calm[:-2])
    last_calm = first + (int(lasting[-1]) + 4 if lasting.size else 0)
    row = min(track.row(last_calm * STEP + 0.01), track.clock.size - 1)
    return max(min(row, *(_first_moved(track, row, *rule) for rule in _MOVES)), entry.row + 1)


_MOVES = (("tilt", 3.0), ("depth", 0.5))
"""Channels that show the wire's pull before the sensors do, and the change that counts."""


def _first_moved(track: Track, row: int, channel: str, limit: float) -> int:
    resting = track.between(channel, track.clock[row] - 150.0, track.clock[row] - 60.0)
    if resting.size < 3:
        return row
    first = track.row(track.clock[row] - 60.0)
    values = track.log.variables[channel].values[first:row]
    still = np.flatnonzero(~(np.abs(values - middle(resting)) > limit + 2 * np.ptp(resting)))
    return first + (int(still[-1]) + 1 if still.size else 0)


def _pulses(track: Track, entry: Entry, end: int) -> tuple[int, ...]:
    """The pulses that the logger lists, else the sudden rises of all sensors."""
    if "heater_record" in track.log.variables:
        fired = np.searchsorted(track.record, track.log.variables["heater_record"].values)
        if listed := [int(row) for row in fired if entry.row < row < end]:
            return tuple(listed)
    first = track.tick(entry.row) + ticks(HOLD_START)
    series = track.even[first : track.tick(end - 1) + 1]
    rise = series[_RISE:] - series[:-_RISE]
    surge = middle(rise[_RISE:] - np.maximum(rise[:-_RISE], 0))
    high = surge > max(LEAST_PULSE, 0.5 * surge.max(initial=0.0))
    starts = np.flatnonzero(high & ~np.concatenate([[False], high[:-1]])) + _RISE
    # A probe that slips deeper warms too, but stays warm.
    fading = [start for start in starts.tolist() if _fades(series[start:], surge.max())]
    return tuple(sorted({foot_of_step(track, first + start, 0.004) for start in fading}))


def _fades(series: Floats, surge: float) -> bool:
    level = middle(series[: _LONG_LAG + 1] - series[0])
    loss = np.maximum.accumulate(level) - level
    return bool(len(level) <= _LONG_LAG or loss.max() > 0.25 * surge)


def _began_in_sediment(track: Track, stay: Stay) -> bool:
    """Whether the step was a heat pulse, in a log that lacks the entry before it."""
    entry = stay.entry
    if stay.pulses or not _is_like_pulse(track, entry):
        return False
    if stay.pullout is None:
        return True
    later = track.even[min(track.tick(stay.end - 1) + _WASHED, len(track.even) - 1)]
    return bool(middle(later - entry.water) < 0 and np.std(later - entry.water) > LEAST_SIGNAL)
