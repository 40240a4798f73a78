"""Dates and times of day, as people and loggers write them, to seconds.

Cells are grouped by their shape, with every digit as 0. A pattern is matched once for each shape,
and the digits are then taken from all its cells at once.
"""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings, zone
from heatprobe._readers.tables.grid import Grid, Texts
from heatprobe._readers.units import unit_for
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError

DAY = 86400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_CLOCK = re.compile(
    r"(?:(?<=0)[t_]|(?<![0:]))(?P<hour>0{1,6}):(?P<minute>00)(?::(?P<second>00))?(?![0:])"
    r"(?:[.,](?P<fraction>0{1,12}))?(?: ?(?P<half>[ap])\.?m\b\.?)?"
    r"(?: ?(?P<zone>[a-z]{1,4}\b))?(?: ?(?P<sign>[-+])(?P<east>00?)(?::?(?P<part>00))?(?!0))?"
)
_COMPACT = re.compile(
    r"(?P<year>0000)(?P<month>00)(?P<day>00)[t_ ]?(?P<hour>00)(?P<minute>00)(?P<second>00)?"
    r"(?P<zone>z)?"
)
_DATES = [
    re.compile(rf" *(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{form}[ ,]*")
    for form in (
        r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
        r"(?P<day>00?)\.(?P<month>00?)\.(?P<year>0000)",
        r"(?P<a>00?)[-/.](?P<b>00?)[-/.](?P<c>0000|00)",
        rf"(?P<day>00?)\.?[- /]?{_MONTH}[- /]?(?P<year>0000|00)",
        rf"{_MONTH} +(?P<day>00?),? +(?P<year>0000)",
        rf"(?P<year>0000)[- /]{_MONTH}[- /](?P<day>00?)",
        r"(?P<days>0{1,5}) days?",
        r"(?P<minus>-)?",
    )
]
_ORDERS = {"day-first": "cba", "month-first": "cab", "year-first": "abc"}  # year, month, day
_ZEROS = str.maketrans("123456789", "000000000")


class Stamps(NamedTuple):
    """Times as whole seconds and their fractions, so that no precision is lost; NaN if unread.

    `dated` times count from 1970 in UTC, and others from the start of the first day.
    """

    whole: Floats
    fraction: Floats
    dated: bool


