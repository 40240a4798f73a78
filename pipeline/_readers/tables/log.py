"""A grid to a raw dataset, with a flag for everything that is left out."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.clock import Clock, in_order, kind_of, read_clock
from heatprobe._readers.tables.grid import Grid, listed
from heatprobe._readers.tables.headers import role_of, words
from heatprobe._readers.tables.numbers import is_missing
from heatprobe._readers.tables.quantities import THERMAL, is_small, read_quantity
from heatprobe._readers.tables.roles import Chosen, choose, uneven_numbers
from heatprobe._readers.units import UNSTATED
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag, add_flag, make_log
from heatprobe.reducers._core.roles import ROLE_UNITS

_EVERY_ROLE = Columns((), tuple(ROLE_UNITS))
_SUMMARY = re.compile(
    r"(?i)\s*(grand )?(totals?|sum|mean|average|avg|median|min|max|std|st\.? ?dev)\w*\W*"
)


def to_log(grid: Grid, settings: ReadSettings, wanted: Columns | None) -> xr.Dataset:
    """The raw dataset of a table. Channels in counts or ohms keep those units."""
    chosen = choose(grid, settings.columns or {}, wanted or _EVERY_ROLE)
    _settle_sensors(chosen, settings)
    _settle_decimal(grid, chosen, settings)
    data, units, clock = _read_columns(grid, chosen, settings)
    keys = _keys(data, wanted)
    rows, data["record"] = _sound_rows(grid, chosen, data, keys), _records(grid, data, keys)
    rows = _after_leading_zeros(grid, data, rows)
    if keys[:1] in (["time"], ["record"]) and (wanted is None or wanted.series):
        what, unit = ("the clock", " s") if keys[0] == "time" else ("the record number", "")
        order, flags = in_order(data[keys[0]][rows], grid.lines[rows], what, unit)
        rows = rows[order]
        grid.flags += flags
    data["record"] = _rising_records(grid, data["record"], rows, "record" in chosen)
    _report_cells(grid, chosen, data, rows)

    whole = rows.size == grid.lines.size and rows[0] == 0
    data = data if whole else {role: values[rows] for role, values in data.items()}
    attrs: dict[str, Any] = {}
    if numbers := uneven_numbers(grid, chosen.get("temperature", [])):
        attrs["sensor_numbers"] = numbers
    if clock and clock.origin:
        attrs["time_origin"] = _origin(grid, chosen, clock.origin, data["time"]).isoformat()
    elif clock and clock.of_day and data["time"][0] > 0:
        message = (
            f"The clock has no date and starts at {data['time'][0]:g} s; settings count on it."
        )
        timed = wanted is not None and "time" in wanted.required
        grid.flags.append(Flag("time_of_day", message, "warning" if timed else "note"))
    log = make_log(attrs, **data)
    for role, unit in units.items():
        log.variables[role].attrs["units"] = unit
    for flag in dict.fromkeys(grid.flags):
        add_flag(log, flag)
    return log


def _settle_sensors(chosen: Chosen, settings: ReadSettings) -> None:
    """Voltages that do not pair with the temperatures are a heater's, unless they were picked."""
    if len({len(chosen[role]) for role in PER_SENSOR if role in chosen}) < 2:
        return
    unpicked = [role for role in PER_SENSOR if role not in (settings.columns or {})]
    if not unpicked:
        cause = "columns picks different numbers of temperatures and voltages"
        raise DataError(cause, "Pick one kind, or as many of each")
    del chosen[unpicked[-1]]


def _settle_decimal(grid: Grid, chosen: Chosen, settings: ReadSettings) -> None:
    """No temperature is 21,625 °C, so such a cell shows the decimal mark of the whole table."""
    for role, columns in chosen.items():
        for column in columns if grid.decimal is None else ():
            cells = grid.cells[column]
            commas = (re.fullmatch(r"\s*-?\d+,\d{3}\s*", text) for text in cells.texts[:50])
            if cells.mostly_text and is_small(grid, column, role, settings) and any(commas):
                grid.decimal = ","


