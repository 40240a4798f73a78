"""The text export of an Antares logger: in the APCT-3 and SET2 tools, and on outrigger probes."""

import re

import xarray as xr

from heatprobe._readers.logger import Readings, logger_log, midnight
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import records, time_of_day
from heatprobe._readers.text import decode
from heatprobe.reducers._core.errors import DataError

_SERIAL = re.compile(r"(?im)^[ \t]*+#[ \t]*+LoggerIdentifier[ \t]*+:[ \t]*+(\S*)")
_TITLES = re.compile(r"(?im)^[ \t]*+yyyy\s+mm\s+dd\s+HH\s+MM\s+SS\b(.*)$")
_CELSIUS = re.compile(r"(?i)temp\w*\[(?:deg|\W)?C\]")


def recognises(head: str) -> bool:
    """Whether a text starts like an Antares export."""
    return _SERIAL.search(head) is not None


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of one logger.

    It takes the file's own °C, since the header prints its coefficients with too few digits to
    give them again to better than 5 mK.
    """
    text = decode(source.data, settings.encoding).replace(",", ".")
    if not (titles := _TITLES.search(text)):
        raise DataError(
            "an Antares export has a line of titles that starts yyyy mm dd HH MM SS",
            "Export the log again, or set format",
        )
    title_line, names = text.count("\n", 0, titles.start()) + 1, titles[1].split()
    celsius = [index for index, name in enumerate(names) if _CELSIUS.fullmatch(name)]
    if len(celsius) != 1:
        raise DataError(
            f"exactly one of the columns ({', '.join(names)}) must be Temp[degC]",
            "Export the log again, with its temperatures in °C",
            line=title_line,
        )
    rows, others = records(text, "# # # # # #" + " %" * len(names))
    line, year, month, day, hour, minute, second, *values = rows.T
    stamp = midnight(year, month, day) + time_of_day(hour, minute, second)
    serial = _SERIAL.search(text)
    return logger_log(
        Readings(line, stamp, values[celsius[0]]),
        [other for other in others if other.number > title_line],
        f"a date, a time and {', '.join(names)}",
        {"logger_serial": serial[1] if serial else ""},
    )


READER = Reader(read, recognises)
