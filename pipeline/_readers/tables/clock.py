"""A table's time columns, and what their cells mean."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.forms import HALF, MONTH, Fields
from heatprobe._readers.tables.grid import Grid, Texts
from heatprobe._readers.tables.headers import words
from heatprobe._readers.tables.layout import DOTTED, is_value
from heatprobe._readers.tables.parts import read_parts
from heatprobe._readers.tables.quantities import read_quantity
from heatprobe._readers.tables.stamps import MINUTE, Stamps, read_stamps, unwrapped
from heatprobe._readers.tables.zones import DAY, HOUR, in_utc, zone_of
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_SERIAL_DAYS = (25_000, 60_000)  # what spreadsheets count for the years 1968 to 2064
_SERIAL_EPOCH = 25_569  # their count for 1 January 1970
_SERIAL_STEP = 0.05  # about an hour in days; as seconds, faster than a logger of the time of day
_UNIX_SECONDS = (1e8, 5e9)  # the years 1973 to 2128
_UNIX_MILLISECONDS = 1e11  # from 1973 on
_COMPACT_YEARS = (1900, 2100)
_DATE_DIGITS, _STAMP_DIGITS = 8, 14  # yyyymmdd, yyyymmddhhmmss
_BRIEFEST, _FASTEST = 10.0, 0.01  # s; no thermistor's log is so short and so dense, or under 1 s
_TELLING_ROWS = 5  # fewer show no pattern in their steps
_MUCH_EVENER = 4  # times, for the steps of hhmmss against those of plain numbers
_COUNTER_PERIODS = (2**32 / 1e3, 2**32 / 1e6)  # s, of 32-bit counts of milli- and microseconds
_MILLI = 1000
_DATE = re.compile(rf"(?i)\d+[-/.年]\d+[-/.月]\d+|\d+\W{{0,2}}{MONTH}\W?\d+|{MONTH} \d+,? \d+")
_ZONE_COLUMN = re.compile(r"(time ?)?zone|tz|zeitzone|(utc|gmt) offset( h| hours)?")
_CLOCK_COLUMN = re.compile(r"time|uhrzeit|zeit|aika|kello|ora|heure|hora|tid")
_HALF_COLUMN = re.compile(r"am? ?pm?|meridiem")
_MILLISECOND_COLUMN = re.compile(r"ms|msecs?|millis|millisec(ond)?s?|millitm")


class Clock(NamedTuple):
    """A table's time.

    Attributes
    ----------
    seconds
        For each row; NaN if unread.
    origin
        The calendar time of 0 s, if it is known.
    of_day
        The seconds count from a midnight with no date.
    calendar
        The cells are calendar times, so the seconds count from the first row.
    """

    seconds: Floats
    origin: datetime | None = None
    of_day: bool = False
    calendar: bool = False


def kind_of(grid: Grid, column: int) -> str:
    """What a column holds of a time.

    That is a ``date``, a ``clock``, a ``stamp`` with both, the ``half`` of the day (AM or PM), or
    else a ``number``.
    """
    cells = grid.cells[column]
    if not cells.mostly_text:
        named = re.fullmatch(r"(?i)\s*(date|datum)\b(?!.*time).*", grid.names[column])
        dates = named and (_is_compact(grid, column, _DATE_DIGITS) or _is_serial(cells.numbers))
        return "date" if dates and not (cells.numbers % 1).any() else "number"
    kinds, name = [], words(grid.names[column])
    for text in cells.sample():
        date = bool(_DATE.search(text)) and not re.fullmatch(r"\d{1,3}(\.\d{3})+(,\d*)?", text)
        if re.search(r"\d:\d", text):
            kinds.append("stamp" if date else "clock")
        elif re.fullmatch(rf"(?i)\d{{8}}[t_]\d{{4,6}}z?|[-\d./]+[ t_]{DOTTED}", text):
            kinds.append("stamp")
        elif re.fullmatch(DOTTED, text) and _CLOCK_COLUMN.fullmatch(name):
            kinds.append("clock")
        elif re.fullmatch(HALF, text.lower()) or (text in "AP" and _HALF_COLUMN.fullmatch(name)):
            kinds.append("half")
        elif date or is_value(text):
            kinds.append("date" if date else "number")
    return max(("stamp", "date", "clock", "half", "number"), key=kinds.count) if kinds else "number"


def holds_milliseconds(grid: Grid, column: int) -> bool:
    """Whether a column has just the thousandths of a second, for the clock on its left."""
    numbers = grid.cells[column].numbers
    return (
        bool(column and numbers.size and _MILLISECOND_COLUMN.fullmatch(words(grid.names[column])))
        and numbers.max() < _MILLI
        and (kind_of(grid, column - 1) != "number" or words(grid.names[column - 1]) == "second")
    )


def read_clock(grid: Grid, columns: list[int], settings: ReadSettings, prefix: str = "") -> Clock:
    """The time of each row, from one column, a date and a clock, or year, month, day and so on.

    `prefix` begins the names of the settings in messages.
    """
    columns = [c for c in columns if c == columns[0] or not holds_milliseconds(grid, c)]
    columns = _with_other_parts(grid, columns)
    grid.used.update(columns)
    heading = " ".join(f"{grid.names[column]} {grid.units[column]}" for column in columns)
    numeric = all(kind_of(grid, column) in ("number", "half") for column in columns)
    if numeric and len(columns) == 1 and not _is_compact(grid, columns[0], _STAMP_DIGITS):
        return _elapsed(grid, columns[0], heading, settings, prefix)
    columns, heading = _with_zone(grid, columns, heading)
    if numeric and len(columns) > 1 and not _is_compact(grid, columns[0], _DATE_DIGITS):
        stamps = _from_parts(grid, columns, heading, settings, prefix)
    else:
        stamps = _from_texts(grid, columns, heading, settings, prefix)
    for column in (c + 1 for c in columns if c + 1 < len(grid.cells)):
        if holds_milliseconds(grid, column) and not np.nan_to_num(stamps.fraction).any():
            stamps = stamps._replace(fraction=grid.cells[column].values / _MILLI)
            grid.used.add(column)
    return _from_stamps(stamps)


def _with_other_parts(grid: Grid, columns: list[int]) -> list[int]:
    """A date is joined by the clock beside it, a clock by its date, and either by AM or PM."""
    wanted = {"date": "clock", "clock": "date"}.get(kind_of(grid, columns[0]))
    if len(columns) == 1 and wanted:
        beside = [c for c in (columns[0] + 1, columns[0] - 1) if 0 <= c < len(grid.cells)]
        columns = columns + [c for c in beside if kind_of(grid, c) == wanted][:1]
    kinds = [kind_of(grid, column) for column in columns]
    if "half" not in kinds and ({"clock", "stamp"} & set(kinds) or len(columns) > 1):
        halves = [c for c in range(len(grid.cells)) if kind_of(grid, c) == "half"]
        columns = columns + sorted(halves, key=lambda c: abs(c - max(columns)))[:1]
    return sorted(columns, key=lambda c: {"clock": 1, "half": 2}.get(kind_of(grid, c), 0))


def _with_zone(grid: Grid, columns: list[int], heading: str) -> tuple[list[int], str]:
    """A column that names one zone joins the heading; one that names several joins the cells."""
    for column, name in enumerate(grid.names):
        if column not in columns and _ZONE_COLUMN.fullmatch(words(name)):
            zones = set(grid.cells[column].as_texts()) - {""}
            if len(zones) == 1:
                offset = re.sub(r"^(?=\d)", "UTC+", re.sub(r"^(?=[-+])", "UTC", zones.pop()))
                heading = f"{offset} {heading}"
            elif zones and words(name) != "zone":
                columns = [*columns, column]
            grid.used.add(column)
    return columns, heading


def _is_compact(grid: Grid, column: int, digits: int) -> bool:
    """Whether numbers of this length start with a year, as yyyymmdd and yyyymmddhhmmss do."""
    values = grid.cells[column].numbers
    year = np.median(values) / 10 ** (digits - len("yyyy")) if values.size else 0
    return bool(_COMPACT_YEARS[0] < year < _COMPACT_YEARS[1])


def _is_serial(numbers: Floats) -> bool:
    """Whether numbers are of the size of a spreadsheet's dates."""
    return bool(numbers.size and _SERIAL_DAYS[0] < np.median(numbers) < _SERIAL_DAYS[1])


