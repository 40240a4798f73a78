"""The file of the Adara tool, which sat in the piston corer's cutting shoe before the APCT-3."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr

from heatprobe._readers.logger import EPOCH, Readings, logger_log
from heatprobe._readers.reader import Reader
from heatprobe._readers.rows import Line
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import DAY, records
from heatprobe._readers.text import decode
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, flags_of

_FIELD = re.compile(r"[ \t]*+([A-Za-z][A-Za-z @]*+):[ \t]*+(.*?)\s*")
_MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec"
_DATE = re.compile(r"(?i)\w{3} +([a-z]{3}) +(\d\d?) +(\d\d?):(\d\d):(\d\d) +(\d{4})")

Fields = dict[str, list[Line]]
"""The values of each name in the header and the events, in lower case, with their lines."""


def recognises(head: str) -> bool:
    """Whether a text starts like an Adara file."""
    return "adara temperature tool data file" in head.lower()


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of all the file's events, on one clock."""
    text = decode(source.data, settings.encoding).replace('"', " ").replace(",", " ")
    rows, others = records(text, "# %")
    fields: Fields = {}
    damaged = []
    for other in others:
        if field := _FIELD.fullmatch(other.text):
            fields.setdefault(field[1].strip().lower(), []).append(Line(other.number, field[2]))
        elif "start time" in fields:
            damaged.append(other)
    line, scan, temperature = rows.T
    counter = _counter(line, scan, fields)
    started = _started(fields)
    if started:  # the counter stood at its download reference when logging started
        reference = fields.get("download reference", fields["start time"])[0]
        counter += (started - EPOCH).total_seconds() - _duration(reference)
    log = logger_log(
        Readings(line, counter, temperature, scan),
        damaged,
        "a scan number and a temperature",
        {"tool": "adara", "logger_serial": _first(fields, "serial number")},
        dated=started is not None,
    )
    _pauses_are_routine(log)
    log.attrs |= _depth(log, _first(fields, "subbottom depth"))
    return log


def _first(fields: Fields, name: str) -> str:
    return fields[name][0].text if name in fields else ""


def _counter(line: Floats, scan: Floats, fields: Fields) -> Floats:
    """Each scan's time on the logger's own counter, in s."""
    starts, steps = fields.get("start time", []), fields.get("increment time", [])
    if not starts or len(starts) != len(steps):
        raise DataError(
            "each event of an Adara file needs a Start time and an Increment time",
            "Copy the whole file again, or set format",
        )
    event = np.searchsorted([start.number for start in starts], line) - 1
    counter = np.full(line.size, np.nan)
    for number in np.unique(event[event >= 0]):
        if not (step := _duration(steps[number])):
            raise DataError("the increment is zero", "Mend it", line=steps[number].number)
        scans = scan[event == number]
        counter[event == number] = _duration(starts[number]) + step * (scans - scans[0])
    return counter


def _duration(field: Line) -> float:
    if not re.fullmatch(r"\d{1,4}(?::\d\d){3}", field.text):
        cause = f"{field.text[:30]!r} is not days:hours:minutes:seconds"
        raise DataError(cause, "Mend it", line=field.number)
    return float(np.array(field.text.split(":"), dtype=float) @ (DAY, 3600, 60, 1))


def _started(fields: Fields) -> datetime | None:
    """The calendar time at which logging started. `strptime` would read it in the user's locale."""
    if not (found := _DATE.fullmatch(_first(fields, "start logging time"))):
        return None
    day, hour, minute, second, year = map(int, found.groups()[1:])
    try:
        return datetime(year, _MONTHS.index(found[1].lower()) // 3 + 1, day, hour, minute, second)
    except ValueError:
        return None


def _pauses_are_routine(log: xr.Dataset) -> None:
    """The logger sleeps between events, so a gap with no scan missing is only a note."""
    if np.all(np.diff(log["record"].values) == 1):
        flags = flags_of(log)
        log.attrs.pop("log_flags", None)
        for flag in flags:
            add_flag(log, replace(flag, level="note") if flag.code == "clock_gap" else flag)


def _depth(log: xr.Dataset, written: str) -> dict[str, Any]:
    """The depth below the seafloor. Operators left it blank or zero when they did not know it."""
    if found := re.fullmatch(r"(?i)(\d+\.?\d*) *(?:m|mbsf)?", written):
        return {"sample_depth": float(found[1])} if float(found[1]) else {}
    if written:
        message = f"The header's depth, {written[:30]!r}, is not a number of metres, and is unused."
        add_flag(log, Flag("depth_unread", message, "note"))
    return {}


READER = Reader(read, recognises)
