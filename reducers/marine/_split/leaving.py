"""Finds where the probe leaves the sediment: the return to the water, and the pull-out before it.

In sediment an excess falls no faster than 1/t, and its rate only slows down. The ratios leave room
beside those two limits, for noise and for the lag of the tube.
"""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._split.entries import Entry
from heatprobe.reducers.marine._split.signs import EARLY, LATE, LEAST_SIGNAL
from heatprobe.reducers.marine._split.track import HALF_MINUTE, MINUTE, STEP, Track

_FIRST_LOOK = 30 * MINUTE  # longer than nearly every stay
_NOISE = 8.0  # σ of a reading; second differences have 2.4 times its noise
_DISTINCT, _FEWEST_DISTINCT = 0.2, 4  # of the usual contrast, and sensors: enough for a vote
_LEFT = 0.3  # of an excess after a minute; conduction leaves nearly half, even from EARLY on
_FADED, _FADING = 0.05, 10 * MINUTE  # far below a decay as 1/(t + _FADING)
_WARMER_WATER = 0.05  # K by which bottom water can change during a stay
_FAR_COLDER = (3.0, 0.1)  # times the coldest sensor's deficit, and K more
_ROUGHNESS = 0.001  # of the excess: what interpolation onto the even clock adds
_BEND = 0.35  # of a tick's change, which 1/t loses to the next tick at EARLY
_FASTEST = 0.15  # of the excess in one tick, which 1/t loses just after EARLY
_MOVES = (("tilt", 3.0), ("depth", 0.5))  # degrees and m; these show the wire's pull first
_FEWEST_RESTING = 3  # readings, for a level and its range


def return_to_water(track: Track, entry: Entry, first: int, last: int) -> int | None:
    """The tick by which most sensors have lost their excess. Looks ever further, to stay linear."""
    length = _FIRST_LOOK
    while entry.held.any():
        excess = track.even[first : min(first + length, last) + 1] - entry.water
        out = _collapses(excess[:, entry.held]) | _loses_contrast(track, entry, excess)
        # Far colder than both the water and the sediment: the probe has gone elsewhere.
        out |= (
            median(excess, axis=-1) < _FAR_COLDER[0] * min(entry.level.min(), 0.0) - _FAR_COLDER[1]
        )
        out[:LATE] = False
        out[length - MINUTE :] = False  # the next look sees what follows
        if out.any():
            return first + int(np.argmax(out))
        if first + length - MINUTE > last:
            break
        length *= 4
    return None


def _loses_contrast(track: Track, entry: Entry, excess: Floats) -> Mask | bool:
    """Ticks at which the sensors come together, though the water may be warmer than it was."""
    contrast, level = (
        excess - median(excess, axis=-1)[:, None],
        np.abs(entry.level - median(entry.level)),
    )
    distinct = level > max(LEAST_SIGNAL, _NOISE * track.usual_noise, _DISTINCT * median(level))
    if distinct.sum() < _FEWEST_DISTINCT:
        return False
    like_water = median(np.abs(contrast), axis=-1) < _LEFT * median(level)
    return (
        _collapses(contrast[:, distinct]) & like_water & (median(excess, axis=-1) < _WARMER_WATER)
    )


def _collapses(excess: Floats) -> Mask:
    """Ticks at which most sensors have lost their excess faster than conduction allows."""
    now, size = np.arange(len(excess)), median(np.abs(excess), axis=-1)
    recent, older = (np.maximum(now - lag, min(EARLY, now[-1])) for lag in (MINUTE, 3 * MINUTE))
    then = np.where(size[recent] <= size[older], recent, older)  # whichever has no pulse in it
    before, sign = excess[then], np.sign(excess[then])
    fall = sign * (before - excess)
    rate = sign * (excess[np.maximum(then - HALF_MINUTE, 0)] - before) / HALF_MINUTE
    conducted = np.maximum(rate * (now - then)[:, None], LEAST_SIGNAL / 2)
    sudden = (fall > (1 - _LEFT) * np.abs(before)) & (fall > conducted)
    # A heat pulse takes a sensor that is colder than the water through zero, but not for long.
    warm = (sign > 0) & (excess[: LATE + MINUTE][-1] > 0)
    for wait in (0, HALF_MINUTE, MINUTE):
        later = excess[np.minimum(now + wait, now[-1])]
        sudden &= warm | (np.abs(later) < _LEFT * np.abs(before) + LEAST_SIGNAL / 2)
    # A tube caked in mud lets go slowly.
    faded = size < _FADED * size[min(LATE, now[-1])] * _FADING / (now + _FADING)
    return (2 * sudden.sum(axis=1) > sudden.shape[1]) | faded


def pullout_row(track: Track, entry: Entry, back: int) -> int:
    """The row after the last half minute of calm, or the earlier one at which the probe moves."""
    first = track.tick(entry.row) + EARLY
    series = track.even[first : back + 1, entry.held]
    noise, excess = track.noise[entry.held], np.abs(series - entry.water[entry.held])[2:]
    excess += 2 * np.maximum(-entry.level[entry.held], 0.0)  # a pulse takes these through zero
    change, bend = np.abs(np.diff(series, axis=0)), np.abs(np.diff(series, 2, axis=0))
    slack = _NOISE * noise + _ROUGHNESS * excess
    rough = bend > slack + _BEND * change[:-1]
    rough |= change[1:] > slack + np.minimum(change[:-1], _FASTEST * excess)
    calm = rough.sum(axis=1) < min(2, rough.shape[1])
    lasting = np.flatnonzero(calm[2:] & calm[1:-1] & calm[:-2])
    last_calm = first + (int(lasting[-1]) + HALF_MINUTE + 1 if lasting.size else 0)
    row = min(track.row(last_calm * STEP + 0.01), track.clock.size - 1)
    return max(min(row, *(_first_moved(track, row, *rule) for rule in _MOVES)), entry.row + 1)


def _first_moved(track: Track, row: int, channel: str, limit: float) -> int:
    """The row, in the minute before `row`, from which a channel is off its earlier level."""
    resting = track.around(row, channel, -150.0, -60.0)
    if resting.size < _FEWEST_RESTING:
        return row
    first = track.row(track.clock[row] - 60.0)
    values = track.log.variables[channel].values[first:row]
    still = np.flatnonzero(~(np.abs(values - median(resting)) > limit + 2 * np.ptp(resting)))
    return first + (int(still[-1]) + 1 if still.size else 0)
