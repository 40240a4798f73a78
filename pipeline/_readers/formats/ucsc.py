"""The ``.raw`` log of the UCSC heat-flow probe: a whole station, with its heat pulses."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import xarray as xr

from heatprobe._readers.reader import Reader
from heatprobe._readers.rows import Line
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import records, refuse_if_ruined, report, strays, time_of_day
from heatprobe._readers.text import decode
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log

COLDEST_READING = -99.0
"""At or below this, in °C, a channel is open or holds a mark for no reading."""

_LEAD = "#-#-# #:#:#:# ?-?-? ?:?:? ACC X% Y% Z% V% D% THM"
_DATE, _CLOCK, _ACCELERATION, _DEPTH, _WATER = slice(1, 4), slice(4, 8), slice(8, 11), 12, 13

_STAMP = r"\d\d-\d\d-\d\d[ \t]++\d\d:\d\d:\d\d(?::\d++)?+[ \t]++"
_NUMBER = r"(\d{1,9}(?:\.\d+)?)(?!\S)"
_DATA_LINE = re.compile(rf"^[ \t]*+{_STAMP}{_STAMP}ACC\b.*?\bTHM\b(.*)", re.MULTILINE | re.ASCII)
_TITLE = re.compile(r"^[ \t]*+\$ *Heat flow probe log", re.MULTILINE | re.IGNORECASE)
_NOTE = re.compile(rf"\$|(?:{_STAMP})?!\w", re.ASCII)
_DEFAULT_LENGTH = re.compile(rf"\$ *HOTS\b\D*+{_NUMBER}", re.ASCII)
_LENGTH = re.compile(rf"\bT\s*+{_NUMBER}", re.ASCII)
_ENERGY = re.compile(rf"\bJ\s*+{_NUMBER}", re.ASCII)
_HEAD = 16_384


@dataclass
class _Pulse:
    line: int
    length: float
    energy: float = math.nan


def recognises(head: str) -> bool:
    """Whether a text starts like a UCSC log."""
    return bool(_TITLE.search(head) or _DATA_LINE.search(head))


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of a station, with ``heater_*`` variables for the pulses that it lists."""
    text = decode(source.data, settings.encoding)
    channels = _channel_count(text)
    rows, others = records(text, _LEAD + " %" * channels)
    notes = [line for line in others if _NOTE.match(line.text)]
    if notes and notes[-1] is others[-1] and not text.endswith("\n"):
        notes = [line for line in notes if line.number <= text.count("\n")]  # half an energy
    damaged = [line for line in others if not _NOTE.match(line.text)]
    # A damaged data line keeps its number, so that picks stay put once it is mended.
    lost = [line.number for line in damaged if "ACC" in line.text or "THM" in line.text]
    line = rows[:, 0]
    record = np.arange(1, len(rows) + 1) + np.searchsorted(lost, line)

    time = _seconds(rows[:, _DATE], rows[:, _CLOCK])
    sound = np.isfinite(time) & ~strays(time)
    dropped = [line.number for line in damaged] + line[~sound].astype(int).tolist()
    form = f"two time stamps, ACC X Y Z, V, D, THM and {channels} temperatures"
    refuse_if_ruined(int(sound.sum()), dropped, form)
    if not sound.all():
        rows, line, record, time = rows[sound], line[sound], record[sound], time[sound]
    log = _dataset(rows, record, time)
    if pulses := _pulses(notes):
        before = np.maximum(np.searchsorted(line, [pulse.line for pulse in pulses]) - 1, 0)
        log.update(
            {
                "heater_record": ("pulse", record[before], {"units": "1"}),
                "heater_length": ("pulse", [pulse.length for pulse in pulses], {"units": "s"}),
                "heater_energy": ("pulse", [pulse.energy for pulse in pulses], {"units": "J/m"}),
            }
        )
    report(log, dropped, line[-1])
    return log


def _channel_count(text: str) -> int:
    """The number of temperatures on most of the first data lines."""
    widths = Counter(len(readings.split()) for readings in _DATA_LINE.findall(text[:_HEAD]))
    if not widths or (channels := widths.most_common(1)[0][0]) < 2:
        raise DataError(
            "the log has no data line with time stamps, ACC and the temperatures after THM",
            "Copy it again, or set format",
            line=text[:_HEAD].rstrip().count("\n") + 1,
        )
    return channels


def _seconds(dates: Floats, clocks: Floats) -> Floats:
    """Seconds since 1970, or NaN for a stamp that is no real time."""
    day = dates[:, 0] * 1e6 + dates[:, 1] * 1e3 + dates[:, 2]
    changes = np.flatnonzero(np.diff(day, prepend=-1.0))
    midnights = [_midnight(*date) for date in dates[changes].astype(int).tolist()]
    hour, minute, second, millisecond = clocks.T
    of_day = time_of_day(hour, minute, second + millisecond / 1000)
    return np.repeat(midnights, np.diff(changes, append=len(day))) + of_day


def _midnight(year: int, month: int, day: int) -> float:
    try:
        return datetime(2000 + year, month, day, tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan


def _pulses(notes: list[Line]) -> list[_Pulse]:
    """Each ``!HSTART`` with the energy in the report that follows."""
    pulses: list[_Pulse] = []
    default_length, awaits_report = math.nan, False
    for line, text in notes:
        if text.startswith("$"):
            awaits_report = False  # the logger has restarted
            if setting := _DEFAULT_LENGTH.match(text):
                default_length = float(setting[1])
        elif "!HSTART" in text:
            length = _LENGTH.search(text)
            pulses.append(_Pulse(line, float(length[1]) / 1000 if length else default_length))
            awaits_report = True
        elif "!RPT" in text and awaits_report:
            energy = _ENERGY.search(text)
            pulses[-1].energy, awaits_report = float(energy[1]) if energy else math.nan, False
    return pulses


def _dataset(rows: Floats, record: Integers, time: Floats) -> xr.Dataset:
    x, y, z = rows[:, _ACCELERATION].T
    across, depth = np.sqrt(x * x + y * y), rows[:, _DEPTH]
    water, sediment = rows[:, _WATER].copy(), rows[:, _WATER + 1 :].copy()
    for readings in (water, sediment):
        readings[readings <= COLDEST_READING] = np.nan
    origin = math.floor(time[0])
    return make_log(
        {"time_origin": datetime.fromtimestamp(origin, UTC).replace(tzinfo=None).isoformat()},
        record=record,
        time=np.round(time - origin, 3),
        temperature=sediment,
        water_temperature=water,
        tilt=np.where((across > 0) | (z != 0), np.degrees(np.arctan2(across, z)), np.nan),
        **({"depth": depth.copy()} if depth.any() else {}),  # 0 throughout: no pressure sensor
    )


READER = Reader(read, recognises, trace=r"\bACC\b.*\d.*\bTHM\b")