class _Fields(dict[str, Floats]):
    """Each field of each cell, NaN where the cell has no such field."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.zones: set[str] = set()

    def __missing__(self, key: str) -> Floats:
        return self.setdefault(key, np.full(self.size, np.nan))

    def has(self, key: str) -> Mask:
        return ~np.isnan(self[key]) if key in self else np.zeros(self.size, bool)

    def or_zero(self, key: str) -> Floats | float:
        return np.nan_to_num(self[key]) if key in self else 0.0


def read_stamps(
    grid: Grid, texts: Texts, heading: str, settings: ReadSettings, prefix: str = ""
) -> Stamps:
    """The times in `texts`, a cell for each row of the grid.

    `heading` may state a zone or a form. `prefix` begins the names of the settings in messages.
    """
    fields = _fields(texts)
    dated = fields.has("year") | fields.has("a")
    hour, minute, second = (fields.or_zero(key) for key in ("hour", "minute", "second"))
    if "half" in fields:
        hour = np.where(fields.has("half"), hour % 12 + 12 * fields.or_zero("half"), hour)
    whole = np.zeros(texts.size) + 3600 * hour + 60 * minute + second
    whole[np.broadcast_to((minute > 59) | (second > 60), whole.shape)] = np.nan
    fraction = np.zeros(texts.size) + fields.or_zero("fraction")
    if 2 * dated.sum() <= fields.has("hour").sum():
        whole[dated | ~fields.has("hour")] = np.nan
        return _undated(grid, texts, fields, Stamps(whole, fraction, False), heading, settings)
    whole[whole > DAY] = np.nan
    if 2 * fields.has("hour").sum() > dated.sum():
        whole[~fields.has("hour") & ~_starts_a_day(whole)] = np.nan
    whole += DAY * _days(grid, texts, fields, heading, settings, prefix)
    return Stamps(_in_utc(whole, fields, heading, settings, prefix), fraction, True)


def _starts_a_day(clock: Floats) -> Mask:
    """Spreadsheets leave the clock off at midnight; elsewhere a bare date is a damaged cell."""
    before, after = np.r_[DAY, clock[:-1]], np.r_[clock[1:], 0.0]
    return ~(before < after) | (np.arange(clock.size) == 0) & (after < 3600)


def _fields(texts: Texts) -> _Fields:
    fields = _Fields(texts.size)
    shapes = np.array("\n".join(texts).translate(_ZEROS).split("\n"), object)
    codes, kinds = pd.factorize(shapes)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for shape, rows in zip(kinds, groups, strict=True):
        spelt = re.sub(r"\s", " ", shape).lower()
        if len(shape) > 64 or not spelt.isascii() or not (matches := _matches(spelt)):
            continue
        characters = texts[rows].astype(f"U{len(shape)}").view(np.uint32).reshape(rows.size, -1)
        for match in matches:
            for key, text in match.groupdict().items():
                if text and text[0] == "0":
                    digits = characters[:, match.start(key) : match.end(key)] - 48.0
                    number = digits @ 10.0 ** np.arange(len(text))[::-1]
                    fields[key][rows] = number / 10 ** len(text) if key == "fraction" else number
                elif text and key == "name":
                    fields["month"][rows] = _MONTHS.index(text) + 1
                elif text and key == "zone" and text not in ("z", "utc", "gmt", "ut"):
                    fields.zones.add(text.upper())
                elif text:
                    fields[key][rows] = text in ("p", "-")
    return fields


def _matches(shape: str) -> list[re.Match[str]]:
    if compact := _COMPACT.fullmatch(shape.rstrip()):
        return [compact]
    if clock := _CLOCK.search(shape):
        shape = f"{shape[: clock.start()]}{' ' * len(clock[0])}{shape[clock.end() :]}"
    date = next(filter(None, (form.fullmatch(shape) for form in _DATES)), None)
    return [] if date is None else [date, clock] if clock else [date]


def _undated(
    grid: Grid, texts: Texts, fields: _Fields, stamps: Stamps, heading: str, settings: ReadSettings
) -> Stamps:
    whole, fraction, _ = stamps
    short = fields.has("hour") & ~fields.has("second") & ~fields.has("half")
    if 2 * short.sum() < fields.has("hour").sum():
        whole[short] = np.nan
    elif short.any():
        if settings.time_unit:
            in_minutes = unit_for(settings.time_unit, "time")[1] < 3600
        elif form := re.search(r"(?i)\b(h+|hrs?|m+|min):(?:m+|min|s+|sec)\b", heading):
            in_minutes = form[1][0] in "mM"
        elif not (in_minutes := bool(fields.has("fraction").any())):
            row = np.argmax(short)
            raise DataError(
                f"{texts[row]!r} could be hours and minutes, or minutes and seconds",
                'Set time_unit = "h" or time_unit = "min" for the first part',
                line=grid.line(row),
            )
        whole[short] /= 60 if in_minutes else 1
    whole += DAY * fields.or_zero("days")
    sign = 1 - 2 * fields.or_zero("minus")
    whole, read = whole * sign, np.flatnonzero(~np.isnan(whole))
    if read.size and whole[read].max() <= DAY and "minus" not in fields:
        steps = np.diff(whole[read], prepend=whole[read[0]])
        whole[read] += DAY * np.cumsum((steps < -0.75 * DAY) * 1 - (steps > 0.75 * DAY))
    return Stamps(whole, fraction * sign, False)


def _days(
    grid: Grid, texts: Texts, fields: _Fields, heading: str, settings: ReadSettings, prefix: str
) -> Floats:
    """Days since 1970. The order of a date like 01/02/03 must be the only one that works."""
    days = calendar_days(fields["year"], fields["month"], fields["day"])
    if not (rows := np.flatnonzero(fields.has("a"))).size:
        return days
    readings = {
        order: calendar_days(*(fields[key][rows] for key in keys))
        for order, keys in _ORDERS.items()
    }
    form = re.search(r"(?i)\b(d+|m+|y+)[-/.](?:d+|m+)[-/.](?:y+|d+)\b", heading)
    in_heading = {order[0]: order for order in _ORDERS}[form[0][0].lower()] if form else None
    stated = settings.date_order or in_heading
    valid = {order: np.count_nonzero(~np.isnan(read)) for order, read in readings.items()}
    best = [order for order in _ORDERS if valid[order] == max(valid.values())]
    remedy = f"Set {prefix}date_order = " + " or ".join(f'"{order}"' for order in best)
    if stated and stated not in best:
        row = rows[np.argmax(np.isnan(readings[stated]))]
        raise DataError(f"{texts[row]!r} is not a {stated} date", remedy, line=grid.line(row))
    first, *others = (readings[order] for order in ([stated] if stated else best))
    # One damaged cell must not settle the order of all the others.
    rivals = (
        [] if stated or rows.size < 20 else [o for o in _ORDERS if valid[o] == valid[best[0]] - 1]
    )
    if rivals and not np.isnan(readings[rivals[0]][[0, -1]]).any():
        others, remedy = [readings[rivals[0]]], f'{remedy} or "{rivals[0]}"'
    if not all(np.array_equal(first, other, equal_nan=True) for other in others):
        cause = f"the order of day, month and year in {texts[rows[0]]!r} is open"
        raise DataError(cause, remedy, line=grid.line(rows[0]))
    days[rows] = first
    return days


def calendar_days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970, or NaN for a date that does not exist. Years 69 to 99 are the 1900s."""
    year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    start, end = ((months + n).astype("M8[M]").astype("M8[D]").astype(np.int64) for n in (0, 1))
    return np.where(valid & (day <= end - start), start + day - 1, np.nan)


