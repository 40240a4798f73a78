"""Which column is what: as `columns` says, or else as the header suggests."""

import re
from collections.abc import Callable

import numpy as np

from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.clock import holds_milliseconds, kind_of
from heatprobe._readers.tables.column_units import has_foreign_unit, header_unit
from heatprobe._readers.tables.grid import MOST_LOST, Grid
from heatprobe._readers.tables.headers import (
    ON_REQUEST,
    is_derived,
    is_elsewhere,
    is_housekeeping,
    parse,
    role_of,
    words,
)
from heatprobe._readers.tables.parts import part_columns
from heatprobe._readers.tables.picks import (
    Chosen,
    ambiguous,
    by_number,
    not_found,
    numbers_in_names,
    picked,
)
from heatprobe._readers.units import Conversion, common_unit
from heatprobe.reducers._core.log import PER_SENSOR, Flag
from heatprobe.reducers._core.roles import ROLE_UNITS

_SPELT_TEMPERATURE = re.compile(r"temp|темп|温|^[tт]\b")
_OTHER_DEPTH = re.compile(r"\b(water|bathy\w*|sea ?floor|top|bot|bottom|base|casing|total)\b")
_OTHER_CONDUCTIVITY = re.compile(
    r"^cond( \d+)?$|electr|fluid|water|specific|hydraul|induc|potass|\bec\b"
)
_HIGHEST_CONDUCTIVITY = 20.0  # W/m/K; no rock has more, so a column with no unit is electrical


def choose(grid: Grid, settings: ReadSettings, wanted: Columns) -> Chosen:
    """The columns for the roles that ``columns`` lists, and for those `wanted` that it does not."""
    picks = settings.columns or {}
    roles = tuple(dict.fromkeys((*wanted.required, *wanted.optional, "record")))
    suggested = _suggested(grid, wanted)
    reserved = {
        column: role
        for column, role in enumerate(suggested)
        if role and role not in picks and role != "temperature"
        if role in roles or role in ("time", "record", "tilt")
    }
    chosen = picked(grid, picks, reserved)
    sensors_given = any(chosen.get(role) for role in PER_SENSOR)
    for role in roles:
        if role in picks or (sensors_given and role in PER_SENSOR and role not in wanted.required):
            continue
        taken = {column for columns in chosen.values() for column in columns}
        free = [None if column in taken else name for column, name in enumerate(suggested)]
        chosen[role] = _recognised(grid, role, free, wanted, settings)
    for role in wanted.required:
        if not chosen.get(role) and not (role == "time" and settings.sample_interval):
            raise not_found(grid, f"no column is recognised as {role}", role)
    if not any(chosen.get(role) for role in (*PER_SENSOR, "conductivity", "water_temperature")):
        raise not_found(grid, "no column is recognised as temperature", "temperature")
    if grid.nameless[1] and any(map(role_of, grid.title.split())):
        message = f"Line {grid.nameless[1]} is not used as a header: {grid.nameless[0]}."
        grid.flags.append(Flag("header_unused", message, override="header_line = 0"))
    return {role: columns for role, columns in chosen.items() if columns}


def _suggested(grid: Grid, wanted: Columns) -> list[str | None]:
    asked = [role for role in ON_REQUEST if role in (*wanted.required, *wanted.optional)]
    roles = [_role(grid, column, asked) for column in range(len(grid.names))]
    bare = [c for c, name in enumerate(grid.names) if name.lower() in ("t", "temps")]
    bare = [column for column in bare if not grid.units[column]]
    if bare and "time" not in roles and not {"depth", "age"} & set(wanted.required):
        column = min(bare, key=lambda c: grid.names[c] == "T")
        steps = np.diff(grid.cells[column].numbers)
        counts_up = steps.size > 0 and np.mean(steps > 0) > 1 - MOST_LOST
        likely = grid.names[column] != "T" or (column == 0 and "depth" not in roles)
        if kind_of(grid, column) != "number" or (counts_up and likely and len(roles) > 1):
            roles[column] = "time"
    return roles


def _role(grid: Grid, column: int, asked: list[str]) -> str | None:
    """By the column's name and unit; else by its description. A time is never a reading."""
    name, unit = grid.names[column], grid.units[column]
    for other in asked:
        if re.fullmatch(ON_REQUEST[other], parse(name, other).stem):
            return other
    role = role_of(name, unit)
    if description := grid.descriptions.get(column):
        described = role_of(description, unit)
        if role_of(name) is None and described in ("depth", "temperature", "conductivity"):
            role = described
        elif role and not role_of(f"{name} {description}", unit) and role_of(f"{name} x", unit):
            role = None  # such as TEMP, described as a gradient
    holds_times = kind_of(grid, column) in ("stamp", "clock")
    return None if column in grid.used or (holds_times and role != "time") else role


def _preferring(columns: list[int], test: Callable[[int], object]) -> list[int]:
    """Those that pass a test, or all if none does."""
    return [column for column in columns if test(column)] or columns


