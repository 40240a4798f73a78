"""Finds where the probe enters the sediment.

The search rests on the temperatures alone; tilt and depth can only speak against an entry.
"""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.robust import median, white_noise
from heatprobe.reducers.marine._record import FOOT
from heatprobe.reducers.marine._split import signs
from heatprobe.reducers.marine._split.signs import EARLY, HOLD_END, HOLD_START, LATE, LEAST_STEP
from heatprobe.reducers.marine._split.track import HALF_MINUTE, MINUTE, STEP, Track, ticks

SURFACE_WARMTH = 4.0  # K above the bottom water, which the seafloor of one station hardly spans
TOO_FEW_SENSORS = "too few sensors stayed in the sediment"

_LOOKS = 3  # a minute apart, since a tug on the wire may spoil the first
_MOVING = 4.0  # σ of a reading, which a change between two must exceed
_QUICKENING = 3.0  # half a minute's change over the one before; lax, as it only sieves
_STRONG, _STRONG_IF_UNIFORM = 0.05, 0.5  # K of excess that plumes do not keep up for minutes
_PARTIAL = 5.0  # times the excess of the other sensors, which are then in the water
_LEAST_PART = 0.25  # of the sensors: three of the usual eleven, the fewest for a gradient
_FEWEST_DEPTHS = 4  # readings that show a trend
_ONE_WAY = 0.8  # of the changes of depth on a winch; a failing sensor jumps about
_TRAVEL, _TRAVEL_NOISE = 10.0, 6.0  # m and σ: more than a lance is long
_SURFACE_DEPTH = 25.0  # m; probes are rigged and tested above this
_RESTING = 0.5  # m; on the wire, swell moves the probe by more
_UPRIGHT = 30.0  # degrees; on deck the probe lies flat
_LOWERING = 7200.0  # s that reaching the seafloor takes, at most
_SAME_WATER = 0.5  # K between sensors that hang in the water column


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
    deepest = float(np.abs(track.around(0, "depth", 0.0, np.inf)).max(initial=0.0))
    entries = [
        entry
        for row in rows
        if (entry := _judged(track, row)) and not _is_shallow(track, row, deepest)
    ]
    coldest = min((median(entry.water) for entry in entries if not entry.doubt), default=np.inf)
    return [
        replace(entry, doubt="the water was too warm for the bottom")
        if _is_too_warm(track, entry, float(coldest), deepest)
        else entry
        for entry in entries
    ]


def entry_at(track: Track, row: int) -> Entry:
    """The entry that a user has picked, whatever it looks like."""
    water = track.even[track.tick(row)]
    level = track.even[min(track.tick(row) + LATE, len(track.even) - 1)] - water
    return Entry(row, water, level, np.abs(level) > signs.least_signal(track))


def foot_of_step(track: Track, tick: int, share: float = FOOT) -> int:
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
    moving = (rate > share * rate.max()) & (change > _MOVING * track.usual_noise)
    still = np.flatnonzero(~moving[: np.argmax(rate)])
    return first + (int(still[-1]) + 1 if still.size else 0)