def zone_of(heading: str, settings: ReadSettings) -> tzinfo | None:
    """The zone that the settings give, or else a heading such as ``Date Time, GMT-06:00``."""
    if settings.time_zone:
        return zone(settings.time_zone)
    stated = re.search(r"(?i)(?:UTC|GMT) ?[-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?(?!\d)", heading)
    return zone(stated[0]) if stated else None


def _in_utc(
    whole: Floats, fields: _Fields, heading: str, settings: ReadSettings, prefix: str
) -> Floats:
    place = zone_of(heading, settings)
    stated = fields.has("sign") | fields.has("zone")
    if place is None and fields.zones and not fields.has("sign").any():
        raise DataError(
            f"the times are in {min(fields.zones)}, which is not one zone everywhere",
            f'Set {prefix}time_zone, such as "-06:00"',
        )
    east = 3600 * fields.or_zero("east") + 60 * fields.or_zero("part")
    whole = whole - east * (1 - 2 * fields.or_zero("sign"))
    if place is None and 2 * stated.sum() > stated.size and np.any(east):
        whole[~stated] = np.nan  # a stamp that has lost the offset that the others have
    whole[~stated] = from_local(whole[~stated], place or UTC, prefix)
    return whole


def from_local(seconds: Floats, place: tzinfo, prefix: str = "") -> Floats:
    """Seconds since 1970 on a zone's clocks, to the same in UTC."""
    if (fixed := place.utcoffset(None)) is not None:
        return seconds - fixed.total_seconds()
    read = ~np.isnan(seconds)
    local = pd.DatetimeIndex(seconds[read].astype(np.int64).astype("M8[s]"))
    try:
        utc = local.tz_localize(place, ambiguous="infer").tz_convert(None)
    except Exception as error:  # its type depends on the version of pandas
        raise DataError(
            f"some times are skipped or repeated by daylight saving in {place}",
            f'If the clock was not changed, set {prefix}time_zone to its offset, such as "+01:00"',
        ) from error
    seconds = seconds.copy()
    seconds[read] += (utc - local).total_seconds()
    return seconds
