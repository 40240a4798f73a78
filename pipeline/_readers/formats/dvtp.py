"""The ``.ENG`` file of the Davis–Villinger temperature probe (DVTP)."""

import re

import numpy as np
import xarray as xr

from heatprobe._readers.logger import Readings, logger_log, midnight
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import DAY, records, time_of_day
from heatprobe._readers.text import decode
from heatprobe.reducers._core.errors import DataError

_ORIGIN = re.compile(r"(?im)^[ \t]*+origin:[ \t]*+\S.*\n\s*+(?:string:|\d\d/\d\d/\d\d\s)")
_HEADER = re.compile(
    r"(?im)^[ \t]*+string:[ \t]*+(?P<string>.*)\n\s*+"
    r"(?P<date>\d\d/\d\d/\d\d)[ \t]++(?P<start>\d\d?:\d\d:\d\d)\b.*"
    r"(?:\n\s*+[\da-f]{4}(?:[ \t]++[\da-f]{4})*+[ \t]*+$)?"
)


def recognises(head: str) -> bool:
    """Whether a text starts like a DVTP file, in °C or in hexadecimal counts."""
    return _ORIGIN.search(head) is not None


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of the tip's thermistor. The upper one settles too slowly to be of use."""
    text = decode(source.data, settings.encoding)
    if not (header := _HEADER.search(text)):
        raise DataError(
            "a DVTP file in °C has a line string:, then one of date, start and end; "
            "this may be the hexadecimal form, which needs the tool's own constants",
            "Convert it to an .ENG file with the tool's software",
            line=2,
        )
    header_lines = text.count("\n", 0, header.end()) + 1
    date = midnight(*np.array(header["date"].split("/"), dtype=float))
    start = time_of_day(*np.array(header["start"].split(":"), dtype=float))
    if np.isnan(date + start):
        cause = f"{header['date']} {header['start']} is not year/month/day and a time"
        raise DataError(cause, "Mend it", line=text.count("\n", 0, header.start("date")) + 1)
    rows, others = records(text, "#:#:# # % % % % % %")
    line, hour, minute, second, record, tip = rows.T[:6]
    of_day = time_of_day(hour, minute, second)
    real = np.isfinite(of_day)
    of_day[real] = np.unwrap(np.r_[start, of_day[real]], period=DAY)[1:]
    return logger_log(
        Readings(line, date + of_day, tip, record),
        [other for other in others if other.number > header_lines],
        "a time, a record number and six readings",
        {"tool": "dvtp", "logger_serial": header["string"].strip()},
    )


READER = Reader(read, recognises, suffix=".eng")
