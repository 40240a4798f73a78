"""Whether a clock runs forward: rows that repeat it or lag it, its gaps, and where it restarts."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heatprobe._readers.tables.grid import MOST_LOST, listed, too_many_lost
from heatprobe._readers.tables.zones import HOUR
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

_BACKWARD = 4  # times as many steps back as forward, in a table with its newest row first
_STANDING = 0.55  # of the steps; a table with each row twice has 0.5, and can still be read
_RUN_ROWS = (5, 50)  # fewer rows than the first are never a run, and the second always are
_EVEN_STEP = 0.1  # how far a step may be from the usual one, for a logger that keeps its rate
_EVEN_SHARE = 0.75  # of such steps, in that logger's table
_GAP_IF_EVEN, _GAP_IF_UNEVEN = 1.75, 4.0  # usual steps; the first is one missing row
_SAME_RATE = 0.02  # within which a clock bears out sample_interval
_NEIGHBOURS = 5  # steps on each side that show the rate there


class Axis(NamedTuple):
    """The rows of one recording.

    Attributes
    ----------
    clock, readings, lines
        Each row's time or record number, first reading, and line in the file.
    name, unit
        Of the clock, for messages.
    """

    clock: Floats
    readings: Floats
    lines: Integers
    name: str
    unit: str


def stands_still(clock: Floats) -> bool:
    """Whether a clock is too coarse to part the samples."""
    return bool(np.count_nonzero(np.diff(clock) == 0) > max(2, _STANDING * (clock.size - 1)))


def overruled_interval(clock: Floats, interval: float) -> Flag:
    """Says that a log's own clock wins over ``sample_interval``; a warning if the two differ."""
    step = np.median(np.abs(np.diff(clock)))
    message = f"sample_interval had no effect: the log has a clock, with steps of {step:g} s."
    return Flag(
        "key_unused", message, "note" if abs(step / interval - 1) < _SAME_RATE else "warning"
    )


def in_order(axis: Axis, flags: list[Flag]) -> list[Integers]:
    """The rows of each run, such that the clock rises strictly in it. Faults go to `flags`.

    Raises
    ------
    DataError
        If the clock is too coarse to part the samples, or many rows are out of order.
    """
    rows = np.arange(axis.clock.size)
    forward, back = axis.clock[1:] > axis.clock[:-1], axis.clock[1:] < axis.clock[:-1]
    if back.sum() > _BACKWARD * forward.sum():
        rows = rows[::-1]
        flags.append(Flag("rows_reversed", "The table runs backward and was turned.", "note"))
    if stands_still(axis.clock):
        raise DataError(
            f"{axis.name} stands still in most rows, so it is too coarse to part the samples",
            "Set sample_interval, export it with seconds, or choose another in columns",
            line=int(axis.lines[np.argmin(forward | back) + 1]),
        )
    runs = [rows]
    if not forward.all():
        rows = _without_repeats(axis, rows, flags)
        runs = _without_false_starts(axis, np.split(rows, _restarts(axis.clock[rows])), flags)
        runs = [_rising(axis, run, flags) for run in runs]
    for run in runs:
        flags += _gaps(axis, run)
    return runs


def _without_repeats(axis: Axis, rows: Integers, flags: list[Flag]) -> Integers:
    """Leave out rows with the time of the row above, and stretches that were downloaded twice."""
    clock, readings = axis.clock[rows], axis.readings[rows]
    repeats = np.r_[False, np.diff(clock) == 0]
    edges = [0, *(np.flatnonzero(np.diff(clock) < 0) + 1), rows.size]
    for (above, start), (_, end) in pairwise(pairwise(edges)):
        count = start - above - np.searchsorted(clock[above:start], clock[start])
        count = min(count, np.searchsorted(clock[start:end], clock[start - 1], "right"))
        first = above + np.searchsorted(clock[above:start], clock[start])
        old, new = slice(first, first + count), slice(start, start + count)
        if all(np.array_equal(x[old], x[new], equal_nan=True) for x in (clock, readings)):
            repeats[new] = True
    if repeats.any():
        where = listed(axis.lines[rows[repeats]])
        message = f"{axis.name.capitalize()} repeats at {where}; the first row of each is kept."
        flags.append(Flag("clock_repeats", message))
    return rows[~repeats]


def _lone_faults(clock: Floats) -> tuple[Mask, Mask]:
    """The single times that lie ahead of, and behind, neighbours that are in order."""
    before, after = np.r_[-np.inf, clock[:-1]], np.r_[clock[1:], np.inf]
    return (before < after) & (clock > after), (before < after) & (clock < before)


def _least_run(rows: int) -> float:
    return float(np.clip(MOST_LOST * rows, *_RUN_ROWS))


