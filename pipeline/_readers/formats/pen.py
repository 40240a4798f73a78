"""The ``.pen`` file of HFRED and SlugHeat, one penetration each, and the ``.tap`` beside it."""

import math
import os
import re
from functools import lru_cache
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np
import xarray as xr

from heatprobe._readers.reader import Reader
from heatprobe._readers.rows import (
    HALF_TURN,
    UNKNOWN,
    Line,
    number,
    numbered_lines,
    numeric_rows,
    refuse_cut_number,
)
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.text import decode
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, make_log

WARMEST_WATER = 60.0
"""No probe starts in water warmer than this in °C, so larger readings are in m°C."""
DEEPEST_WATER = 11_500.0
"""In m, past the deepest trench."""
_RECORD_LIMIT = 2**31  # what the loggers' counters hold
_ROUNDING = 1e-6  # left by binary fractions in a number with one decimal

_NUMBER = r"(?:[-+]?\d[\d.,]*(?:e[-+]?\d+)?|[-+]?\.\d+|nan)"
_WHOLE = r"(?:-?\d+(?:\.0*)?|nan)"
_HEADER = re.compile(
    rf"{_NUMBER}(?: {_NUMBER}){{3}}\n"
    rf"\S+ \S+ \d+(?:\.0*)?(?: {_NUMBER})?\n"
    rf"{_WHOLE}\n"
    rf"{_WHOLE}(?: {_WHOLE} {_WHOLE})?",
    re.IGNORECASE,
)
_HEADER_LINES = (
    ("latitude, longitude, water depth and tilt", (4,)),
    ("logger, probe, number of sensors and perhaps the pulse energy", (3, 4)),
    ("the penetration record", (1,)),
    ("the pulse record and perhaps two calibration records", (1, 3)),
)
# SlugPen writes each reading in six characters with three decimals, so no blank is left before
# one of 10 °C and above, or below 0 °C. The decimals show where the one before it ends.
_TOUCHING = re.compile(r"(?:\.\d{3}|NaN)(?=(?:(?:\d{2,3}|-\d{1,3})\.\d{3})++(?!\S))")
_REMEDY = "Mend the line, or copy the file again"


def recognises(head: str) -> bool:
    """Whether a text starts like a ``.pen`` file."""
    return _header_start(numbered_lines(head[:4096])) is not None


def read(source: Source, settings: ReadSettings) -> xr.Dataset:
    """The raw dataset of one penetration. It has no `time`, since the file has no clock."""
    text = _TOUCHING.sub(r"\g<0> ", decode(source.data, settings.encoding))
    site, probe, penetration, pulse, water, *body = _from_header(numbered_lines(text))
    sensors = _sensor_count(probe)
    columns = _column_count(sensors, water, body)
    rows = numeric_rows(body, columns + 1, f"a record number and {columns} temperatures")
    refuse_cut_number(text, body)
    record = _records(rows[:, 0], body)
    bottom = numeric_rows([water], columns, f"{columns} bottom-water readings")[0]
    readings, bottom = _known(rows[:, 1:]), _known(bottom)
    per_degree, doubt = _readings_per_degree(readings)
    readings, bottom = readings / per_degree, bottom / per_degree

    sediment, renumbered = _sediment_columns(readings, sensors, probe)
    position, note = _site(site)
    attrs = position | _energy(probe) | _picks(penetration, pulse, record)
    channels = {"water_temperature": readings[:, -1]} if columns > sensors else {}
    attitude, mismatch = _tap(source.path, record, settings)
    log = make_log(attrs, record=record, temperature=readings[:, sediment], **channels, **attitude)
    if np.nan_to_num(bottom[sediment]).any():  # a line of zeros or of -999 says nothing
        offsets: dict[str, tuple[object, ...]] = {
            "bottom_water": ("sensor", bottom[sediment], {"units": "degC"})
        }
        if columns > sensors and np.isfinite(bottom[-1]):
            offsets["bottom_water_reference"] = ((), bottom[-1], {"units": "degC"})
        log.update(offsets)
    for flag in filter(None, [doubt, renumbered, note, mismatch]):
        add_flag(log, flag)
    return log


