"""The hexadecimal dump of the RBR heat-flow logger: a whole station, in counts."""

import re
from datetime import datetime

import numpy as np
import xarray as xr

from heatprobe._readers.reader import Reader
from heatprobe._readers.rows import HALF_TURN, UNKNOWN
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import DAY, records, refuse_if_ruined, report, strays, time_of_day
from heatprobe._readers.text import decode
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log

WORDS, SENSORS = 14, 11
"""After the sediment sensors come the water sensor and two words of the logger's own."""
NO_READING = (0x0000, 0xFFFF)

_CLOCK = r"(?:[01]?\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?+"
_WORD = r"[0-9a-fA-F]{4}"
_HEADER = re.compile(
    rf"^[ \t]*+(\d\d/\d\d/\d\d)[ \t]++({_CLOCK})[ \t]++{_CLOCK}[ \t]*+\n\s*+"
    rf"{_WORD}(?:[ \t]++{_WORD}){{3,}}+[ \t]*+$",
    re.MULTILINE | re.ASCII,
)
_RECORD = "#:#:% #\n" + "& " * WORDS + "% %"
_HEAD = 8192


def recognises(head: str) -> bool:
    """Whether a text starts like an RBR dump."""
    return _HEADER.search(head) is not None


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of a station. Temperatures are counts, still to be calibrated."""
    text = decode(source.data, settings.encoding)
    start, header_lines = _header(text)
    rows, others = records(text, _RECORD)
    of_day = time_of_day(*rows[:, 1:4].T)
    sound = np.isfinite(of_day)
    sound[sound] = ~(strays(rows[sound, 4]) | strays(_elapsed(of_day[sound], start)))
    dropped = [line.number for line in others if line.number > header_lines]
    dropped += rows[~sound, 0].astype(int).tolist()
    form = f"time and record number, then {WORDS} words, tilt and depth"
    refuse_if_ruined(2 * int(sound.sum()), dropped, form)

    line, record = rows[sound, 0].astype(np.int64), rows[sound, 4].astype(np.int64)
    _refuse_restart(record, line)
    counts = rows[sound, 5 : 5 + SENSORS + 1]
    counts[np.isin(counts, NO_READING)] = np.nan
    tilt, depth = rows[sound, -2:].T
    log = make_log(
        {"time_origin": start.isoformat()},
        record=record,
        time=_elapsed(of_day[sound], start),
        temperature=counts[:, :SENSORS],
        water_temperature=counts[:, SENSORS],
        tilt=np.where(np.abs(tilt) <= HALF_TURN, tilt, np.nan),
        depth=np.where(depth > UNKNOWN, depth, np.nan),
    )
    for name in ("temperature", "water_temperature"):
        log[name].attrs["units"] = "count"
    report(log, dropped, line[-1])
    return log


def _header(text: str) -> tuple[datetime, int]:
    """When the logger started, and the number of the header's last line."""
    if not (found := _HEADER.search(text[:_HEAD])):
        raise DataError(
            "an RBR dump starts with a line of date, start and end, and one of hexadecimal words",
            "Copy the whole dump again, or set format",
            line=1,
        )
    try:
        start = datetime.strptime(f"{found[1]} {found[2].partition('.')[0]}", "%y/%m/%d %H:%M:%S")
    except ValueError:
        line = text.count("\n", 0, found.start()) + 1
        raise DataError(f"{found[1]} is not year/month/day", "Mend it", line=line) from None
    return start, text.count("\n", 0, found.end()) + 1


def _elapsed(of_day: Floats, start: datetime) -> Floats:
    """Seconds since `start`, from a clock that passes midnight."""
    first = 3600 * start.hour + 60 * start.minute + start.second
    return np.unwrap(np.concatenate([[first], of_day]), period=DAY)[1:] - first


def _refuse_restart(record: Integers, line: Integers) -> None:
    if (backward := np.flatnonzero(np.diff(record) <= 0)).size:
        at = backward[0] + 1
        raise DataError(
            f"record {record[at]} follows record {record[at - 1]}",
            "Keep each dump in a file of its own, and remove records that repeat",
            line=int(line[at]),
        )


READER = Reader(read, recognises, trace=r"^(?=.*[a-f])(?: *[\da-f]{4} ){12}")
