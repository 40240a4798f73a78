"""Which column is what: as `columns` says, or else as the header suggests."""

import re
from fnmatch import fnmatchcase

import numpy as np

from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import Picks
from heatprobe._readers.tables.clock import kind_of
from heatprobe._readers.tables.grid import MOST_LOST, Grid
from heatprobe._readers.tables.headers import is_housekeeping, parse, role_of, words
from heatprobe._readers.tables.quantities import header_unit
from heatprobe._readers.units import common_unit
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag
from heatprobe.reducers._core.roles import ROLE_UNITS
from heatprobe.reducers._core.spelling import nearest

Chosen = dict[str, list[int]]
"""The columns of each role, counted from 0."""

_DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")


def choose(grid: Grid, picks: Picks, wanted: Columns) -> Chosen:
    """The columns for the roles in `picks`, and for those `wanted` that the header names."""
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
    recognised = False
    for role in roles:
        if role in picks or (sensors_given and role in PER_SENSOR and role not in wanted.required):
            continue
        taken = {column for columns in chosen.values() for column in columns}
        free = [None if column in taken else name for column, name in enumerate(suggested)]
        if columns := _recognised(grid, role, free, roles):
            chosen[role] = columns
            recognised |= role in PER_SENSOR
    for role in wanted.required:
        if not chosen.get(role):
            raise not_found(grid, f"no column is recognised as {role}", role)
    if not any(chosen.get(role) for role in (*PER_SENSOR, "conductivity", "water_temperature")):
        raise not_found(grid, "no column is recognised as temperature", "temperature")
    if grid.nameless[1] and any(map(role_of, grid.title.split())):
        message = f"Line {grid.nameless[1]} is not used as a header: {grid.nameless[0]}."
        grid.flags.append(Flag("header_unused", message, override="header_line = 0"))
    if recognised:
        _report_unread(grid, chosen)
    return {role: columns for role, columns in chosen.items() if columns}


def picked(grid: Grid, picks: Picks, reserved: dict[int, str], key: str = "columns") -> Chosen:
    """The columns that the setting `key` names. A pattern leaves out those of other roles."""
    lists = {role: one if isinstance(one, tuple) else (one,) for role, one in picks.items()}
    found = {(r, pick): _named(grid, pick, r, key) for r in lists for pick in lists[r]}
    for role, pick in sorted(found, key=lambda entry: entry[0] in PER_SENSOR):
        if not found[role, pick]:
            taken = {column for columns in found.values() for column in columns}
            found[role, pick] = _matching(grid, str(pick), role, taken | set(reserved), key)
    chosen = {r: [column for pick in lists[r] for column in found[r, pick]] for r in lists}
    every = [column for columns in chosen.values() for column in columns]
    if twice := [column for column in every if every.count(column) > 1]:
        raise DataError(f"{grid.label(twice[0])} is chosen twice", f"Correct {key}")
    return chosen


def not_found(grid: Grid, cause: str, role: str, key: str = "columns") -> DataError:
    """The refusal for a missing column, which lists the header or says why there is none."""
    if not any(grid.names):
        remedy = f"Give each column's number from 1, as in {key} = {{ {role} = … }}"
        return DataError(f"{cause}, since {grid.nameless[0]}", remedy, line=grid.nameless[1])
    names = [repr(name[:40]) for name in grid.names if name]
    shown = ", ".join(names[:20]) + " and more" * (len(names) > 20)
    return DataError(f"{cause}; the header has {shown}", f"Name it in {key} = {{ {role} = … }}")


def _named(grid: Grid, pick: int | str, role: str, key: str) -> list[int]:
    """The one column with this number or name; none if `pick` may be a pattern."""
    if isinstance(pick, int):
        if pick > len(grid.cells):
            cause = f"{key} asks for column {pick} as {role}, but the table has {len(grid.cells)}"
            raise DataError(cause, f"Correct {key}, or set delimiter")
        return [pick - 1]
    tests = [lambda name: name == pick, lambda name: name.casefold() == pick.strip().casefold()]
    if not re.search(r"[*?]", pick):
        tests.append(lambda name: words(name) == words(pick) != "")
        tests.append(lambda name: _same_but_for_unit(name, pick, role))
    for test in tests:
        columns = [column for column, name in enumerate(grid.names) if name and test(name)]
        if len(columns) > 1:
            numbers = ", ".join(str(column + 1) for column in columns)
            raise DataError(f"columns {numbers} are all named {pick!r}", f"Give numbers in {key}")
        if columns:
            column = columns[0]
            if role in ROLE_UNITS and not parse(grid.names[column], role).unit:
                spelt_out = words(pick) != words(grid.names[column]) and parse(pick, role).unit
                grid.units[column] = grid.units[column] or spelt_out or ""
            return columns
    return []