def find_tap(pen: Path) -> Path | None:
    """The ``.tap`` file with the same stem, in any letter case."""
    for suffix in (".tap", ".TAP"):
        if (path := pen.with_suffix(suffix)).is_file():
            return path
    try:
        name = _taps_in(pen.parent, pen.parent.stat().st_mtime_ns).get(pen.stem.casefold())
    except (FileNotFoundError, PermissionError):
        return None
    return pen.with_name(name) if name and pen.with_name(name).is_file() else None


@lru_cache(maxsize=8)
def _taps_in(folder: Path, _changed: int) -> dict[str, str]:
    """Listed once for each state of a folder, which may hold tens of thousands of files."""
    with os.scandir(folder) as entries:
        names = sorted(entry.name for entry in entries if entry.name.lower().endswith(".tap"))
    return {name[:-4].casefold(): name for name in names}


def _header_start(lines: list[Line]) -> int | None:
    """Index of the line with the position. The title above it may be blank, or several lines."""
    texts = [" ".join(line.text.split()) for line in lines[:14]]
    starts = range(len(texts) - 3)
    return next((i for i in starts if _HEADER.fullmatch("\n".join(texts[i : i + 4]))), None)


def _from_header(lines: list[Line]) -> list[Line]:
    """The lines below the title, once the header's have the right number of fields."""
    start = _header_start(lines)
    rest = lines[1 if start is None else start :]
    for line, (content, widths) in zip(rest, _HEADER_LINES, strict=False):
        if (width := len(line.text.split())) not in widths:
            cause = f"this line of a .pen header should hold {content}, but has {width} fields"
            raise DataError(cause, _REMEDY, line=line.number)
    if len(rest) < len(_HEADER_LINES) + 2:
        cause = "the file is cut off before its first record"
        raise DataError(cause, "Copy it again", line=lines[-1].number)
    return rest


def _sensor_count(probe: Line) -> int:
    count = _whole(probe, 2)
    if count is None or count < 1:
        raise DataError("the number of sensors is missing", _REMEDY, line=probe.number)
    return count


def _column_count(sensors: int, water: Line, body: list[Line]) -> int:
    """As many as most of the first lines have, if that leaves one for each sensor."""
    columns = mode([len(water.text.split()), *(len(line.text.split()) - 1 for line in body[:2])])
    return columns if columns >= sensors else sensors + 1


def _sediment_columns(readings: Floats, sensors: int, probe: Line) -> tuple[slice, Flag | None]:
    """The columns of the sediment sensors, without the logger's spare channels on either side.

    An empty column between two sensors stays, as a dead sensor, so that the spacing holds.
    """
    if readings.shape[1] <= sensors + 1:
        return slice(sensors), None
    live = np.flatnonzero(np.isfinite(readings[:, :-1]).any(axis=0))
    if not 0 < live.size <= sensors:
        raise DataError(
            f"the header counts {sensors} sensors, but {live.size} columns before the water "
            "sensor's hold readings",
            "Correct the count, or write NaN in the columns that are no sediment sensors",
            line=probe.number,
        )
    end = max(sensors, int(live[-1]) + 1)
    if not (first := min(end - sensors, int(live[0]))):
        return slice(end), None
    message = (
        f"The header counts {sensors} sensors and the file's first columns are empty, "
        f"so sensor 1 is its temperature column {first + 1}."
    )
    return slice(first, end), Flag("sensors_renumbered", message, "note")


def _whole(line: Line, index: int) -> int | None:
    value = number(line.text.split()[index], line)
    if math.isnan(value) or value < 0:
        return None
    if not value.is_integer() or value >= _RECORD_LIMIT:
        raise DataError(f"{value:g} is not a count or a record number", _REMEDY, line=line.number)
    return int(value)


def _known(values: Floats) -> Floats:
    return np.where(values == UNKNOWN, np.nan, values)


def _records(column: Floats, body: list[Line]) -> Integers:
    whole = (column == np.round(column)) & (column >= 0) & (column < _RECORD_LIMIT)
    if not whole.all():
        at = int(np.argmin(whole))
        raise DataError(f"{column[at]:g} is not a record number", _REMEDY, line=body[at].number)
    if (backward := np.flatnonzero(np.diff(column) <= 0)).size:
        at = backward[0] + 1
        cause = f"record {column[at]:.0f} follows record {column[at - 1]:.0f}"
        raise DataError(cause, "Records must rise; remove those that repeat", line=body[at].number)
    return column.astype(np.int64)


