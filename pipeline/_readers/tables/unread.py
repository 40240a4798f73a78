"""The columns that no role took: those that fill gaps, those that raise doubts, and the rest."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Grid, listed
from heatprobe._readers.tables.headers import role_of, words
from heatprobe._readers.tables.picks import Chosen, as_setting
from heatprobe._readers.tables.quantities import read_quantity
from heatprobe._readers.tables.roles import quantity_of
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag

# Two columns of one quantity differ by rounding: half a foot or half a °F, and a rough factor.
_ROUNDING, _ROUGH_FACTOR = 0.3, 0.02
_SLANT = 0.01  # by which vertical depths may fall short before the gradient is affected
VERTICAL = re.compile(r"\btvd|vertical|\btrue\b")
_THERMAL = re.compile(r"(?i)therm|lambda|λ|w[aä]e?rme|wlf|\bm?w ?/? ?\(?c?m|cal ?/|btu|tcu")
_QUALITY = re.compile(r"\b(flags?|quality|qc|qa|status|valid\w*)\b")
_BAD = re.compile(r"(?i)\s*(bad|invalid|reject|suspect|fail|error|fault|exclude|discard|poor)")


def unread(grid: Grid) -> list[int]:
    """The columns that hold something and have had no effect."""
    return [c for c, cells in enumerate(grid.cells) if c not in grid.used and not cells.empty]


def quietly(grid: Grid, column: int, role: str, settings: ReadSettings) -> Iterator[Floats]:
    """A column in its own unit, if it can be read; its faults are not the log's."""
    own = settings.model_copy(update={"column_units": None})
    with suppress(DataError):
        yield read_quantity(replace(grid, flags=[]), column, role, own)[0]


def fill_from_twins(
    grid: Grid, chosen: Chosen, role: str, values: list[Floats], settings: ReadSettings
) -> None:
    """Fill the gaps of a role's columns, in place, from the same quantity in another unit."""
    others = [c for c in unread(grid) if role_of(grid.names[c], grid.units[c]) == role]
    places = {quantity_of(grid, c, role): at for at, c in enumerate(chosen[role])} if others else {}
    places_of = {quantity: (unit, at) for (quantity, unit), at in places.items() if unit}
    for other in others:
        quantity, its_unit = quantity_of(grid, other, role)
        unit, at = places_of.get(quantity, (None, 0))
        if not unit or not its_unit or unit == its_unit or unit[0] != its_unit[0]:
            continue
        pair = f"{grid.label(chosen[role][at])} and {grid.label(other)}"
        for twin in quietly(grid, other, role, settings):
            if not _agree(values[at], twin):
                if role not in (settings.columns or {}):
                    message = f"The {pair} disagree; the first is read."
                    override = as_setting(
                        chosen | {role: [*chosen[role][:at], other, *chosen[role][at + 1 :]]}
                    )
                    grid.flags.append(Flag("column_doubtful", message, override=override))
            elif (gaps := np.isnan(values[at]) & ~np.isnan(twin)).any():
                values[at][gaps] = twin[gaps]
                grid.used.add(other)
                message = f"Of the {pair}, the second fills the gaps of the first: "
                grid.flags.append(
                    Flag("cells_filled", f"{message}{listed(grid.lines[gaps])}.", "note")
                )


def _agree(ours: Floats, theirs: Floats) -> bool:
    if not (both := ~np.isnan(ours + theirs)).any():
        return True
    allowed = _ROUNDING + _ROUGH_FACTOR * np.median(np.abs(ours[both]))
    return bool(np.median(np.abs(ours - theirs)[both]) <= allowed)


def report_unread(
    grid: Grid,
    chosen: Chosen,
    data: dict[str, Floats],
    rows: Integers,
    settings: ReadSettings,
    profile: bool,
) -> None:
    """Name the columns that had no effect, with a warning for one that bears on the result.

    In a `profile`, a table of temperature against depth, a conductivity does.
    """
    if not (columns := unread(grid)):
        return
    picks = settings.columns or {}
    for column in columns:
        name = words(grid.described(column))
        if "depth" in chosen and "depth" not in picks and VERTICAL.search(name):
            _check_vertical(grid, chosen, column, data["depth"], settings)
        elif _QUALITY.search(name):
            _check_quality(grid, column, rows)
    if profile and "conductivity" not in {*chosen, *picks}:
        _check_conductivity(grid, columns)
    sensors = [c for role in PER_SENSOR if role not in picks for c in chosen.get(role, ())]
    message = f"The sensors are {grid.listed(sensors)}. " * bool(sensors)
    message += f"Not read: {grid.listed(columns)}."
    grid.flags.append(Flag("columns_unread", message, "note", as_setting(chosen) * bool(sensors)))


def _check_vertical(
    grid: Grid, chosen: Chosen, column: int, depth: Floats, settings: ReadSettings
) -> None:
    for vertical in quietly(grid, column, "depth", settings):
        both = ~np.isnan(depth + vertical)
        if both.any() and 0 < np.ptp(vertical[both]) < (1 - _SLANT) * np.ptp(depth[both]):
            message = (
                f"The depth is taken from {grid.label(chosen['depth'][0])}, but "
                f"{grid.label(column)} shows that the hole is not vertical."
            )
            override = as_setting(chosen | {"depth": [column]})
            grid.flags.append(Flag("column_doubtful", message, override=override))


def _check_conductivity(grid: Grid, columns: list[int]) -> None:
    thermal = [
        c
        for c in columns
        if role_of(grid.names[c], grid.units[c]) == "conductivity"
        and grid.cells[c].numbers.size
        and _THERMAL.search(f"{grid.described(c)} {grid.units[c]}")
    ]
    if thermal:
        message = (
            f"The conductivity in {grid.listed(thermal)} is not used. A borehole takes it from one "
            "column with a known unit, named in columns; other methods from the key conductivity."
        )
        grid.flags.append(Flag("column_doubtful", message))


def _check_quality(grid: Grid, column: int, rows: Integers) -> None:
    cells = grid.cells[column]
    bad = {text for text in set(cells.texts) if _BAD.match(text)}
    if bad and (marked := np.intersect1d(cells.at[[t in bad for t in cells.texts]], rows)).size:
        message = (
            f"Rows that {grid.label(column)} marks as {min(bad).strip()[:20]!r} are read like the "
            f"others: {listed(grid.lines[marked])}. Remove them if they are unsound."
        )
        grid.flags.append(Flag("column_doubtful", message))