def _same_but_for_unit(name: str, pick: str, role: str) -> bool:
    if role not in ROLE_UNITS or re.search(r"\[\d", pick):
        return False
    ours, theirs = parse(name, role), parse(pick, role)
    if ours.stem != theirs.stem or (theirs.remark and theirs.remark != ours.remark):
        return False
    return not (ours.unit and theirs.unit) or common_unit(ours.unit, role) == common_unit(
        theirs.unit, role
    )


def _matching(grid: Grid, pick: str, role: str, taken: set[int], key: str) -> list[int]:
    pattern = pick.strip().casefold()
    literal = pattern.replace("[", "[[]")  # brackets hold units more often than sets of letters
    free = [(c, name.casefold()) for c, name in enumerate(grid.names) if name and c not in taken]
    columns = [
        column
        for column, name in free
        for bare in [re.sub(r"\s*([(\[/].*|[_ ](deg)?[cfk])$", "", name)]
        if any(fnmatchcase(text, form) for text in (name, bare) for form in (literal, pattern))
    ]
    if not columns:
        hint = f" (the nearest is {near!r})" if (near := nearest(pick, grid.names)) else ""
        raise not_found(grid, f"no column matches {pick!r}{hint}", role, key)
    if len(columns) > 1 and role not in PER_SENSOR:
        raise ambiguous(grid, columns, role, key)
    return _by_number(grid, columns, role)


def ambiguous(grid: Grid, columns: list[int], role: str, key: str = "columns") -> DataError:
    """The refusal for several columns where a role takes one."""
    names = " and ".join(repr(grid.names[column]) for column in columns[:5])
    remedy = f"Choose one, as in {key} = {{ {role} = {columns[0] + 1} }}"
    return DataError(f"{names} could each be the {role}", remedy)


def _suggested(grid: Grid, wanted: Columns) -> list[str | None]:
    roles = [role_of(name, unit) for name, unit in zip(grid.names, grid.units, strict=True)]
    bare = [c for c, name in enumerate(grid.names) if name in ("t", "T") and not grid.units[c]]
    if bare and "time" not in roles and "depth" not in wanted.required:
        column = min(bare, key=lambda c: grid.names[c] != "t")
        steps = np.diff(grid.cells[column].numbers)
        counts_up = steps.size > 0 and np.mean(steps > 0) > 1 - MOST_LOST
        likely = grid.names[column] == "t" or (column == 0 and "depth" not in roles)
        if kind_of(grid, column) != "number" or (counts_up and likely and len(roles) > 1):
            roles[column] = "time"
    return roles


def _recognised(grid: Grid, role: str, free: list[str | None], roles: tuple[str, ...]) -> list[int]:
    columns = [column for column, name in enumerate(free) if name == role]
    if role == "time":
        return time_columns(grid, columns)
    if role == "temperature":
        sensors = [column for column in columns if not is_housekeeping(grid.names[column])]
        water = [
            c for c, name in enumerate(free) if name == "water_temperature" and name not in roles
        ]
        columns = sensors or water or columns
    columns = _without_conversions(grid, columns, role)
    if role in PER_SENSOR:
        return _by_number(grid, columns, role)
    columns = [column for column in columns if not grid.cells[column].empty]
    exact = [column for column in columns if parse(grid.names[column], role).stem == role]
    if len(columns) > 1 and len(exact) != 1:
        raise ambiguous(grid, columns, role)
    return exact or columns


