"""A time that is spread over columns of numbers, such as year, day of the year and hhmm."""

import re

import numpy as np

from heatprobe._readers.tables.forms import is_afternoon
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.headers import words
from heatprobe._readers.tables.numbers import read_numbers
from heatprobe._readers.tables.stamps import MINUTE, NOON, calendar_days
from heatprobe._readers.tables.zones import DAY, HOUR
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError

_NAMES = {
    "year": "year|yr|yyyy|yy|jahr|annee|ano",
    "month": "month|mon|mo|monat|mois|mes",
    "day": "day|dd|tag|jour|dia",
    "doy": "doy|day of year|jday|julian( day)?",
    "hour": "hours?|hrs?|hh|h|stunde",
    "hhmm": "hhmm|hour minute",
    "minute": "minutes?|mins?|mi",
    "second": "seconds?|secs?|ss|s|sekunde",
}
_IN_ORDER = ("year", "month", "day", "hour", "minute", "second")
# The sets of parts that make a time: a date or none, and then a clock.
_WHOLE = re.compile(
    r"(year (month day|doy|day) )?(hour minute|hhmm)( second)?|year (month day|doy) hour"
    r"|minute second"
)
_CLOCK_PARTS = {"hour": (HOUR, DAY), "minute": (MINUTE, HOUR), "second": (1.0, MINUTE + 1)}  # s


def _by_name(grid: Grid, columns: list[int]) -> dict[str, int]:
    """The parts among `columns`, largest first; none unless they make a whole time."""
    names = {words(grid.names[column]): column for column in reversed(columns)}
    parts = {
        part: column
        for part, pattern in _NAMES.items()
        for name, column in names.items()
        if re.fullmatch(pattern, name)
    }
    if "day" in parts and "month" in parts:
        parts.pop("doy", None)
    return parts if _WHOLE.fullmatch(" ".join(parts)) else {}


def part_columns(grid: Grid) -> list[int]:
    """The columns whose names make them the parts of one time, if there are such."""
    parts = _by_name(grid, [c for c, cells in enumerate(grid.cells) if not cells.empty])
    # Beside elapsed minutes, elapsed seconds are the same time again, and no part of it.
    seconds = grid.cells[parts["second"]].numbers if "second" in parts else np.zeros(0)
    return [] if (seconds > MINUTE).any() else list(parts.values())


def read_parts(
    grid: Grid, columns: list[int], half: int | None, prefix: str
) -> tuple[Floats, bool]:
    """Seconds on the table's own clock, and whether they count from 1970 and not from midnight.

    Columns with other names are year, month, day and so on. `half` is the column of AM and PM.
    """
    named = _by_name(grid, columns)
    parts = named if len(named) == len(columns) else dict(zip(_IN_ORDER, columns, strict=False))
    values = {part: read_numbers(grid, column).values for part, column in parts.items()}
    if "hhmm" in values:
        values["hour"], values["minute"] = np.divmod(values["hhmm"], 100)
    if half is not None and "hour" in values:
        afternoon = [is_afternoon(text.strip().lower()) for text in grid.cells[half].as_texts()]
        values["hour"] = values["hour"] % NOON + NOON * np.array(afternoon)
    seconds = DAY * _days(values) if "year" in values else np.zeros(grid.lines.size)
    largest = next(iter(parts))  # it may run past a day or an hour, as a stopwatch does
    for part, (length, most) in _CLOCK_PARTS.items():
        spent = values.get(part, 0.0) * length
        seconds += np.where((spent >= 0) & ((spent <= most) | (part == largest)), spent, np.nan)
    if len(parts) < len(columns) or np.isnan(seconds).all():
        cause = "the time's columns are not year, month, day, hour, minute and second"
        raise DataError(cause, f"List them in that order in {prefix}columns")
    return seconds, "year" in values


def _days(values: dict[str, Floats]) -> Floats:
    year = values["year"]
    if "month" in values:
        return calendar_days(year, values["month"], values.get("day", year * np.nan))
    first = np.ones(year.size)
    return calendar_days(year, first, first) + values.get("doy", values.get("day", first)) - 1