def _sudden_steps(track: Track) -> list[int]:
    """Ticks shortly before two sensors change far more than they did just before.

    A quick sieve for `_judged`, with a coarser mesh.
    """
    change = np.abs(track.even[HALF_MINUTE:] - track.even[:-HALF_MINUTE])
    sudden = change > np.maximum(signs.least_signal(track), LEAST_STEP / 2)
    for lag in (HALF_MINUTE, HALF_MINUTE + 1):
        sudden[lag:] &= change[lag:] > _QUICKENING * change[:-lag]
    found = np.flatnonzero(sudden.sum(axis=1) >= min(2, change.shape[1]))
    before, after = (
        track.even[(found[:, None] + mesh).clip(0, len(track.even) - 1)]
        for mesh in ([-6, -4, -2, 0], [2, 4, 8])
    )
    step = np.abs(after - before[:, -1:]).max(axis=1)
    found = found[signs.stands_out(step, before, track.noise).any(axis=1)]
    return found[np.diff(found // HALF_MINUTE, prepend=-1) > 0].tolist()


def _judged(track: Track, row: int) -> Entry | None:
    """The entry at `row`, or None if nothing there looks like sediment."""
    tick, unbroken = track.tick(row), track.unbroken(row)
    last = min(tick + LATE + (_LOOKS - 1) * MINUTE, track.tick(unbroken[-1]))
    before = track.even[max(track.tick(unbroken[0]), tick - MINUTE) : tick + 1]
    if last < tick + LATE or len(before) < 2:
        return None
    before = before[:-1] if len(before) > 2 else before  # the last may hold a first trace
    water = before[-1]
    excess = track.even[tick : last + 1] - water
    level, stepped = excess[LATE], signs.stepped_and_stayed(track, before, excess)
    if not stepped.any() or signs.is_exit(track, water, excess) or _travels(track, row):
        return None
    stratified = all(signs.is_stratified(track, excess[at], stepped) for at in (EARLY, LATE))
    if not (stratified or signs.is_uniform_sediment(track, row, excess[:, stepped])):
        return None
    looks = [stepped & signs.is_smooth(track, excess, minutes) for minutes in range(_LOOKS)]
    # Water can mimic a weak, an even or a cooling step for a while, so those get no second chance.
    if median(level[stepped]) < (_STRONG if stratified else _STRONG_IF_UNIFORM):
        looks = [np.all(looks[: 1 + (len(excess) - 1 - LATE) // MINUTE], axis=0)]
    for held in looks:
        if 2 * held.sum() > held.size or (_is_partial(level, held) and held.mean() > _LEAST_PART):
            return Entry(row, water, level, held)
    if _is_partial(level, looks[0]):
        return Entry(row, water, level, looks[0], TOO_FEW_SENSORS)
    return None


def _is_partial(level: Floats, held: Mask) -> bool:
    """Whether some sensors are in the sediment while most of the others stay in the water."""
    if not held.any():
        return False
    return bool(median(level[held]) > max(LEAST_STEP, _PARTIAL * median(np.abs(level[~held]))))


def _travels(track: Track, row: int) -> bool:
    """Whether the depth runs on after the step."""
    depth = track.around(row, "depth", HOLD_START, HOLD_END)
    if depth.size < _FEWEST_DEPTHS or not depth.all():
        return False
    steps, least = np.diff(depth), _TRAVEL + _TRAVEL_NOISE * white_noise(depth)
    one_way = max((steps > 0).mean(), (steps < 0).mean()) > _ONE_WAY
    return bool(one_way and abs(median(steps)) * steps.size > least)


def _is_shallow(track: Track, row: int, deepest: float) -> bool:
    depth = np.abs(track.around(row, "depth", 0.0, HOLD_END))
    return bool(depth.any() and median(depth) < _SURFACE_DEPTH < deepest / 2)


def _is_too_warm(track: Track, entry: Entry, coldest: float, deepest: float) -> bool:
    """Whether the water is far warmer than at another entry, or than on the way here.

    A depth that says otherwise wins: the bottom of a slope may be that much colder than its top.
    """
    depth = np.abs(track.around(entry.row, "depth", HOLD_START, HOLD_END))
    below_surface = depth.size and median(depth) > _SURFACE_DEPTH
    if below_surface and (np.ptp(depth) < _RESTING or median(depth) > deepest / 2):
        return False
    cold = median(entry.water) - SURFACE_WARMTH
    if coldest < cold:
        return True
    tilt = track.around(entry.row, "tilt", HOLD_START, HOLD_END)
    if tilt.size and median(tilt) < _UPRIGHT:
        return False
    tick = track.tick(entry.row)
    earlier = track.even[max(0, tick - ticks(_LOWERING)) : tick + 1 : MINUTE]
    in_water = np.ptp(earlier - entry.water, axis=1) < _SAME_WATER
    return bool((median(earlier[in_water], axis=-1) < cold).any())
