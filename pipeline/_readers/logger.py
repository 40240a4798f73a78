"""What the readers of single-thermistor loggers share: clocks, and the sound readings as a log."""

from datetime import datetime, timedelta, tzinfo
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from heatprobe._readers.rows import Line
from heatprobe._readers.stream import DAY, refuse_if_ruined, report, strays
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.log import make_log

EPOCH = datetime(1970, 1, 1)
CENTURY_PIVOT = 69
"""Two-digit years from this one on are 19xx, as in POSIX."""
_RANGE = (-80.0, 400.0)
"""°C. No such logger reads beyond these; what does is a code for no reading."""


class Readings(NamedTuple):
    """A logger's rows.

    `stamp` is its clock in seconds since `EPOCH`, and NaN if garbled. Without `record`, the rows
    are counted from 1, the damaged ones too.
    """

    line: Floats
    stamp: Floats
    temperature: Floats
    record: Floats | None = None


def midnight(year: Floats, month: Floats, day: Floats) -> Floats:
    """Seconds from `EPOCH` to the start of each date; NaN for one that is no date."""
    year = np.where(year < 100, year + np.where(year < CENTURY_PIVOT, 2000, 1900), year)
    months = ((year - EPOCH.year) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(real & (year <= datetime.max.year), days.astype(float) * DAY, np.nan)


def logger_log(
    readings: Readings,
    damaged: list[Line],
    form: str,
    attrs: dict[str, Any],
    *,
    dated: bool = True,
    zone: tzinfo | None = None,
) -> xr.Dataset:
    """The raw dataset, with a flag for what was dropped.

    Parameters
    ----------
    damaged
        The lines after the header that are no row.
    form
        What a row holds, for the refusal of a file that has too few.
    dated, zone
        Whether the stamps are calendar times, and their zone if the format fixes it.
    """
    line, stamp, temperature, own = readings
    dropped = [one.number for one in damaged]
    record = np.searchsorted(np.sort(np.r_[line, dropped]), line) + 1 if own is None else own
    sound = np.isfinite(stamp)
    sound[sound] = ~strays(stamp[sound])
    dropped += line[~sound].astype(int).tolist()
    # A row that is written twice, as a DVTP's last one is, is one reading.
    sound[1:] &= (np.diff(stamp) != 0) | (np.diff(temperature) != 0)
    refuse_if_ruined(int(sound.sum()), dropped, form)

    first = np.floor(stamp[sound][0])
    if dated:
        origin = (EPOCH + timedelta(seconds=first)).replace(tzinfo=zone)
        attrs = attrs | {"time_origin": origin.isoformat()}
    known = (temperature > _RANGE[0]) & (temperature < _RANGE[1])
    log = make_log(
        attrs,
        record=record[sound],
        time=(stamp[sound] - first).round(3),
        temperature=np.where(known, temperature, np.nan)[sound],
    )
    report(log, dropped, line[sound][-1])
    return log
