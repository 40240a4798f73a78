"""Finds where the probe enters the sediment.

Water mixes: its changes reach all sensors alike, wander, and wash a warm probe clean in a minute.
Sediment conducts: a sudden step is followed by a smooth approach, as 1/t, to a level of each
sensor's own. The rules rest on that alone; tilt and depth can only speak against an entry.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask, white_noise
from heatprobe.reducers.marine._split.track import STEP, Track, middle, ticks

LEAST_STEP, LEAST_SIGNAL = 0.02, 0.005
"""In K: the step at the entry, and what is left of it. Friction gives about ten times as much."""
SUDDENNESS = 10.0
"""How many times the step must exceed the unrest among the sensors in the minute before it."""
HOLD_START, HOLD_END = 50.0, 150.0
"""Seconds after the entry between which the approach is judged."""
SURFACE_DEPTH, SURFACE_WARMTH = 25.0, 4.0
"""Shallower than this (m), or warmer than bottom water by this (K), the probe is not at work."""

TOO_FEW_SENSORS = "too few sensors stayed in the sediment"

_RISE = ticks(30.0)
_RETRIES = (0.0, 60.0, 120.0)
"""A tug on the wire may spoil the first look."""


@dataclass(frozen=True)
class Entry:
    """A possible penetration.

    Attributes
    ----------
    row
        The last record in the water.
    water, level
        What the sensors read then (°C), and how far they are from it at `HOLD_END` (K).
    held
        The sensors that behave as in sediment.
    doubt
        Why this is not taken as a penetration, if it is not.
    """

    row: int
    water: Floats
    level: Floats
    held: Mask
    doubt: str = ""


def find_entries(track: Track) -> list[Entry]:
    """Every step that looks like an entry, in time order. A heat pulse in sediment does too."""
    foot = cache(partial(foot_of_step, track))
    # Twice, since the first look may end just short of a far larger step.
    rows = sorted({foot(track.tick(foot(tick))) for tick in _sudden_steps(track)})
    deepest = float(np.abs(track.between("depth", 0.0, np.inf)).max(initial=0.0))
    entries = [
        entry
        for row in rows
        if (entry := _judged(track, row)) and not _is_shallow(track, row, deepest)
    ]
    coldest = min((middle(entry.water) for entry in entries if not entry.doubt), default=np.inf)
    return [
        replace(entry, doubt="the water was too warm for the bottom")
        if _is_too_warm(track, entry, float(coldest), deepest)
        else entry
        for entry in entries
    ]


def entry_at(track: Track, row: int) -> Entry:
    """The entry that a user has picked, whatever it looks like."""
    water = track.even[track.tick(row)]
    level = track.even[min(track.tick(row) + ticks(HOLD_END), len(track.even) - 1)] - water
    return Entry(row, water, level, np.abs(level) > _least(track))


def foot_of_step(track: Track, tick: int, share: float = 0.25) -> int:
    """The last row before the steepest change in the minute after `tick`.

    The foot is where the rate falls below `share` of the steepest.
    """
    first = max(track.row(tick * STEP) - 1, 0)
    rows = slice(first, max(track.row(tick * STEP + 60.0) + 1, first + 3))
    readings = track.readings[rows]
    change = np.abs(readings[1:] - readings[:-1])
    if not np.isfinite(change).all():
        # Near a vent the sensors leave their range at once; that is a change too.
        gone = np.logical_and.accumulate(np.isnan(readings)[::-1])[::-1]
        lost = gone[1:] & ~gone[:-1]
        lost[-2:] = False
        change = np.where(np.isfinite(change), change, lost)
    change.sort()
    change = change[:, -min(2, change.shape[1])]  # one sensor alone may be faulty
    change = change - change[: np.argmax(change) + 1].min()  # what was going on anyway
    rate = change / np.maximum(np.diff(track.clock[rows]), track.interval)
    moving = (rate > share * rate.max()) & (change > 4 * track.usual_noise)
    still = np.flatnonzero(~moving[: np.argmax(rate)])
    return first + (int(still[-1]) + 1 if still.size else 0)


def _least(track: Track) -> Floats:
    return np.maximum(LEAST_SIGNAL, 5 * track.noise)


def _sudden_steps(track: Track) -> list[int]:
    """Ticks shortly before two sensors change far more than they did just before.

    A quick sieve for `_judged`, with a coarser mesh.
    """
    change = np.abs(track.even[_RISE:] - track.even[:-_RISE])
    sudden = change > np.maximum(_least(track), LEAST_STEP / 2)
    sudden[_RISE:] &= change[_RISE:] > 3 * change[:-_RISE]
    sudden[_RISE + 1 :] &= change[_RISE + 1 :] > 3 * change[: -_RISE - 1]
    found = np.flatnonzero(sudden.sum(axis=1) >= min(2, change.shape[1]))
    around = track.even[(found[:, None] + [-6, -4, -2, 0, 2, 4, 8]).clip(0, len(track.even) - 1)]
    before = around[:, :4] - middle(around[:, :4])[..., None]
    step = np.abs(around[:, 4:] - around[:, 3:4]).max(axis=1)
    unrest = np.ptp(before, axis=1) - 3 * track.noise
    found = found[((step > LEAST_STEP) & (step > SUDDENNESS * unrest)).any(axis=1)]
    return found[np.diff(found // 3, prepend=-1) > 0].tolist()  # one look covers half a minute


def _judged(track: Track, row: int) -> Entry | None:
    """The entry at `row`, or None if nothing there looks like sediment."""
    tick, unbroken = track.tick(row), track.unbroken(row)
    last = min(tick + ticks(HOLD_END + _RETRIES[-1]), track.tick(unbroken[-1]))
    if last < tick + ticks(HOLD_END):
        return None
    before = track.even[max(track.tick(unbroken[0]), tick - ticks(60.0)) : tick + 1]
    if len(before) < 2:
        return None
    before = before[:-1] if len(before) > 2 else before  # the last may hold a first trace
    water = before[-1]
    excess = track.even[tick : last + 1] - water
    level = excess[ticks(HOLD_END)]
    stepped = _stepped(before, excess, track.noise) & _lasts(excess, _least(track))
    if (
        not stepped.any()
        or _is_exit(water, excess, track.usual_noise)
        or _moves_in_depth(track, row)
    ):
        return None
    stratified = all(
        _is_stratified(track, excess[ticks(t)], stepped) for t in (HOLD_START, HOLD_END)
    )
    if not (stratified or _is_uniform_sediment(track, row, excess[:, stepped])):
        return None
    looks = [stepped & _is_smooth(excess, wait, track.noise, track.interval) for wait in _RETRIES]
    # Water can mimic a weak, an even or a cooling step for a while, so those get no second chance.
    if middle(level[stepped]) < (2.5 if stratified else 25.0) * LEAST_STEP:
        looks = [np.all(looks[: 1 + (len(excess) - 1 - ticks(HOLD_END)) // ticks(60.0)], axis=0)]
    for held in looks:
        if 2 * held.sum() > held.size or (_is_partial(level, held) and 4 * held.sum() > held.size):
            return Entry(row, water, level, held)
    return (
        Entry(row, water, level, looks[0], TOO_FEW_SENSORS)
        if _is_partial(level, looks[0])
        else None
    )


def _is_partial(level: Floats, held: Mask) -> bool:
    """Whether some sensors are in the sediment while most of the others stay in the water."""
    return bool(
        held.any() and middle(level[held]) > max(LEAST_STEP, 5 * middle(np.abs(level[~held])))
    )


def _stepped(before: Floats, excess: Floats, noise: Floats) -> Mask:
    """Sensors whose step stands far out of what the water was doing."""
    common = middle(before)
    unrest = np.ptp(before - common[:, None], axis=0) - 3 * noise
    step = np.abs(excess[: ticks(HOLD_START) + 1]).max(axis=0)
    least = max(LEAST_STEP, (1.5 if len(before) >= _RISE else 6.0) * np.ptp(common[-_RISE:]))
    return (step > least) & (step > SUDDENNESS * unrest)


def _lasts(excess: Floats, least: Floats) -> Mask:
    """Sensors that got most of their excess at once, and kept it. In water it is soon gone."""
    early, late = np.abs(excess[ticks(HOLD_START)]), np.abs(excess[ticks(HOLD_END)])
    peak = np.abs(excess[: ticks(HOLD_START) + 1]).max(axis=0)
    kept = (late > least) & (late > 0.15 * early) & (late > 0.03 * peak) & (peak > 0.45 * late)
    # Friction on sediment that is colder than the water passes through zero.
    crossing = (excess[1 : ticks(HOLD_START)].max(axis=0) > LEAST_STEP) & (excess[-1] < -least)
    return kept | (crossing & (excess[-1] < excess[ticks(HOLD_END)] - least))


def _is_stratified(track: Track, level: Floats, stepped: Mask) -> bool:
    """Whether the sensors stand at different levels."""
    least = max(LEAST_SIGNAL, 6 * track.usual_noise, 0.25 * middle(np.abs(level[stepped])))
    return bool(_range(level) > least)


def _range(by_sensor: Floats) -> float:
    """From the lowest to the highest, without the two extremes if there are enough."""
    ordered = np.sort(by_sensor)[1:-1] if by_sensor.size > 4 else np.sort(by_sensor)
    return float(ordered[-1] - ordered[0])


def _is_uniform_sediment(track: Track, row: int, excess: Floats) -> bool:
    """Whether all sensors warm alike in a way that water does not explain.

    That is friction decaying where there is almost no gradient, or a probe lying in warm mud.
    """
    early, late = middle(excess[[ticks(HOLD_START), ticks(HOLD_END)]])
    start = track.clock[row]
    before = track.between("water_temperature", start - 60.0, start + 1.0)
    after = track.between("water_temperature", start + HOLD_START, start + HOLD_END)
    followed = middle(after) - before[-1] if before.size and after.size else 0.0
    if early <= 0 or 0.7 * max(late, 0.3 * early) < followed < 1.4 * max(early, late):
        return False
    decays = late < 0.8 * early and early > LEAST_STEP
    approaches = 0.6 * late < early < 0.97 * late and late > 10 * LEAST_STEP
    return bool(decays or approaches)


def _is_smooth(excess: Floats, delay: float, noise: Floats, interval: float) -> Mask:
    """Sensors that follow a + b/t + c/t², as a cylinder in sediment does."""
    first, last = ticks(HOLD_START + delay), ticks(HOLD_END + delay)
    if last >= len(excess):
        return np.zeros(excess.shape[1], dtype=bool)
    window = excess[first : last + 1]
    misfit = np.sqrt(np.square(_beyond_approach(first, last) @ window).mean(axis=0))
    size = np.maximum(np.abs(window).mean(axis=0), np.ptp(window, axis=0))
    allowed = 0.01 * max(1.0, interval / 20.0) * size + 1.5 * noise  # slow logs are interpolated
    return (misfit < allowed) & (size > 0.2 * np.abs(excess[ticks(HOLD_END)]))


@cache
def _beyond_approach(first: int, last: int) -> Floats:
    """The matrix that leaves the residuals of that fit."""
    design = np.vander(first / np.arange(first, last + 1), 3)
    return np.eye(len(design)) - design @ np.linalg.pinv(design)


def _is_exit(water: Floats, excess: Floats, noise: float) -> bool:
    """Whether the sensors come together in this step, as when the probe goes into the water."""
    early, late = excess[ticks(HOLD_START + 30.0)], excess[ticks(HOLD_END)]
    before, after = _range(water), _range(water + late)
    frozen = _range(late - early) < 0.02 * _range(late) + 4 * noise
    if middle(late) < 0:
        return after < (1.2 if frozen else 0.7) * before
    return after < 0.5 * before and (before > 0.3 or frozen)


def _moves_in_depth(track: Track, row: int) -> bool:
    start = track.clock[row]
    depth = track.between("depth", start + HOLD_START, start + HOLD_END)
    if depth.size < 4 or not depth.all():
        return False
    steps = np.diff(depth)
    steady = max((steps > 0).mean(), (steps < 0).mean()) > 0.8  # a failing sensor jumps about
    return bool(steady and abs(middle(steps)) * steps.size > 10.0 + 6 * white_noise(depth))


def _is_shallow(track: Track, row: int, deepest: float) -> bool:
    depth = np.abs(track.between("depth", track.clock[row], track.clock[row] + HOLD_END))
    return bool(depth.any() and middle(depth) < SURFACE_DEPTH < deepest / 2)


def _is_too_warm(track: Track, entry: Entry, coldest: float, deepest: float) -> bool:
    """Whether the water is far warmer than at another entry, or than on the way here.

    A depth that says otherwise wins: the bottom of a slope may be that much colder than its top.
    """
    hold = track.clock[entry.row] + np.array([HOLD_START, HOLD_END])
    depth, tilt = np.abs(track.between("depth", *hold)), track.between("tilt", *hold)
    below_surface = depth.size and middle(depth) > SURFACE_DEPTH
    if below_surface and (np.ptp(depth) < 0.5 or middle(depth) > deepest / 2):
        return False
    cold = middle(entry.water) - SURFACE_WARMTH
    if coldest < cold:
        return True
    if tilt.size and middle(tilt) < 30.0:  # upright, so not laid on deck
        return False
    tick = track.tick(entry.row)
    earlier = track.even[max(0, tick - ticks(7200.0)) : tick + 1 : ticks(60.0)]
    in_water = np.ptp(earlier - entry.water, axis=1) < 0.5
    return bool((middle(earlier[in_water]) < cold).any())