def _readings_per_degree(readings: Floats) -> tuple[float, Flag | None]:
    """1 for a file in °C and 1000 for one in m°C; the file does not say which it is."""
    present = np.isfinite(readings)
    if not present.any():
        raise DataError("the file holds no temperature, only -999 or NaN", "Check its export")
    values = readings[present]
    if np.median(np.abs(values[: 3 * readings.shape[1]])) > WARMEST_WATER:
        return 1000.0, None
    if np.abs(values * 10 - np.round(values * 10)).max() > _ROUNDING:
        return 1.0, None
    # Water within 0.06 °C of zero, in m°C. Steps of 0.1 °C would be useless for heat flow.
    if np.abs(values).max() <= WARMEST_WATER:
        raise DataError(
            "the readings have one decimal or none, so they could be in °C or in m°C",
            "Write them in °C with at least three decimals",
        )
    message = "The readings have at most one decimal and were taken as m°C, in water near 0 °C."
    return 1000.0, Flag("millidegrees_assumed", message)


def _site(line: Line) -> tuple[dict[str, Any], Flag | None]:
    fields = line.text.split()
    latitude, longitude, depth, tilt = (number(field, line) for field in fields)
    attrs: dict[str, Any] = {}
    if 0 < abs(depth) <= DEEPEST_WATER and depth != UNKNOWN:
        attrs["elevation"] = -abs(depth)
    if abs(tilt) <= HALF_TURN:
        attrs["tilt"] = abs(tilt)
    if any(math.isnan(value) or value in (0, UNKNOWN) for value in (latitude, longitude)):
        return attrs, None
    if abs(latitude) > HALF_TURN / 2 or not -HALF_TURN <= longitude <= 2 * HALF_TURN:
        why, override = "is not in degrees", '# latitude = "… degree"\n# longitude = "… degree"'
    elif 0 < longitude <= HALF_TURN:
        why = "may have a west longitude with no sign"
        override = f'latitude = "{latitude} degree"\nlongitude = "{longitude} degree"  # - if west'
    else:
        east = longitude - 2 * HALF_TURN if longitude > HALF_TURN else longitude
        return attrs | {"latitude": latitude, "longitude": east}, None
    message = (
        f"The header's position ({fields[0]}, {fields[1]}) {why}, so it is not used. "
        "Set latitude and longitude, or give a navigation table."
    )
    return attrs, Flag("position_unclear", message, "note", override)


def _energy(probe: Line) -> dict[str, Any]:
    given = probe.text.split()[3:]
    energy = number(given[0], probe) if given else math.nan
    return {"pulse_energy": energy} if energy > 0 else {}


def _picks(penetration: Line, pulse: Line, record: Integers) -> dict[str, Any]:
    attrs: dict[str, Any] = {}
    if (entry := _whole(penetration, 0)) is not None:
        if entry > record[-1]:
            cause = f"the file is cut off at record {record[-1]}, before its penetration at {entry}"
            raise DataError(cause, "Copy it again", line=penetration.number)
        attrs["penetration_record"] = entry
    fired, *bounds = (_whole(pulse, index) for index in range(len(pulse.text.split())))
    if fired and fired <= record[-1]:
        attrs["pulse_record"] = fired
    if bounds and None not in bounds and any(bounds):
        attrs["calibration_records"] = tuple(sorted(bound or 0 for bound in bounds))
    return attrs


def _tap(pen: Path, record: Integers, settings: ReadSettings) -> tuple[dict[str, Any], Flag | None]:
    """Tilt and depth at each record, from the ``.tap`` file if there is one."""
    if (path := find_tap(pen)) is None:
        return {}, None
    try:
        text = decode(Source.load(path).data, settings.encoding)
        lines = numbered_lines(text)
        rows = numeric_rows(lines, 3, "record number, tilt and depth")
        refuse_cut_number(text, lines)
        listed = _records(rows[:, 0], lines)
    except DataError as error:
        error.file = path.name
        raise
    _, here, there = np.intersect1d(record, listed, return_indices=True)
    if not here.size:
        return {}, Flag("tap_unused", f"{path.name} holds none of this file's records.")
    values = np.full((record.size, 2), np.nan)
    values[here] = _known(rows[there, 1:])
    columns = zip(("tilt", "depth"), values.T, strict=True)
    return {name: column for name, column in columns if np.isfinite(column).any()}, None


READER = Reader(read, recognises, suffix=".pen")
