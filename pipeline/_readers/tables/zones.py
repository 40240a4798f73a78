"""The zone of a table's calendar times, and changes to and from summer time."""

import re
from contextlib import suppress
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings, zone
from heatprobe._readers.tables.grid import Grid
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

HOUR, DAY = 3600.0, 86400.0

OFFSETS = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT"), 0),
    "CEST": 2,
    "MESZ": 2,
    "EEST": 3,
    "MSK": 3,
    "HKT": 8,
    "SGT": 8,
    "AWST": 8,
    "JST": 9,
    "KST": 9,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "EDT": -4,
    "MDT": -6,
    "PDT": -7,
    "AKDT": -8,
}
"""Hours east of UTC, for the abbreviations that have one meaning all over the world and year."""

# The others name several zones (CST, IST), or are also said of a zone in its summer time (CET).
_ABBREVIATION = re.compile(
    rf"(?<![A-Za-z])(?:(?i:[ecmp][sd]t|[ce]es?t|mes?z|bst)|{'|'.join(OFFSETS)}|WES?T|HOE|HNE"
    r"|(?:[AGHINSW]|A[CEK]|HA|SA)[SD]T|[CEW]AT|(?:AR|BR|CL|CO|IC|PE|PH|PK|NZ|TR)T|WIB|WITA?"
    r"|(?<=[(\[])[A-Z]{2,4}T(?=[)\]])"
    r"|(?i:(?:eastern|central|mountain|pacific|atlantic|alaska)(?: \w+ time)?))(?![A-Za-z])"
)
_OFFSET = re.compile(
    r"(?i)(?:UTC|GMT|(?<=[(\[ ])(?=[-+]\d\d:?\d\d)) ?[-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?(?!\d)"
)
_PLACE = re.compile(r"\b(?:A[a-z]+|Europe|Indian|Pacific|US|Canada|Etc)/[\w/+-]+")
_LOCAL = re.compile(r"(?i:local|lokal|ortszeit|ship'?s?[ _]?time)|(?<![A-Za-z])L[SD]?T(?![A-Za-z])")
_IN_TITLE = re.compile(
    r"(?im)(?:time[ _]?zone|zeitzone|fuseau horaire|\btz\b|\btime(?:stamp)?s?(?: are)? in\b)(.*)"
)

# Clocks are changed on a whole hour of the night, and go forward on a Sunday in spring.
_LATEST_CHANGE = 4  # o'clock
_SPRING = (3, 4, 9, 10)  # months, north and south
_SUNDAY = 6


def zone_of(grid: Grid, heading: str, settings: ReadSettings) -> tzinfo | None:
    """The zone that the settings give, else the time's `heading`, else the title.

    One that is named but cannot be told, such as CST, gives `None` and a flag.
    """
    if settings.time_zone:
        return zone(settings.time_zone)
    for text in (heading, *_IN_TITLE.findall(grid.title)):
        text = re.sub(r"(?<=\d)[.,]5\b", ":30", text.replace("−", "-").replace("–", "-"))
        if stated := _OFFSET.search(text) or _PLACE.search(text):
            with suppress(ValueError):
                return zone(stated[0].strip())
        names = _ABBREVIATION.findall(text)
        if (
            len(offsets := {OFFSETS.get(name.upper()) for name in names}) == 1
            and None not in offsets
        ):
            return zone(f"{offsets.pop():+d}")
        if names or _LOCAL.search(text):
            said = "/".join(dict.fromkeys(names)) or "local time"
            message = (
                f"The times are in {said}, which is not one zone everywhere; UTC is assumed. "
                'Set time_zone, such as "-06:00" or "America/Chicago".'
            )
            grid.flags.append(Flag("zone_assumed", message, "warning" if names else "note"))
            break
    return None


def in_utc(grid: Grid, local: Floats, place: tzinfo | None, prefix: str = "") -> Floats:
    """Seconds since 1970 on the clocks of a `place`, to the same in UTC; NaN stays NaN."""
    if place is None:
        return _without_changes(grid, local)
    if (fixed := place.utcoffset(None)) is not None:
        return local - fixed.total_seconds()
    read = ~np.isnan(local)
    moments = pd.DatetimeIndex(local[read].astype(np.int64).astype("M8[s]"))
    try:
        utc = moments.tz_localize(place, ambiguous=_before_change(moments, place)).tz_convert(None)
    except Exception as error:  # its type depends on the version of pandas
        raise DataError(
            f"some times are skipped or repeated by daylight saving in {place}",
            f'If the clock was not changed, set {prefix}time_zone to its offset, such as "+01:00"',
        ) from error
    seconds = local.copy()
    seconds[read] += (utc - moments).total_seconds()
    return seconds


def _before_change(moments: pd.DatetimeIndex, place: tzinfo) -> object:
    """Which times of the hour that comes twice are its first passing: those before a step back.

    pandas infers this only if each second comes once, which a faster logger breaks.
    """
    twice = np.flatnonzero(moments.tz_localize(place, "NaT", "shift_forward").isna())
    first = np.zeros(moments.size, bool)
    days = moments[twice].normalize()
    for day in days.unique():
        rows = twice[days == day]
        if (
            back := np.flatnonzero(np.diff(moments[rows].to_numpy()) < np.timedelta64(0))
        ).size != 1:
            return "infer"
        first[rows[: back[0] + 1]] = True
    return first


def _without_changes(grid: Grid, local: Floats) -> Floats:
    """A clock of no known zone, without its leaps to and from summer time."""
    rows = np.flatnonzero(~np.isnan(local))
    steps = np.diff(local[rows])
    usual = max(1.0, float(np.median(steps))) if steps.size else HOUR
    if 2 * usual >= HOUR:  # a leap cannot be told from a missing row
        return local
    for leap in np.flatnonzero(np.abs(np.abs(steps - usual) - HOUR) <= usual):
        before, back = local[rows[leap]], steps[leap] < 0
        change = pd.Timestamp(np.ceil(before / HOUR) * HOUR, unit="s", tz=UTC)
        in_spring = change.month in _SPRING and change.weekday() == _SUNDAY
        if -before % HOUR <= 2 * usual and change.hour <= _LATEST_CHANGE and (back or in_spring):
            message = (
                f"The clock is put {'back' if back else 'forward'} by an hour at line "
                f"{grid.line(rows[leap + 1])}, as for summer time; that leap is taken out. "
                'Set time_zone, such as "Europe/Berlin", to date the log.'
            )
            grid.flags.append(Flag("clock_changed", message))
            steps[leap] += HOUR if back else -HOUR
    steady = local.copy()
    steady[rows[1:]] = local[rows[:1]] + np.cumsum(steps)
    return steady
