"""A grid to a raw dataset, with a flag for everything that is left out."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.clock import Clock, kind_of, read_clock
from heatprobe._readers.tables.column_units import THERMAL
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.headers import ON_REQUEST, role_of
from heatprobe._readers.tables.picks import Chosen, uneven_numbers
from heatprobe._readers.tables.quantities import is_small, read_quantity
from heatprobe._readers.tables.roles import choose
from heatprobe._readers.tables.rows import report_cells, sound_rows
from heatprobe._readers.tables.samples import Samples, arrange
from heatprobe._readers.tables.stated import find_units
from heatprobe._readers.tables.survey import inclination, tilt_of_two_axes
from heatprobe._readers.tables.unread import fill_from_twins, report_unread
from heatprobe._readers.units import UNSTATED
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag, add_flag, make_log
from heatprobe.reducers._core.roles import ROLE_UNITS

_EVERY_ROLE = Columns((), tuple(role for role in ROLE_UNITS if role not in ON_REQUEST))
_AXES = ["age", "time", "record"]
_MOST_ROWS = (10, 90)  # percentiles, which leave out damaged stamps
_PROFILES = 0.4  # of the rows share their time with the row above, in a table of depth profiles
_IN_STEP = 2.0  # s within which stamps, rounded to a second, follow the elapsed time
_MOST_ALIKE = 5  # flags of one code; a fault of a thousand sensors is not told a thousand times


def to_log(grid: Grid, settings: ReadSettings, wanted: Columns | None) -> xr.Dataset:
    """The raw dataset of a table. Channels in counts or ohms keep those units.

    `wanted` holds the roles to look for; without it, every role is.
    """
    asked = wanted or _EVERY_ROLE
    grid.series = asked.series
    find_units(grid)
    chosen = choose(grid, settings, asked)
    _settle_sensors(chosen, settings)
    _settle_decimal(grid, chosen, settings)
    grid.used.update(column for columns in chosen.values() for column in columns)
    data, units, clock = _read_columns(grid, chosen, settings, asked)
    keys = _keys(data, wanted)
    rows = sound_rows(grid, chosen, data, keys)
    report_cells(grid, chosen, data, rows)
    profile = {"depth", "temperature"} <= set(asked.required)
    if "tilt" not in {*data, *(settings.columns or {})}:
        if profile and (angles := inclination(grid, chosen, data["depth"], settings)) is not None:
            data["tilt"] = angles
        if "tilt" in asked.optional and (angles := tilt_of_two_axes(grid, settings)) is not None:
            data["tilt"] = angles
    samples = arrange(grid, data, rows, keys, clock, settings, wanted)
    report_unread(grid, chosen, data, rows, settings, profile)

    log = make_log(_attributes(grid, chosen, samples, clock, asked), **samples.data)
    for role, unit in units.items():
        log.variables[role].attrs["units"] = unit
    for name, values in samples.parts.items():
        log[name] = ("sample", values)
    for flag in _told_once(grid.flags):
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
    grid: Grid, chosen: Chosen, settings: ReadSettings, wanted: Columns
) -> tuple[dict[str, Floats], dict[str, str], Clock | None]:
    """The values of each role, their units, and the clock."""
    data, units, clock = {}, {}, None
    for role, columns in list(chosen.items()):
        if role == "time":
            clock = _dated(grid, read_clock(grid, columns, settings), columns[0], settings)
            data[role] = clock.seconds
            continue
        try:
            data[role], units[role] = _read_role(grid, chosen, role, settings)
        except DataError:
            # A log's temperatures are not lost for a conductivity that it need not have had.
            needed = role in (*wanted.required, *(settings.columns or {}))
            if role != "conductivity" or needed or "temperature" not in chosen:
                raise
            grid.used.difference_update(chosen.pop(role))
    sensors = [role for role in PER_SENSOR if role in data]
    if sensors and all(np.isnan(data[role]).all() for role in sensors):
        cause = f"{grid.label(chosen[sensors[0]][0])} holds no readings"
        raise DataError(cause, "Choose another in columns, or check the export")
    return data, units, clock


def _read_role(grid: Grid, chosen: Chosen, role: str, settings: ReadSettings) -> tuple[Floats, str]:
    values, stated = zip(
        *(read_quantity(grid, c, role, settings) for c in chosen[role]), strict=True
    )
    default = UNSTATED if role in THERMAL and settings.calibration else ROLE_UNITS[role]
    if len(kinds := {unit or default for unit in stated}) > 1:
        cause = f"the {role} columns are of different kinds: {' and '.join(sorted(kinds))}"
        raise DataError(cause, "Choose those of one kind in columns")
    fill_from_twins(grid, chosen, role, list(values), settings)
    return np.stack(values, axis=1) if role in PER_SENSOR else values[0], kinds.pop()


def _dated(grid: Grid, clock: Clock, column: int, settings: ReadSettings) -> Clock:
    """Elapsed time gets its origin from a time stamp in another column, if that is plain."""
    if clock.origin or kind_of(grid, column) != "number":
        return clock
    stamps = [c for c, name in enumerate(grid.names) if role_of(name) == "time"]
    if not (stamps := [c for c in stamps if kind_of(grid, c) in ("stamp", "clock")]):
        return clock
    trial = replace(grid, flags=[], used=set())
    with suppress(DataError, OverflowError):
        other = read_clock(trial, stamps[:1], settings)
        lead = other.seconds - clock.seconds
        lead = lead[~np.isnan(lead)]
        if other.origin and lead.size and np.ptp(np.percentile(lead, _MOST_ROWS)) < _IN_STEP:
            grid.used |= trial.used
            grid.flags += trial.flags
            return Clock(clock.seconds, other.origin + timedelta(seconds=float(np.median(lead))))
    return clock


def _keys(data: dict[str, Floats], wanted: Columns | None) -> list[str]:
    """The roles without which a row has no place; the first is the table's axis."""
    if wanted is None:
        standing = (
            "time" in data and np.mean(np.diff(data["time"], prepend=np.nan) == 0) > _PROFILES
        )
        by_depth = "depth" in data and ("time" not in data or standing)
    else:
        by_depth = "depth" in wanted.required
    if by_depth:
        return [role for role in ("depth", "distance") if role in data]
    return [role for role in _AXES if role in data][:1]


