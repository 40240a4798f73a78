"""The columns that a setting names: by number, by name or by pattern."""

import re
from collections import Counter
from fnmatch import fnmatchcase

import numpy as np

from heatprobe._readers.settings import Picks
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.headers import parse, words
from heatprobe._readers.units import common_unit
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag
from heatprobe.reducers._core.roles import ROLE_UNITS
from heatprobe.reducers._core.spelling import nearest, suggestion

Chosen = dict[str, list[int]]
"""The columns of each role, counted from 0."""


def picked(grid: Grid, picks: Picks, reserved: dict[int, str], key: str = "columns") -> Chosen:
    """The columns that the setting `key` names. A pattern leaves out those of other roles."""
    lists = {role: one if isinstance(one, tuple) else (one,) for role, one in picks.items()}
    found = {(r, pick): _named(grid, pick, r, key) for r in lists for pick in lists[r]}
    for role, pick in sorted(found, key=lambda entry: entry[0] in PER_SENSOR):
        if not found[role, pick]:
            taken = {column for columns in found.values() for column in columns}
            found[role, pick] = _matching(grid, str(pick), role, taken | set(reserved), key)
    chosen = {r: [column for pick in lists[r] for column in found[r, pick]] for r in lists}
    counts = Counter(column for columns in chosen.values() for column in columns)
    if twice := [column for column, count in counts.items() if count > 1]:
        raise DataError(f"{grid.label(twice[0])} is chosen twice", f"Correct {key}")
    return chosen


def named(grid: Grid, pick: int | str, key: str) -> int:
    """The one column that the setting `key` names."""
    if columns := _named(grid, pick, "the label", key):
        return columns[0]
    remedy = f"Correct {key}. {suggestion(str(pick), filter(None, grid.names))}".rstrip(".?")
    raise DataError(f"{key} names {pick!r}, but there is no such column", remedy)


def not_found(grid: Grid, cause: str, role: str, key: str = "columns") -> DataError:
    """The refusal for a missing column, which lists the header or says why there is none."""
    other = ", or set sample_interval" if (role, key) == ("time", "columns") else ""
    if not any(grid.names):
        remedy = f"Give each column's number from 1, as in {key} = {{ {role} = … }}{other}"
        return DataError(f"{cause}, since {grid.nameless[0]}", remedy, line=grid.nameless[1])
    shown = grid.listed([column for column, name in enumerate(grid.names) if name])
    remedy = f"Name it in {key} = {{ {role} = … }}{other}"
    return DataError(f"{cause}; the header has {shown}", remedy)


def _named(grid: Grid, pick: int | str, role: str, key: str) -> list[int]:
    """The one column with this number or name; none if `pick` may be a pattern."""
    if isinstance(pick, int):
        if pick > len(grid.cells):
            cause = f"{key} asks for column {pick} as {role}, but the table has {len(grid.cells)}"
            raise DataError(cause, f"Correct {key}, or set delimiter")
        return [pick - 1]
    if grid.names.count(pick) == 1:
        return [grid.names.index(pick)]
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
    return by_number(grid, columns, role)


def ambiguous(grid: Grid, columns: list[int], role: str, key: str = "columns") -> DataError:
    """The refusal for several columns where a role takes one."""
    names = " and ".join(repr(grid.names[column]) for column in columns[:5])
    remedy = f"Choose one, as in {key} = {{ {role} = {columns[0] + 1} }}"
    return DataError(f"{names} could each be the {role}", remedy)


def numbers_in_names(grid: Grid, columns: list[int], role: str) -> list[int]:
    """The numbers in names like ``T1, T2, T4``; none unless they are all that tells them apart."""
    stems = [re.fullmatch(r"(\D*)(\d{1,5})", parse(grid.names[c], role).stem) for c in columns]
    numbers = [int(stem[2]) for stem in stems if stem]
    alike = len({stem[1] for stem in stems if stem}) == 1 and len(set(numbers)) == len(columns)
    return numbers if alike else []


def by_number(grid: Grid, columns: list[int], role: str) -> list[int]:
    """Sensors named by consecutive numbers stand in that order, wherever their columns do."""
    numbers = numbers_in_names(grid, columns, role) if len(columns) > 1 else []
    if not numbers or max(numbers) - min(numbers) >= len(columns):
        return columns
    if (ordered := [column for _, column in sorted(zip(numbers, columns, strict=True))]) != columns:
        first, last = (grid.names[ordered[end]] for end in (0, -1))
        message = (
            f"Sensors count by their names, from {first!r} to {last!r}, not in the file's order."
        )
        grid.flags.append(Flag("sensors_reordered", message, override=as_setting({role: columns})))
    return ordered


def uneven_numbers(grid: Grid, columns: list[int]) -> tuple[int, ...]:
    """The numbers in the sensors' names, if they do not count in even steps."""
    numbers = numbers_in_names(grid, columns, "temperature")
    return tuple(numbers) if len(set(np.diff(numbers))) > 1 else ()


def as_setting(chosen: Chosen) -> str:
    """The line of a campaign file that picks these columns."""
    lists = ", ".join(f"{role} = {[c + 1 for c in columns]}" for role, columns in chosen.items())
    return f"columns = {{ {lists} }}"