def _recognised(
    grid: Grid, role: str, free: list[str | None], wanted: Columns, settings: ReadSettings
) -> list[int]:
    columns = [column for column, name in enumerate(free) if name == role]
    if role == "time":
        return time_columns(grid, columns)
    suited = [column for column in columns if not has_foreign_unit(grid, column, role)]
    needed = role in (*wanted.required, *PER_SENSOR) or settings.unit_of(role, None)
    # One odd unit among T1, T2, T3 is a fault, and to leave its column out would shift the rest.
    if not needed or (suited and not numbers_in_names(grid, columns, role)):
        columns = suited
    if role == "temperature":
        water = [c for c, name in enumerate(free) if name == "water_temperature"]
        water *= "water_temperature" not in wanted.optional
        columns = _sensors(grid, columns, water, "depth" in wanted.required, settings)
    columns = without_twins(grid, columns, role)
    if role in PER_SENSOR:
        return by_number(grid, columns, role)
    columns = [column for column in columns if not grid.cells[column].empty]
    if role == "conductivity" and not needed:
        columns = [column for column in columns if _is_thermal(grid, column)]
    if role == "depth":
        columns = _preferring(columns, lambda c: not _OTHER_DEPTH.search(words(grid.names[c])))
    columns = _preferring(columns, lambda c: parse(grid.names[c], role).stem == role)
    if len(columns) > 1 and (needed or role != "conductivity"):
        raise ambiguous(grid, columns, role)
    return columns if len(columns) == 1 else []


def _sensors(
    grid: Grid, columns: list[int], water: list[int], in_hole: bool, settings: ReadSettings
) -> list[int]:
    """Of the columns that look like temperatures, those of the sensors."""
    if in_hole:
        columns = [column for column in columns if not is_derived(grid.described(column))]
    aside = is_elsewhere if in_hole else is_housekeeping
    columns = [c for c in columns if not aside(grid.described(c))] or water or columns
    if in_hole:  # where a mnemonic with a unit of temperature may be anything
        columns = _preferring(
            columns, lambda c: _SPELT_TEMPERATURE.search(words(grid.described(c)))
        )

    def in_degrees(column: int) -> bool:
        known = common_unit(header_unit(grid, column, "temperature") or "", "temperature")
        return known[0] == "degC" if known else not settings.calibration

    # A logger that gives both ohms and degrees is read in degrees, unless there is a calibration.
    stated = all(header_unit(grid, column, "temperature") for column in columns)
    return _preferring(columns, lambda c: not stated or in_degrees(c) != bool(settings.calibration))


def _is_thermal(grid: Grid, column: int) -> bool:
    """Whether a conductivity that nobody asked for by name is of heat, and not of electricity."""
    if header_unit(grid, column, "conductivity"):
        return True
    numbers = grid.cells[column].numbers
    high = numbers.size and np.median(numbers) > _HIGHEST_CONDUCTIVITY
    return not high and not _OTHER_CONDUCTIVITY.search(words(grid.described(column)))


def time_columns(
    grid: Grid, columns: list[int], key: str = "columns", *, dated: bool = False
) -> list[int]:
    """Of the columns named like a time, the elapsed one unless `dated`; else a time stamp."""
    stems = [words(name) for name in grid.names]
    parts = part_columns(grid)
    columns = [c for c in columns if not grid.cells[c].empty and not holds_milliseconds(grid, c)]
    if parts and set(columns) <= set(parts):
        return parts
    kinds = {column: kind_of(grid, column) for column in columns if column not in parts}
    if not columns:  # a stamp under any name will do, and a clock under none
        kinds = {c: kind_of(grid, c) for c in range(len(stems))}
        kinds = {c: k for c, k in kinds.items() if k == "stamp" or (k == "clock" and not stems[c])}
    date = [column for column in kinds if kinds[column] == "date"]
    calendar = ("stamp", "clock", "date")
    for kind in (*calendar, "number") if dated else ("number", *calendar):
        found = without_twins(grid, [c for c in kinds if kinds[c] == kind], "time")
        found = _preferring(found, lambda c: not re.search(r"\btm[xn]\b|max|min", stems[c]))
        if kind != "number":
            found = _preferring(found, lambda c: re.search(r"utc|gmt", stems[c]))
        if len(found) > 1:
            raise ambiguous(grid, found, "time", key)
        if found:
            return date + found if kind == "clock" and len(date) == 1 else found
    return []


def quantity_of(grid: Grid, column: int, role: str) -> tuple[object, Conversion | None]:
    """What a column holds, by its name without the unit; and that unit, if it is a common one."""
    stem, _, remark = parse(grid.names[column], role)
    return (stem, remark), common_unit(header_unit(grid, column, role) or "", role)


def without_twins(grid: Grid, columns: list[int], role: str) -> list[int]:
    """Of one quantity in several units, such as ``depth(ft)`` and ``depth(m)``, the fullest."""
    groups: dict[object, dict[int, object]] = {}
    for column in columns:
        quantity, unit = quantity_of(grid, column, role)
        groups.setdefault(quantity, {})[column] = unit

    def merit(column: int, unit: object) -> tuple[int, bool]:
        cells = grid.cells[column]
        return cells.numbers.size + cells.at.size, unit == (ROLE_UNITS[role], 1, 0)

    kept: list[int] = []
    for units in groups.values():
        twins = 1 < len(units) == len(set(units.values()) - {None})
        kept += [max(units, key=lambda c: merit(c, units[c]))] if twins else units
    return sorted(kept)
