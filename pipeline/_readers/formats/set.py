"""The file of the sediment temperature tools SET and SETP."""

import re
from datetime import UTC

import xarray as xr

from heatprobe._readers.logger import Readings, logger_log, midnight
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import records, time_of_day
from heatprobe._readers.text import decode
from heatprobe.reducers._core.errors import DataError

_SERIAL = re.compile(r"(?im)^[ \t]*+CF-?2 SERIAL NUMBER:[ \t,]*+([^\s,]*)")
_TITLES = re.compile(r"(?im)^[ \t]*+GMT TIME[ \t]*+,[ \t]*+Tip Temp.*\n\s*+mm/dd/yy[^,]*+, *deg C")
# The accelerometer's table stands to the right, and is ten times as long.
_LEFT_HALF = re.compile(r"(?m)^(?:[ \t]*+,.*|([^,\n]*+),([^,\n]*+),.*)")


def recognises(head: str) -> bool:
    """Whether a text starts like a SET file."""
    return _SERIAL.search(head) is not None


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of the tip's thermistor, without pressure and acceleration."""
    text = decode(source.data, settings.encoding)
    if not (titles := _TITLES.search(text)):
        raise DataError(
            "a SET file's columns start with GMT TIME and Tip Temp, in mm/dd/yy and deg C",
            "Copy the file from the tool again, or set format",
        )
    header_lines = text.count("\n", 0, titles.end()) + 1
    rows, others = records(_LEFT_HALF.sub(r"\1 \2 ", text), "#/#/# #:#:% %")
    line, month, day, year, hour, minute, second, tip = rows.T
    serial = _SERIAL.search(text)
    return logger_log(
        Readings(line, midnight(year, month, day) + time_of_day(hour, minute, second), tip),
        [other for other in others if other.number > header_lines],
        "a date and time, then the tip's temperature",
        {"tool": "set", "logger_serial": serial[1] if serial else ""},
        zone=UTC,
    )


READER = Reader(read, recognises)
