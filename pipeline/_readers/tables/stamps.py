"""Dates and times of day, to seconds."""

import re
from typing import NamedTuple

import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.forms import Fields
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.zones import DAY, HOUR, in_utc, zone_of
from heatprobe._readers.units import unit_for
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

MINUTE = 60.0  # s
NOON = 12  # o'clock

_ORDERS = {"day-first": "cba", "month-first": "cab", "year-first": "abc"}  # year, month, day
_MONTHS = 12
_YEARS = (1800, 2200)  # any other is a damaged cell
_PIVOT, _CENTURY = 69, 100  # as in POSIX, the years 69 to 99 are the 1900s
_PAST_MIDNIGHT = 0.75 * DAY  # a longer step of a clock with no date passes midnight
_STEPS_IN_A_TURN = 12  # with fewer, any step back is near a whole turn of the clock
_UNPADDED = 0.08  # of the rows
_MANY_DATES = 20  # among so many, one date that alone settles the order may be damaged


class Stamps(NamedTuple):
    """Times as whole seconds and their fractions, so that no precision is lost; NaN if unread.

    `dated` times count from 1970 in UTC, and others from the start of the first day.
    """

    whole: Floats
    fraction: Floats
    dated: bool


def read_stamps(
    grid: Grid, fields: Fields, heading: str, settings: ReadSettings, prefix: str = ""
) -> Stamps:
    """The times that `fields` spell, one for each row of the grid.

    `heading` may state a zone or a form. `prefix` begins the names of the settings in messages.
    """
    dated, timed = fields.has("year") | fields.has("a"), fields.has("hour")
    whole = _time_of_day(fields)
    fraction = np.zeros(fields.size) + fields.or_zero("fraction")
    fraction += fields.or_zero("count") / 10**fields.count_digits
    if 2 * dated.sum() <= timed.sum():
        whole[dated | ~timed] = np.nan
        return _undated(grid, fields, Stamps(whole, fraction, False), heading, settings)
    whole[whole > DAY] = np.nan
    if 2 * timed.sum() > dated.sum():
        whole[~timed & ~_starts_a_day(whole)] = np.nan
    whole += DAY * _days(grid, fields, heading, settings, prefix)
    whole = _past_noon(grid, fields, whole)
    for key in fields.keys() - {"sign", "zone", "east", "part"}:
        del fields[key]  # each is as large as a column of readings
    return Stamps(_in_utc(grid, whole, fields, heading, settings, prefix), fraction, True)


def unwrapped(grid: Grid, seconds: Floats, period: float) -> Floats:
    """A clock that returns to zero after `period` s, made to run on.

    A time past `period` is not that of such a clock, so a step back from it is left as it is.
    """
    read = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[read])
    if not grid.series or not (steps < 0).any() or np.median(steps) > period / _STEPS_IN_A_TURN:
        return seconds
    wraps = (steps < 0) & (np.abs(steps + period) <= 2 * max(1.0, np.median(steps)))
    wraps &= seconds[read[:-1]] <= period
    seconds = seconds.copy()
    seconds[read[1:]] += period * np.cumsum(wraps)
    return seconds


def _time_of_day(fields: Fields) -> Floats:
    hour, minute, second = (fields.or_zero(key) for key in ("hour", "minute", "second"))
    if "half" in fields:
        hour = np.where(fields.has("half"), hour % NOON + NOON * fields.or_zero("half"), hour)
    whole = np.zeros(fields.size) + HOUR * hour + MINUTE * minute + second
    whole[np.broadcast_to((minute >= MINUTE) | (second > MINUTE), whole.shape)] = np.nan
    # A logger that writes 7:5:3 does so in every sixth row; a rare 07:05:3 has lost a digit.
    if (unpadded := fields.has("unpadded")).sum() < _UNPADDED * fields.size:
        whole[unpadded] = np.nan
    return whole


def _past_noon(grid: Grid, fields: Fields, whole: Floats) -> Floats:
    """A 12-hour clock that has lost its AM and PM, made to run on from 12:59 to 1:00."""
    read = np.flatnonzero(~np.isnan(whole))
    if "half" in fields or "hour" not in fields or read.size <= 2:
        return whole
    hours, steps = fields["hour"][read], np.diff(whole[read])
    if not 1 <= hours.min() <= hours.max() <= NOON:
        return whole
    halves = np.round(steps / (DAY / 2))
    leaps = (halves != 0) & (np.abs(steps - halves * DAY / 2) <= 2 * max(1.0, np.median(steps)))
    leaps &= (np.diff(hours) != 0) & (np.maximum(hours[:-1], hours[1:]) == NOON)
    if not leaps.any() or 2 * np.median(steps) >= HOUR:
        return whole
    message = (
        f"The clock counts 12 hours with no AM or PM; it is made to run on at line "
        f"{grid.line(read[np.argmax(leaps) + 1])}, and its start may be 12 hours off."
    )
    grid.flags.append(Flag("clock_changed", message))
    whole[read[1:]] -= np.cumsum(leaps * halves) * DAY / 2
    return whole


def _starts_a_day(clock: Floats) -> Mask:
    """Spreadsheets leave the clock off at midnight; elsewhere a bare date is a damaged cell."""
    before, after = np.r_[DAY, clock[:-1]], np.r_[clock[1:], 0.0]
    return ~(before < after) | (np.arange(clock.size) == 0) & (after < HOUR)