def _attributes(
    grid: Grid, chosen: Chosen, samples: Samples, clock: Clock | None, wanted: Columns
) -> dict[str, Any]:
    """Calendar time is made to count from the first row that is kept, in place."""
    attrs: dict[str, Any] = {"label": samples.label} if samples.label else {}
    if numbers := uneven_numbers(grid, chosen.get("temperature", [])):
        attrs["sensor_numbers"] = numbers
    if clock is None:
        return attrs
    start = float(np.nan_to_num(samples.data["time"][0]))
    if clock.origin and clock.calendar:
        samples.data["time"] -= start
        attrs |= {"time_origin": (clock.origin + timedelta(seconds=start)).isoformat()}
        attrs["clock"] = "calendar"
    elif clock.origin:
        attrs["time_origin"] = clock.origin.isoformat()
    elif clock.of_day and start > 0:
        message = f"The clock has no date and starts at {start:g} s; settings count on it."
        timed = "time" in wanted.required and wanted.series
        grid.flags.append(Flag("time_of_day", message, "warning" if timed else "note"))
    return attrs


def _told_once(flags: list[Flag]) -> list[Flag]:
    """One flag for each remedy that is offered, and a few of each code that offers none."""
    groups: dict[tuple[str, str, str], list[Flag]] = {}
    for flag in dict.fromkeys(flags):
        groups.setdefault((flag.code, flag.level, flag.override), []).append(flag)
    told = []
    for group in groups.values():
        *first, last = group[: 1 if group[0].override else _MOST_ALIKE]
        if more := len(group) - len(first) - 1:
            last = replace(last, message=f"{last.message} The like holds in {more} more.")
        told += [*first, last]
    return told
