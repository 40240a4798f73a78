"""The ``.raw`` log of the UCSC heat-flow probe: a whole station, with its heat pulses."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.stream import BLANK, DAY, DECIMAL, END, Block, Damage, strays, walk
from heatprobe._readers.text import decode
from heatprobe.reducers._arrays import Floats
from heatprobe.reducers._errors import DataError
from heatprobe.reducers._log import make_log

COLDEST_READING = -99.0
"""At or below this, in °C, a channel is open or holds a mark for no reading."""

_STAMP = r"\d\d-\d\d-\d\d[ \t]++\d\d:\d\d:\d\d"
_LEAD = BLANK.join(
    [rf"[ \t]*+{_STAMP}:\d\d\d", _STAMP, "ACC", *(letter + DECIMAL for letter in "XYZVD"), "THM"]
)
_DATA_LINE = re.compile(rf"^{_LEAD}(.*)", re.MULTILINE | re.ASCII)
_TITLE = re.compile(r"^[ \t]*\$ *Heat flow probe log", re.MULTILINE | re.IGNORECASE)
_EVENT = re.compile(rf"(?:{_STAMP}(?::\d+)?{BLANK})?!(\w+)(.*)", re.ASCII)
_DEFAULT_LENGTH = re.compile(rf"\$ *HOTS\b\D*({DECIMAL})", re.ASCII)
_LENGTH = re.compile(rf"\bT *({DECIMAL})(?!\S)", re.ASCII)
_ENERGY = re.compile(rf"\bJ *({DECIMAL})(?!\S)", re.ASCII)
_LETTERS = str.maketrans("", "", "XYZVD")
_FIRST_READING = 11
_HEAD = 65_536


@dataclass
class _Pulse:
    record: int
    length: float
    energy: float = math.nan


def recognises(head: str) -> bool:
    """Whether a text starts like a UCSC log."""
    return bool(_TITLE.search(head) or _DATA_LINE.search(head))


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of a station, with ``heater_*`` variables for the pulses that it lists."""
    text = decode(source.data, settings.encoding)
    channels = _channel_count(text)
    damage, parts, notes, records = Damage(), [], [], 0
    for item in walk(text, rf"{_LEAD}(?:{BLANK}(?:{DECIMAL}|(?i:nan))){{{channels}}}{END}"):
        if isinstance(item, Block):
            damage.sound(item)
            parts.append(_rows(item, channels, records))
            records += len(parts[-1])
        elif item.text.startswith("$") or _EVENT.fullmatch(item.text):
            notes.append((records, item.text))
        else:
            damage.lines.append(item.number)
            records += "ACC" in item.text or "THM" in item.text  # the rest keep their numbers
    if text[-1] != "\n" and notes and text.endswith(notes[-1][1]):
        notes.pop()  # an energy that is still being written

    rows = np.concatenate(parts) if parts else np.empty((0, 3))
    undated = np.isnan(rows[:, 2]) | strays(rows[:, 2])
    damage.lines += rows[undated, 0].astype(int).tolist()
    damage.refuse_if_ruined(f"two time stamps, ACC X Y Z, V, D, THM and {channels} temperatures")
    if undated.all():
        raise DataError("no time stamp is a real date", "Check the log", line=damage.lines[0])
    log = _dataset(rows[~undated], _pulses(notes))
    damage.report(log)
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


def _rows(block: Block, channels: int, records_before: int) -> Floats:
    """Line, record, time, tilt, depth and temperatures of each data line."""
    table = np.loadtxt(
        block.text.translate(_LETTERS).splitlines(),
        dtype=[("date", "S8"), ("clock", "S12"), ("values", float, 4 + channels)],
        usecols=[0, 1, 5, 6, 7, 9, *range(_FIRST_READING, _FIRST_READING + channels)],
        ndmin=1,
    )
    x, y, z = table["values"][:, :3].T
    across = np.hypot(x, y)
    tilt = np.where((across > 0) | (z != 0), np.degrees(np.arctan2(across, z)), np.nan)
    index = np.arange(len(table))
    time = _seconds(table["date"], table["clock"])
    numbers = [block.number + index, records_before + 1 + index]
    return np.column_stack([*numbers, time, tilt, table["values"][:, 3:]])


def _seconds(dates: NDArray[np.bytes_], clocks: NDArray[np.bytes_]) -> Floats:
    """Seconds since 1970, or NaN for a stamp that is no real time."""
    days, which = np.unique(dates, return_inverse=True)
    midnight = np.array([_midnight(day.decode()) for day in days])[which]
    digits = np.frombuffer(clocks.tobytes(), np.uint8).reshape(-1, 12).astype(float) - ord("0")
    hour, minute, second = (10 * digits[:, at] + digits[:, at + 1] for at in (0, 3, 6))
    of_day = 3600 * hour + 60 * minute + second + digits[:, 9:] @ [0.1, 0.01, 0.001]
    return np.where((of_day < DAY) & (minute < 60) & (second < 60), midnight + of_day, np.nan)


def _midnight(date: str) -> float:
    try:
        return datetime.strptime(date, "%y-%m-%d").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan


def _pulses(notes: list[tuple[int, str]]) -> list[_Pulse]:
    """Each ``!HSTART`` with the record before it, and the energy in the report that follows."""
    pulses: list[_Pulse] = []
    default_length, awaits_report = math.nan, False
    for record, text in notes:
        if text.startswith("$"):
            awaits_report = False  # the logger has restarted
            if setting := _DEFAULT_LENGTH.match(text):
                default_length = float(setting[1])
        elif "!HSTART" in text:
            length = _LENGTH.search(text)
            pulses.append(_Pulse(record, float(length[1]) / 1000 if length else default_length))
            awaits_report = True
        elif "!RPT" in text and awaits_report:
            energy = _ENERGY.search(text)
            pulses[-1].energy, awaits_report = float(energy[1]) if energy else math.nan, False
    return pulses


def _dataset(rows: Floats, pulses: list[_Pulse]) -> xr.Dataset:
    _, record, time, tilt, depth = rows[:, :5].T
    readings = rows[:, 5:]
    readings[readings <= COLDEST_READING] = np.nan
    origin = math.floor(time[0])
    log = make_log(
        {"time_origin": datetime.fromtimestamp(origin, UTC).isoformat()},
        record=record,
        time=np.round(time - origin, 3),
        temperature=readings[:, 1:],
        water_temperature=readings[:, 0],
        tilt=tilt,
        **({"depth": depth} if depth.any() else {}),  # 0 throughout: no pressure sensor
    )
    if pulses:
        log["heater_record"] = ("pulse", [pulse.record for pulse in pulses], {"units": "1"})
        log["heater_length"] = ("pulse", [pulse.length for pulse in pulses], {"units": "s"})
        log["heater_energy"] = ("pulse", [pulse.energy for pulse in pulses], {"units": "J/m"})
    return log