def _undated(
    grid: Grid, fields: Fields, stamps: Stamps, heading: str, settings: ReadSettings
) -> Stamps:
    whole, fraction, _ = stamps
    if fields.count_digits == 2 and re.search(r"(?i)\bd+:h+:", heading):
        whole = DAY * fields["hour"] + HOUR * fields["minute"] + MINUTE * fields["second"]
        return Stamps(whole + fields["count"], np.zeros(fields.size), False)
    if fields.count_digits == 2 and not re.search(r"(?i)\bh+:m+:s+:", heading):
        row = np.argmax(fields.has("count"))
        cause = f"{fields.texts(row)!r} could start with days, or end with hundredths of a second"
        remedy = "Add (dd:hh:mm:ss) or (hh:mm:ss:ff) to the column's name"
        raise DataError(cause, remedy, line=grid.line(row))
    short = fields.has("hour") & ~fields.has("second") & ~fields.has("half")
    if 2 * short.sum() < fields.has("hour").sum():
        whole[short] = np.nan
    elif short.any() and _in_minutes(grid, fields, short, heading, settings):
        whole[short] /= MINUTE
        whole = unwrapped(grid, whole * _sign(fields), HOUR)
        return Stamps(whole, fraction * _sign(fields), False)
    whole = _past_noon(grid, fields, whole + DAY * fields.or_zero("days")) * _sign(fields)
    read = np.flatnonzero(~np.isnan(whole))
    if grid.series and read.size and whole[read].max() <= DAY and "minus" not in fields:
        steps = np.diff(whole[read], prepend=whole[read[0]])
        whole[read] += DAY * np.cumsum((steps < -_PAST_MIDNIGHT) * 1 - (steps > _PAST_MIDNIGHT))
    return Stamps(whole, fraction * _sign(fields), False)


def _sign(fields: Fields) -> Floats | float:
    return 1 - 2 * fields.or_zero("minus")


def _in_minutes(
    grid: Grid, fields: Fields, short: Mask, heading: str, settings: ReadSettings
) -> bool:
    """Whether 10:30 is minutes and seconds, and not hours and minutes."""
    if settings.time_unit:
        return unit_for(settings.time_unit, "time")[1] < HOUR
    if form := re.search(r"(?i)\b(h+|hrs?|m+|min):(?:m+|min|s+|sec)\b", heading):
        return form[1][0] in "mM"
    if fields.has("fraction").any():
        return True
    row = np.argmax(short)
    raise DataError(
        f"{fields.texts(row)!r} could be hours and minutes, or minutes and seconds",
        'Set time_unit = "h" or time_unit = "min" for the first part',
        line=grid.line(row),
    )


def _days(grid: Grid, fields: Fields, heading: str, settings: ReadSettings, prefix: str) -> Floats:
    """Days since 1970. The order of a date like 01/02/03 must be the only one that works."""
    days = np.full(fields.size, np.nan)
    if "year" in fields:
        days = calendar_days(fields["year"], fields["month"], fields["day"])
    if not (rows := np.flatnonzero(fields.has("a"))).size:
        return days
    readings = {
        order: calendar_days(*(fields[key] for key in keys))[rows]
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
        raise DataError(
            f"{fields.texts(row)!r} is not a {stated} date", remedy, line=grid.line(row)
        )
    first, *others = (readings[order] for order in ([stated] if stated else best))
    # One damaged cell must not settle the order of all the others.
    nearly = [order for order in _ORDERS if valid[order] == valid[best[0]] - 1]
    doubted = nearly and not stated and rows.size >= _MANY_DATES
    if doubted and not np.isnan(readings[nearly[0]][[0, -1]]).any():
        others, remedy = [readings[nearly[0]]], f'{remedy} or "{nearly[0]}"'
    if not all(np.array_equal(first, other, equal_nan=True) for other in others):
        cause = f"the order of day, month and year in {fields.texts(rows[0])!r} is open"
        raise DataError(cause, remedy, line=grid.line(rows[0]))
    days[rows] = first
    return days


def calendar_days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970, or NaN for a date that does not exist."""
    new = np.ones(year.size, bool)  # each date is worked out once for the rows that repeat it
    new[1:] = np.any([part[1:] != part[:-1] for part in (year, month, day)], axis=0)
    year, month, day = year[new], month[new], day[new]
    year = np.where(year < _PIVOT, year + 2000, np.where(year < _CENTURY, year + 1900, year))
    valid = (year >= _YEARS[0]) & (year <= _YEARS[1]) & (month >= 1) & (month <= _MONTHS)
    months = np.where(valid, (year - 1970) * _MONTHS + month - 1, 0).astype(np.int64)
    start, end = ((months + n).astype("M8[M]").astype("M8[D]").astype(np.int64) for n in (0, 1))
    days = np.where(valid & (day >= 1) & (day <= end - start), start + day - 1, np.nan)
    return np.repeat(days, np.diff(np.flatnonzero(new), append=new.size))


def _in_utc(
    grid: Grid, whole: Floats, fields: Fields, heading: str, settings: ReadSettings, prefix: str
) -> Floats:
    """An offset in a cell wins over the zone of the settings or the heading."""
    signed = fields.has("sign")
    stated = signed | fields.has("zone")
    written = (HOUR * fields.or_zero("east") + MINUTE * fields.or_zero("part")) * (
        1 - 2 * fields.or_zero("sign")
    )
    east = np.where(signed, written, HOUR * fields.or_zero("zone"))
    if (stated | np.isnan(whole)).all():
        return whole - east
    place = zone_of(grid, heading, settings)
    if place is None and fields.zones and not signed.any():
        raise DataError(
            f"the times are in {min(fields.zones)}, which is not one zone everywhere",
            f'Set {prefix}time_zone, such as "-06:00"',
        )
    if place is None and 2 * stated.sum() > stated.size and np.any(east):
        whole[~stated] = np.nan  # a stamp that has lost the offset that the others have
    local = in_utc(grid, np.where(stated, np.nan, whole), place, prefix)
    return np.where(stated, whole - east, local)