def _read_columns(
    grid: Grid, chosen: Chosen, settings: ReadSettings
) -> tuple[dict[str, Floats], dict[str, str], Clock | None]:
    data, units, clock = {}, {}, None
    for role, columns in chosen.items():
        if role == "time":
            clock = read_clock(grid, columns, settings)
            clock = (
                _dated(grid, clock, settings) if kind_of(grid, columns[0]) == "number" else clock
            )
            data[role] = clock.seconds
            continue
        values, stated = zip(
            *(read_quantity(grid, c, role, settings) for c in columns), strict=True
        )
        default = UNSTATED if role in THERMAL and settings.calibration else ROLE_UNITS[role]
        if len(kinds := {unit or default for unit in stated}) > 1:
            cause = f"the {role} columns are of different kinds: {' and '.join(sorted(kinds))}"
            raise DataError(cause, "Choose those of one kind in columns")
        data[role] = np.stack(values, axis=1) if role in PER_SENSOR else values[0]
        units[role] = kinds.pop()
    sensors = [role for role in PER_SENSOR if role in data]
    if sensors and all(np.isnan(data[role]).all() for role in sensors):
        cause = f"{grid.label(chosen[sensors[0]][0])} holds no readings"
        raise DataError(cause, "Choose another in columns, or check the export")
    return data, units, clock


def _dated(grid: Grid, clock: Clock, settings: ReadSettings) -> Clock:
    """Elapsed time gets its origin from a time stamp in another column, if that is plain."""
    stamps = [c for c, name in enumerate(grid.names) if role_of(name) == "time"]
    stamps = [c for c in stamps if kind_of(grid, c) in ("stamp", "clock")]
    if clock.origin or not stamps:
        return clock
    with suppress(DataError, OverflowError):
        other = read_clock(grid, stamps[:1], settings)
        lead = other.seconds - clock.seconds
        lead = lead[~np.isnan(lead)]
        if other.origin and lead.size and np.ptp(np.percentile(lead, [10, 90])) < 2:
            return Clock(clock.seconds, other.origin + timedelta(seconds=float(np.median(lead))))
    return clock


def _origin(grid: Grid, chosen: Chosen, origin: datetime, time: Floats) -> datetime:
    """Calendar time is made to count from the first row that is kept, in place."""
    if kind_of(grid, chosen["time"][0]) == "number" and len(chosen["time"]) == 1:
        return origin
    start = float(time[0])
    time -= start
    return origin + timedelta(seconds=start)


def _keys(data: dict[str, Floats], wanted: Columns | None) -> list[str]:
    """The roles without which a row has no place."""
    if wanted is None:
        standing = "time" in data and np.mean(np.diff(data["time"], prepend=np.nan) == 0) > 0.4
        by_depth = "depth" in data and ("time" not in data or standing)
    else:
        by_depth = "depth" in wanted.required
    if by_depth:
        return [role for role in ("depth", "distance") if role in data]
    return ["time"] if "time" in data else ["record"] if "record" in data else []


def _has_number(data: dict[str, Floats]) -> Mask:
    return np.any([~np.isnan(v).reshape(len(v), -1).all(axis=1) for v in data.values()], axis=0)


def _sound_rows(grid: Grid, chosen: Chosen, data: dict[str, Floats], keys: list[str]) -> Integers:
    numbered = _has_number(data)
    worded, summary = np.zeros((2, numbered.size), bool)
    for cells in grid.cells:
        blank = np.flatnonzero(~numbered[cells.at])
        worded[[cells.at[i] for i in blank if not is_missing(cells.texts[i].strip("-=_ "))]] = True
        if not cells.mostly_text:
            last = zip(cells.at[-6:], cells.texts[-6:], strict=True)
            summary[[row for row, text in last if _SUMMARY.fullmatch(text)]] = True
    _refuse_second_header(grid, chosen, worded)
    placed = np.all([numbered, *(~np.isnan(data[key]) for key in keys)], axis=0) & ~summary
    if grid.cut != "no" and placed[-1] and any(len(grid.cells) - 1 in c for c in chosen.values()):
        placed[-1] = numbered[-1] = grid.cut == "perhaps"
        _report_cut(grid)
    if not placed.any():
        raise DataError(f"no row has a {keys[0] if keys else 'reading'}", "Check columns")

    if (lost := grid.lines[numbered & ~placed]).size:
        lacking = " or ".join(keys) or "sample"
        grid.flags.append(
            Flag("rows_dropped", f"Rows with no {lacking} are dropped: {listed(lost)}.")
        )
    if grid.ragged:
        fault = "Rows that are cut off, or have too few or too many values,"
        grid.flags.append(Flag("rows_ragged", f"{fault} are dropped: {listed(grid.ragged)}."))
    if prose := sorted([*grid.prose, *grid.lines[worded].tolist()]):
        within = prose[0] < grid.lines[placed][-1]  # only a footer is sure to be harmless
        message = f"Rows of words are skipped: {listed(prose)}."
        grid.flags.append(Flag("rows_of_words", message, "warning" if within else "note"))
    return np.flatnonzero(placed)


