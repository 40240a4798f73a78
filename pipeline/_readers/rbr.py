"""The hexadecimal dump of the RBR heat-flow logger: a whole station, in counts."""

import re
from datetime import UTC, datetime

import numpy as np
import xarray as xr

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import BLANK, DAY, DECIMAL, END, Block, Damage, strays, walk
from heatprobe._readers.text import decode
from heatprobe.reducers._arrays import Floats, Integers
from heatprobe.reducers._errors import DataError
from heatprobe.reducers._log import make_log

WORDS, SENSORS = 14, 11
"""After the sediment sensors come the water sensor and two words of the logger's own."""
NO_READING = (0x0000, 0xFFFF)

_CLOCK = r"(?:[01]?\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?+"
_WORD = r"[0-9a-fA-F]{4}"
_HEADER = re.compile(
    rf"^[ \t]*+(\d\d/\d\d/\d\d){BLANK}({_CLOCK}){BLANK}{_CLOCK}[ \t]*+\n\s*+"
    rf"{_WORD}(?:{BLANK}{_WORD}){{3,}}+[ \t]*+$",
    re.MULTILINE | re.ASCII,
)
_RECORD = (
    rf"[ \t]*+{_CLOCK}{BLANK}\d{{1,9}}+{END}[ \t\n]*+"
    rf"(?:{_WORD}{BLANK}){{{WORDS}}}{DECIMAL}{BLANK}{DECIMAL}{END}"
)
_FIELDS = 4 + WORDS + 2  # hour, minute, second, record; the words; tilt, depth
_HEAD = 8192


def recognises(head: str) -> bool:
    """Whether a text starts like an RBR dump."""
    return _HEADER.search(head) is not None


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of a station. Temperatures are counts, still to be calibrated."""
    text = decode(source.data, settings.encoding)
    start, body = _header(text)
    damage = Damage()
    parts = []
    for item in walk(text[body:], _RECORD, text.count("\n", 0, body) + 1):
        if isinstance(item, Block):
            damage.sound(item)
            parts.append(_rows(item))
        else:
            damage.lines.append(item.number)
    damage.refuse_if_ruined(f"time and record number, then {WORDS} words, tilt and depth")

    rows = np.concatenate(parts)
    stray = strays(rows[:, 2]) | strays(_elapsed(rows[:, 1], start))
    damage.lines += rows[stray, 0].astype(int).tolist()
    line, of_day, record, tilt, depth = rows[~stray, :5].T
    counts = rows[~stray, 5:]
    counts[np.isin(counts, NO_READING)] = np.nan
    _refuse_restart(record.astype(np.int64), line.astype(np.int64))
    log = make_log(
        {"time_origin": start.isoformat()},
        record=record,
        time=_elapsed(of_day, start),
        temperature=counts[:, :SENSORS],
        water_temperature=counts[:, SENSORS],
        tilt=tilt,
        depth=depth,
    )
    for name in ("temperature", "water_temperature"):
        log[name].attrs["units"] = "count"
    damage.report(log)
    return log


def _header(text: str) -> tuple[datetime, int]:
    """When the logger started, and where in the text its records do."""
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
    return start.replace(tzinfo=UTC), found.end()


def _rows(block: Block) -> Floats:
    """Line, time of day, record, tilt, depth and counts of each record."""
    fields = np.array(block.text.replace(":", " ").split(), dtype=object).reshape(-1, _FIELDS)
    hour, minute, second, record, tilt, depth = fields[:, [0, 1, 2, 3, -2, -1]].astype(float).T
    words = bytes.fromhex("".join(fields[:, 4 : 4 + SENSORS + 1].ravel()))
    counts = np.frombuffer(words, ">u2").reshape(len(fields), -1)
    lines = [n for n, line in enumerate(block.text.split("\n"), block.number) if ":" in line]
    return np.column_stack([lines, 3600 * hour + 60 * minute + second, record, tilt, depth, counts])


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