def _restarts(clock: Floats) -> list[int]:
    """The rows at which the clock steps back, and then runs on for long enough to be a run."""
    sound = np.flatnonzero(~np.logical_or(*_lone_faults(clock)))
    clock = clock[sound]
    backs = (np.flatnonzero(np.diff(clock) < 0) + 1).tolist()
    if too_many_lost(len(backs), clock.size):
        return []
    starts, reached = [0], -np.inf
    for back, end in pairwise([*backs, clock.size]):
        reached, so_far = max(reached, clock[back - 1]), back - starts[-1]
        behind = np.searchsorted(clock[back:end], reached, "right")
        from_the_top = clock[back] <= clock[starts[-1] + 1] and 2 * behind >= so_far
        if behind >= _least_run(clock.size) or (from_the_top and end - back >= _RUN_ROWS[0]):
            starts, reached = [*starts, back], -np.inf
    return sound[starts[1:]].tolist()


def _without_false_starts(axis: Axis, runs: list[Integers], flags: list[Flag]) -> list[Integers]:
    """A few rows before the clock starts again are no run."""
    longest = max(run.size for run in runs)
    least = min(longest, _least_run(longest))
    if brief := [run for run in runs if run.size < least]:
        where = listed(axis.lines[np.concatenate(brief)])
        message = f"{axis.name.capitalize()} starts again after a few rows, which are dropped: "
        flags.append(Flag("clock_backward", f"{message}{where}."))
    return [run for run in runs if run.size >= least]


def _rising(axis: Axis, rows: Integers, flags: list[Flag]) -> Integers:
    clock = axis.clock[rows]
    ahead, _ = _lone_faults(clock)  # one such time would otherwise hide all that follow it
    behind = np.zeros(clock.size, bool)
    sound = clock[~ahead]
    behind[~ahead] = sound <= np.r_[-np.inf, np.maximum.accumulate(sound)[:-1]]
    if too_many_lost(behind.sum(), clock.size):
        raise DataError(
            f"{axis.name} steps back, and {behind.sum()} rows lie before what it had reached",
            "Sort the rows, or name the column that tells the runs apart in split_by",
            line=int(axis.lines[rows[behind][0]]),
        )
    if (lost := axis.lines[rows[ahead | behind]]).size:
        message = f"{axis.name.capitalize()} steps back; the rows out of order are dropped: "
        flags.append(Flag("clock_backward", f"{message}{listed(lost)}."))
    return rows[~(ahead | behind)]


def refuse_clock_change(axis: Axis) -> None:
    """Calendar time that steps back by an hour and goes on was reset: it is no new run."""
    steps = np.diff(axis.clock)
    usual = max(1.0, float(np.median(steps))) if steps.size else HOUR
    back = np.flatnonzero((steps < 0) & (np.abs(steps - usual + HOUR) <= usual))
    if back.size and 2 * usual < HOUR:
        lone = np.logical_or(*_lone_faults(axis.clock))
        for row in back[~lone[back] & ~lone[back + 1]] + 1:
            twin = np.flatnonzero(axis.clock[:row] == axis.clock[row])
            if axis.readings[row] not in axis.readings[twin]:
                raise DataError(
                    "the clock is put back by an hour, as at the end of summer time",
                    'Set time_zone to the place, such as "Europe/Berlin", or correct the times',
                    line=int(axis.lines[row]),
                )


def _gaps(axis: Axis, rows: Integers) -> list[Flag]:
    """Steps much longer than those on both sides, so that a change of rate is no gap."""
    steps = np.diff(axis.clock[rows])
    if steps.size <= 2 or steps.max() <= _GAP_IF_EVEN * steps.min():
        return []
    usual = np.median(steps)
    even = np.mean(np.abs(steps - usual) < _EVEN_STEP * usual) > _EVEN_SHARE
    factor = _GAP_IF_EVEN if even else _GAP_IF_UNEVEN
    long = np.flatnonzero(steps > factor * usual)
    padded = np.pad(steps, _NEIGHBOURS, constant_values=usual)
    sides = np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS)
    local = np.maximum(*(np.median(sides[long + at], axis=1) for at in (0, _NEIGHBOURS + 1)))
    if not (gaps := long[steps[long] > factor * local]).size:
        return []
    message = (
        f"{axis.name.capitalize()} has a gap before {listed(axis.lines[rows[gaps + 1]])}; the "
        f"longest is {steps[gaps].max():.6g}{axis.unit}, where the usual step is "
        f"{usual:.6g}{axis.unit}."
    )
    grave = steps[gaps].sum() > MOST_LOST * steps.sum()
    return [Flag("clock_gaps", message, "warning" if grave else "note")]
