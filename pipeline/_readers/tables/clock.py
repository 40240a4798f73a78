"""A table's time column: what its cells mean, and whether it runs forward."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Grid, listed, too_many_lost
from heatprobe._readers.tables.layout import is_value
from heatprobe._readers.tables.numbers import read_numbers
from heatprobe._readers.tables.quantities import read_quantity
from heatprobe._readers.tables.stamps import (
    DAY,
    Stamps,
    calendar_days,
    from_local,
    read_stamps,
    zone_of,
)
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SERIAL_DAYS = (25_000, 60_000)  # what spreadsheets count for the years 1968 to 2064
_DATE = re.compile(r"(?i)\d+[-/.]\d+[-/.]\d+|\d+\W?[a-z]{3,9}\W?\d+|[a-z]{3,9} \d+,? \d+")


class Clock(NamedTuple):
    """Seconds for each row, NaN if unread, and the calendar time of 0 s if there is one."""

    seconds: Floats
    origin: datetime | None = None
    of_day: bool = False


def kind_of(grid: Grid, column: int) -> str:
    """Whether a column holds a ``date``, a ``clock``, a ``stamp`` with both, or a ``number``."""
    cells = grid.cells[column]
    if not cells.mostly_text:
        named = re.fullmatch(r"(?i)\s*(date|datum)\b(?!.*time).*", grid.names[column])
        return "date" if named and _is_compact(grid, column, 8) else "number"
    kinds = []
    for text in map(str.strip, cells.texts[:: max(1, cells.at.size // 9)]):
        date = bool(_DATE.search(text)) and not re.fullmatch(r"\d{1,3}(\.\d{3})+(,\d*)?", text)
        if ":" in text or re.fullmatch(r"(?i)\d{8}[t_]\d{4,6}z?", text):
            kinds.append("stamp" if date or ":" not in text else "clock")
        elif date or is_value(text):
            kinds.append("date" if date else "number")
    return max(("stamp", "date", "clock", "number"), key=kinds.count) if kinds else "number"


def read_clock(grid: Grid, columns: list[int], settings: ReadSettings, prefix: str = "") -> Clock:
    """The time of each row, from one column, a date and a clock, or year, month, day and so on."""
    columns = _with_other_half(grid, columns)
    heading = " ".join(f"{grid.names[column]} {grid.units[column]}" for column in columns)
    kinds = [kind_of(grid, column) for column in columns]
    if len(columns) > 2 and set(kinds) == {"number"}:
        return _from_stamps(_from_parts(grid, columns, heading, settings, prefix))
    if kinds == ["number"] and not _is_compact(grid, columns[0], 14):
        return _elapsed(grid, columns[0], heading, settings)
    texts = grid.cells[columns[0]].as_texts()
    for column in columns[1:]:
        texts = texts + " " + grid.cells[column].as_texts()
    stamps = read_stamps(grid, texts, heading, settings, prefix)
    unread = np.isnan(stamps.whole) & (texts != "") & (texts != " ")
    if unread.sum() > np.count_nonzero(~np.isnan(stamps.whole)) or np.isnan(stamps.whole).all():
        row = np.argmax(unread)
        cause = f"{texts[row][:40]!r} in {grid.label(columns[0])} is not a time"
        raise DataError(cause, "Write times like 2024-01-31 14:05:00", line=grid.line(row))
    return _from_stamps(stamps)


def _with_other_half(grid: Grid, columns: list[int]) -> list[int]:
    """A date is joined by the clock beside it, and a clock by its date."""
    wanted = {"date": "clock", "clock": "date"}.get(kind_of(grid, columns[0]))
    if len(columns) == 1 and wanted:
        beside = [c for c in (columns[0] + 1, columns[0] - 1) if 0 <= c < len(grid.cells)]
        columns = columns + [c for c in beside if kind_of(grid, c) == wanted][:1]
    return sorted(columns, key=lambda column: kind_of(grid, column) == "clock")


def _is_compact(grid: Grid, column: int, digits: int) -> bool:
    """Whether numbers of this length start with a year, as yyyymmdd and yyyymmddhhmmss do."""
    values = grid.cells[column].numbers
    return bool(values.size and 1900 < np.median(values) / 10 ** (digits - 4) < 2100)


def _from_stamps(stamps: Stamps) -> Clock:
    read = np.flatnonzero(~np.isnan(stamps.whole))
    if not stamps.dated or not read.size:
        return Clock(stamps.whole + stamps.fraction, of_day=True)
    start, part = stamps.whole[read[0]], stamps.fraction[read[0]]
    seconds = (stamps.whole - start) + (stamps.fraction - part)
    return Clock(seconds, EPOCH + timedelta(seconds=start) + timedelta(seconds=part))


def _from_parts(
    grid: Grid, columns: list[int], heading: str, settings: ReadSettings, prefix: str
) -> Stamps:
    year, month, day, *clock = (read_numbers(grid, column).values for column in columns)
    seconds = DAY * calendar_days(year, month, day)
    for part, length, most in zip(clock, (3600, 60, 1), (24, 60, 61), strict=False):
        seconds += length * np.where((part >= 0) & (part <= most), part, np.nan)
    if len(columns) > 6 or np.isnan(seconds).all():
        cause = "the time's columns are not year, month, day, hour, minute and second"
        raise DataError(cause, f"List them in that order in {prefix}columns")
    whole = from_local(np.floor(seconds), zone_of(heading, settings) or UTC, prefix)
    return Stamps(whole, seconds % 1, True)


def _elapsed(grid: Grid, column: int, heading: str, settings: ReadSettings) -> Clock:
    seconds, unit = read_quantity(grid, column, "time", settings)
    read = seconds[~np.isnan(seconds)]
    middle = np.median(read)
    step = np.median(np.abs(np.diff(read))) if read.size > 1 else np.inf
    serial = _SERIAL_DAYS[0] < middle < _SERIAL_DAYS[1] and (
        step < 0.05 or "date" in heading.lower()
    )
    if unit is None and (serial or middle > 1e11):
        other, meaning = ("d", "a spreadsheet's days") if serial else ("ms", "milliseconds")
        raise DataError(
            f"{read[0]:.12g} in {grid.label(column)} could be {meaning} as well as seconds",
            f'Set time_unit = "{other}" or time_unit = "s"',
            line=grid.line(np.argmax(~np.isnan(seconds))),
        )
    if unit is None and _skips_like_a_clock(read):
        raise DataError(
            f"{grid.label(column)} skips from 59 to 100, like a clock written hhmmss",
            'Write it as hh:mm:ss, or set time_unit = "s"',
        )
    if re.search(r"(?i)unix|epoch|posix", heading) and 1e8 < read[0] < 5e9:
        return _from_stamps(Stamps(np.floor(seconds), seconds % 1, True))
    return Clock(seconds)


def _skips_like_a_clock(values: Floats) -> bool:
    if values.size < 5 or (values % 100 >= 60).any() or np.ptp(values // 100) < 2:
        return False
    seconds = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
    return bool(4 * np.std(np.diff(seconds)) < np.std(np.diff(values)))


def in_order(clock: Floats, lines: Integers, what: str, unit: str) -> tuple[Integers, list[Flag]]:
    """The rows to keep, so that `clock` rises strictly, and a flag for each kind of fault.

    Raises
    ------
    DataError
        If the clock is too coarse to part the samples, or starts again.
    """
    rows, flags = np.arange(clock.size), []
    steps = np.diff(clock)
    if (steps <= 0).any():
        if (steps < 0).sum() > 4 * (steps > 0).sum():
            rows = rows[::-1]
            flags.append(Flag("rows_reversed", "The table runs backward and was turned.", "note"))
        if (steps == 0).sum() > max(2, 0.55 * steps.size):
            raise DataError(
                f"{what} stands still in most rows, so it is too coarse to part the samples",
                "Export it with seconds and their decimals, or choose another in columns",
                line=int(lines[np.argmax(steps == 0) + 1]),
            )
        rows, found = _rising(clock, rows, lines, what)
        flags += found
    return rows, flags + _gaps(clock[rows], lines[rows], what, unit)


def _rising(
    clock: Floats, rows: Integers, lines: Integers, what: str
) -> tuple[Integers, list[Flag]]:
    flags = []
    repeats = np.r_[False, np.diff(clock[rows]) == 0]
    if repeats.any():
        where = listed(lines[rows[repeats]])
        message = f"{what.capitalize()} repeats at {where}; the first row of each is kept."
        flags.append(Flag("clock_repeats", message))
    rows = rows[~repeats]
    here = clock[rows]
    before, after = np.r_[-np.inf, here[:-1]], np.r_[here[1:], np.inf]
    # One stamp too far ahead would otherwise hide all the rows that follow it.
    ahead = (here > after) & (before < after)
    behind = np.zeros(here.size, bool)
    sound = here[~ahead]
    behind[~ahead] = sound <= np.r_[-np.inf, np.maximum.accumulate(sound)[:-1]]
    lost = lines[rows[ahead | behind]]
    if too_many_lost(behind.sum(), here.size):
        raise DataError(
            f"{what} steps back, and {behind.sum()} rows lie before what it had reached",
            "Cut the file where the clock starts again, or sort its rows",
            line=int(lines[rows[behind][0]]),
        )
    if lost.size:
        message = (
            f"{what.capitalize()} steps back; the rows out of order are dropped: {listed(lost)}."
        )
        flags.append(Flag("clock_backward", message))
    return rows[~(ahead | behind)], flags


def _gaps(clock: Floats, lines: Integers, what: str, unit: str) -> list[Flag]:
    """Steps much longer than those on both sides, so that a change of rate is no gap."""
    steps = np.diff(clock)
    if steps.size < 3:
        return []
    usual = np.median(steps)
    factor = 1.75 if np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.75 else 4.0
    long = np.flatnonzero(steps > factor * usual)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 5, constant_values=usual), 11)[
        long
    ]
    local = np.maximum(np.median(around[:, :5], axis=1), np.median(around[:, 6:], axis=1))
    if not (gaps := long[steps[long] > factor * local]).size:
        return []
    message = (
        f"{what.capitalize()} has a gap before {listed(lines[gaps + 1])}; the longest is "
        f"{steps[gaps].max():.6g}{unit}, where the usual step is {usual:.6g}{unit}."
    )
    return [
        Flag("clock_gaps", message, "warning" if steps[gaps].sum() > 0.1 * steps.sum() else "note")
    ]