def _spelt(grid: Grid, column: int) -> Texts:
    """A column of times as text, also where a spreadsheet has left its dates as numbers."""
    cells = grid.cells[column]
    if not _is_serial(cells.numbers) or kind_of(grid, column) != "date":
        return cells.as_texts()
    days, which = np.unique(np.clip(cells.values, 0, _SERIAL_DAYS[1]), return_inverse=True)
    dates = [
        f"{EPOCH + timedelta(day - _SERIAL_EPOCH):%Y-%m-%d}" if day > 0 else "" for day in days
    ]
    return np.array(dates, object)[which]


def _from_stamps(stamps: Stamps) -> Clock:
    read = np.flatnonzero(~np.isnan(stamps.whole + stamps.fraction))
    if not stamps.dated or not read.size:
        return Clock(stamps.whole + stamps.fraction, of_day=True)
    start, part = stamps.whole[read[0]], stamps.fraction[read[0]]
    seconds = (stamps.whole - start) + (stamps.fraction - part)
    return Clock(seconds, EPOCH + timedelta(seconds=start) + timedelta(seconds=part), calendar=True)


def _from_texts(
    grid: Grid, columns: list[int], heading: str, settings: ReadSettings, prefix: str
) -> Stamps:
    fields = Fields([_spelt(grid, column) for column in columns])
    stamps = read_stamps(grid, fields, heading, settings, prefix)
    unread = np.isnan(stamps.whole) & (fields.columns[0] != "")
    if unread.sum() > np.count_nonzero(~np.isnan(stamps.whole)) or np.isnan(stamps.whole).all():
        row = np.argmax(unread)
        cause = f"{fields.texts(row)[:40]!r} in {grid.label(columns[0])} is not a time"
        raise DataError(cause, "Write times like 2024-01-31 14:05:00", line=grid.line(row))
    return stamps