def time_columns(
    grid: Grid, columns: list[int], key: str = "columns", *, dated: bool = False
) -> list[int]:
    """Of the columns named like a time, the elapsed one unless `dated`; else a time stamp."""
    stems = [words(name) for name in grid.names]
    parts = [stems.index(part) for part in _DATE_PARTS if part in stems]
    kinds = {c: kind_of(grid, c) for c in columns if not grid.cells[c].empty}
    if not columns and len(parts) >= 4 and set(_DATE_PARTS[: len(parts)]) <= set(stems):
        return parts
    if not columns:
        kinds = {c: "stamp" for c in range(len(stems)) if kind_of(grid, c) == "stamp"}
    date, clock = ([c for c in kinds if kinds[c] == kind] for kind in ("date", "clock"))
    calendar = ("stamp", "clock", "date")
    for kind in (*calendar, "number") if dated else ("number", *calendar):
        found = _without_conversions(grid, [c for c in kinds if kinds[c] == kind], "time")
        if len(found) > 1:
            raise ambiguous(grid, found, "time", key)
        if found:
            return date + clock if kind == "clock" and len(date) == 1 else found
    return []


def _without_conversions(grid: Grid, columns: list[int], role: str) -> list[int]:
    """Of one quantity in several units, such as ``depth(ft)`` and ``depth(m)``, the fullest."""
    groups: dict[tuple[str, str | None], dict[int, object]] = {}
    for column in columns:
        stem, _, remark = parse(grid.names[column], role)
        known = common_unit(header_unit(grid, column, role) or "", role)
        groups.setdefault((stem, remark), {})[column] = known

    def merit(column: int, known: object) -> tuple[int, bool]:
        cells = grid.cells[column]
        filled = np.count_nonzero(~np.isnan(cells.values)) + cells.at.size
        return int(filled), known == (ROLE_UNITS[role], 1, 0)

    kept: list[int] = []
    for units in groups.values():
        distinct = None not in units.values() and len(set(units.values())) == len(units)
        kept += [max(units, key=lambda c: merit(c, units[c]))] if distinct else units
    return sorted(kept)


def _numbers_in_names(grid: Grid, columns: list[int], role: str) -> list[int]:
    """The numbers in names like ``T1, T2, T4``; none unless they are all that tells them apart."""
    stems = [re.fullmatch(r"(\D*)(\d{1,5})", parse(grid.names[c], role).stem) for c in columns]
    numbers = [int(stem[2]) for stem in stems if stem]
    alike = len({stem[1] for stem in stems if stem}) == 1 and len(set(numbers)) == len(columns)
    return numbers if alike else []


def _by_number(grid: Grid, columns: list[int], role: str) -> list[int]:
    """Sensors named by consecutive numbers stand in that order, wherever their columns do."""
    numbers = _numbers_in_names(grid, columns, role) if len(columns) > 1 else []
    if not numbers or max(numbers) - min(numbers) >= len(columns):
        return columns
    if (ordered := [column for _, column in sorted(zip(numbers, columns, strict=True))]) != columns:
        first, last = (grid.names[ordered[end]] for end in (0, -1))
        message = (
            f"Sensors count by their names, from {first!r} to {last!r}, not in the file's order."
        )
        override = f"columns = {{ {role} = {[column + 1 for column in columns]} }}"
        grid.flags.append(Flag("sensors_reordered", message, override=override))
    return ordered


def uneven_numbers(grid: Grid, columns: list[int]) -> tuple[int, ...]:
    """The numbers in the sensors' names, if they do not count in even steps."""
    numbers = _numbers_in_names(grid, columns, "temperature")
    return tuple(numbers) if len(set(np.diff(numbers))) > 1 else ()


def _report_unread(grid: Grid, chosen: Chosen) -> None:
    taken = {column for columns in chosen.values() for column in columns}
    unread = [
        repr(name[:40])
        for column, (name, cells) in enumerate(zip(grid.names, grid.cells, strict=True))
        if name and column not in taken and not cells.empty and not cells.mostly_text
    ]
    if unread:
        sensors = [repr(grid.names[c]) for role in PER_SENSOR for c in chosen.get(role, ())]
        message = f"The sensors are {', '.join(sensors[:20])}. Not read: {', '.join(unread[:20])}."
        lists = ", ".join(f"{role} = {[c + 1 for c in cs]}" for role, cs in chosen.items())
        grid.flags.append(Flag("columns_unread", message, "note", f"columns = {{ {lists} }}"))