def _refuse_second_header(grid: Grid, chosen: Chosen, worded: Mask) -> None:
    """A header may repeat where files were joined, but one that differs starts another table."""
    for column in (c for columns in chosen.values() for c in columns if grid.names[c]):
        cells, name = grid.cells[column], grid.names[column]
        here = worded[cells.at] & (cells.at < np.max(np.flatnonzero(~worded), initial=0))
        for row, text in zip(cells.at[here], cells.texts[here], strict=True):
            same = words(text) in (words(name), words(grid.units[column]))
            if column and not same and role_of(text.strip()) and not worded[:row].all():
                cause = f"another table starts here, with {text[:40]!r} below {name!r}"
                raise DataError(cause, "Give each table a file of its own", line=grid.line(row))


def _report_cut(grid: Grid) -> None:
    line = grid.line(-1)
    if grid.cut == "yes":
        flag = Flag("cut_off", f"The file stops within a number, so line {line} is dropped.")
    else:
        message = f"Line {line} has no line end, so its last number may have lost digits."
        flag = Flag("cut_off", message, "note")
    grid.flags.append(flag)


def _records(grid: Grid, data: dict[str, Floats], keys: list[str]) -> Floats:
    """The table's own record numbers, or else the data rows from 1, dropped ones counted."""
    if "record" not in data:
        return np.cumsum(_has_number(data)) + np.searchsorted(grid.ragged, grid.lines) * 1.0
    own = data["record"]
    if keys == ["record"] and (odd := (own % 1 > 0) | (np.abs(own) >= 2**31)).any():
        cause = f"{own[odd][0]:g} is not a record number"
        raise DataError(cause, "Choose another in columns", line=grid.line(np.argmax(odd)))
    return own


def _rising_records(grid: Grid, records: Floats, rows: Integers, own: bool) -> Floats:
    kept = records[rows]
    if (kept % 1 == 0).all() and (np.diff(kept) > 0).all() and np.abs(kept).max() < 2**31:
        return records
    if own:
        message = "The record numbers do not rise steadily, so rows are counted from 1 instead."
        grid.flags.append(Flag("records_renumbered", message, "note"))
    records = np.zeros(records.size)
    records[rows] = np.arange(1, rows.size + 1)
    return records


def _after_leading_zeros(grid: Grid, data: dict[str, Floats], rows: Integers) -> Integers:
    """Loggers write zeros before their first reading; a rise that starts from zero is kept."""
    sensors = next((data[role] for role in PER_SENSOR if role in data), None)
    if (
        sensors is None
        or np.nan_to_num(sensors[rows[0]]).any()
        or not (sensors[rows[0]] == 0).any()
    ):
        return rows
    start = int(np.argmax(np.nan_to_num(sensors[rows]).any(axis=1)))
    following = np.nan_to_num(sensors[rows[start : start + 20]])
    if not start or np.abs(following[0]).max() <= 2 * np.ptp(following, axis=0).max():
        return rows
    message = f"Rows of zeros at the start are dropped: {listed(grid.lines[rows[:start]])}."
    grid.flags.append(Flag("leading_zeros", message, "note"))
    return rows[start:]


def _report_cells(grid: Grid, chosen: Chosen, data: dict[str, Floats], rows: Integers) -> None:
    wordy, absent, example = np.zeros(grid.lines.size, bool), np.zeros(grid.lines.size, bool), ""
    for role, columns in chosen.items():
        lacking = np.zeros((wordy.size, len(columns)), bool)
        if role not in ("time", "record"):
            lacking[rows] = np.isnan(data[role]).reshape(lacking.shape)[rows]
        absent |= lacking.any(axis=1)
        for column, gaps in zip(columns, lacking.T, strict=True):
            cells = grid.cells[column]
            for row, text in zip(
                cells.at[gaps[cells.at]], cells.texts[gaps[cells.at]], strict=True
            ):
                if not is_missing(text.strip()) and not re.fullmatch(r"\s*[-−]999[\d.,]*\s*", text):
                    wordy[row] = True
                    example = example or f"{text[:40]!r} in {grid.label(column)}"
    if wordy.any():
        message = f"Cells that are not numbers, such as {example}, are left out: "
        grid.flags.append(Flag("cells_unreadable", f"{message}{listed(grid.lines[wordy])}."))
    if (absent := absent & ~wordy).any():
        message = f"Readings are missing at {listed(grid.lines[absent])}."
        grid.flags.append(Flag("cells_missing", message, "note"))