def _from_parts(
    grid: Grid, columns: list[int], heading: str, settings: ReadSettings, prefix: str
) -> Stamps:
    half = next((column for column in columns if kind_of(grid, column) == "half"), None)
    seconds, dated = read_parts(grid, [c for c in columns if c != half], half, prefix)
    if dated:
        return _local(grid, seconds, heading, settings, prefix)
    return Stamps(unwrapped(grid, seconds, DAY), np.zeros(seconds.size), False)


def _local(
    grid: Grid, seconds: Floats, heading: str, settings: ReadSettings, prefix: str
) -> Stamps:
    place = zone_of(grid, heading, settings)
    return Stamps(in_utc(grid, np.floor(seconds), place, prefix), seconds % 1, True)


def _elapsed(grid: Grid, column: int, heading: str, settings: ReadSettings, prefix: str) -> Clock:
    """A time in plain numbers. With no unit they are seconds, unless they look like another."""
    seconds, unit = read_quantity(grid, column, "time", settings)
    read = seconds[~np.isnan(seconds)]
    if unit is None and _is_serial(read) and re.search(r"(?i)date|datum|excel|serial", heading):
        local = np.round((seconds - _SERIAL_EPOCH) * DAY, 3)
        return _from_stamps(_local(grid, local, heading, settings, prefix))
    if unit is None:
        _refuse_other_counts(grid, column, seconds)
        if _is_brief(read):
            return _in_days(grid, column, seconds, settings, prefix)
    if (
        re.search(r"(?i)unix|epoch|posix", heading)
        and _UNIX_SECONDS[0] < read[0] < _UNIX_SECONDS[1]
    ):
        return _from_stamps(Stamps(np.floor(seconds), seconds % 1, True))
    # From 0 or its first step, a clock that returns after 24 hours more likely starts another run.
    for period in (*_COUNTER_PERIODS, DAY) if read[0] > _usual_step(read) else _COUNTER_PERIODS:
        seconds = unwrapped(grid, seconds, period)
    return Clock(seconds)


def _usual_step(values: Floats) -> float:
    return float(np.median(np.abs(np.diff(values)))) if values.size > 1 else np.inf


def _refuse_other_counts(grid: Grid, column: int, numbers: Floats) -> None:
    read = numbers[~np.isnan(numbers)]
    serial = _is_serial(read) and _usual_step(read) < _SERIAL_STEP
    if serial or np.median(read) > _UNIX_MILLISECONDS:
        other, meaning = ("d", "a spreadsheet's days") if serial else ("ms", "milliseconds")
        raise DataError(
            f"{read[0]:.12g} in {grid.label(column)} could be {meaning} as well as seconds",
            f'Set time_unit = "{other}" or time_unit = "s"',
            line=grid.line(np.argmax(~np.isnan(numbers))),
        )
    if _skips_like_a_clock(read):
        raise DataError(
            f"{grid.label(column)} skips from 59 to 100, like a clock written hhmmss",
            'Write it as hh:mm:ss, or set time_unit = "s"',
        )


def _skips_like_a_clock(values: Floats) -> bool:
    above, second = np.divmod(values, 100)
    if values.size < _TELLING_ROWS or (second >= MINUTE).any() or np.ptp(above) < 2:
        return False
    seconds = above // 100 * HOUR + above % 100 * MINUTE + second
    return bool(_MUCH_EVENER * np.std(np.diff(seconds)) < np.std(np.diff(values)))


def _is_brief(read: Floats) -> bool:
    span, step = float(np.ptp(read)), _usual_step(read)
    brief = span < 1 or (span < _BRIEFEST and step < _FASTEST)
    return brief and step > 0 and read.size >= _TELLING_ROWS


def _in_days(
    grid: Grid, column: int, numbers: Floats, settings: ReadSettings, prefix: str
) -> Clock:
    """Numbers that start within a day are its fractions, as a spreadsheet keeps a time of day."""
    read = numbers[~np.isnan(numbers)]
    of_day = 2 * _usual_step(read) < read[0] < 1
    if of_day and column and kind_of(grid, column - 1) == "date":
        grid.used.add(column - 1)
        unzoned = settings.model_copy(update={"time_zone": "UTC"})
        midnight = _from_texts(grid, [column - 1], grid.names[column - 1], unzoned, prefix).whole
        heading = f"{grid.names[column - 1]} {grid.names[column]}"
        local = midnight + np.round(numbers * DAY, 3)
        return _from_stamps(_local(grid, local, heading, settings, prefix))
    message = (
        f"As seconds, {grid.label(column)} spans only {np.ptp(read):.2g} s; "
        f"{'it is read as fractions of a day' if of_day else 'it may be in days or hours'}. "
        "Set time_unit to settle it."
    )
    grid.flags.append(Flag("unit_assumed", message, override='time_unit = "d"'))
    return Clock(unwrapped(grid, numbers * DAY, DAY) if of_day else numbers)
