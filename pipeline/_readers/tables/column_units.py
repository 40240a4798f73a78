"""The unit of one column: from the settings, its header, a column of units, or its cells."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.headers import bare_unit, parse
from heatprobe._readers.tables.numbers import Numbers, is_missing
from heatprobe._readers.units import Conversion, common_unit, numbered_unit, unit_for
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.quantity import WrongKind
from heatprobe.reducers._core.roles import ROLE_UNITS

THERMAL = ("temperature", "water_temperature")
_SHORTEST_REMARK = 3  # letters; a shorter one, such as (A), is a sensor's label
_IMPERIAL = r"units?\W+(imperial|english|us|field|oilfield)|(imperial|english|us|field) units"
_IN_TITLES = {
    "temperature": r"[°º]\s?F|℉|\b(deg|grad)\w*[ _.]?F|fahrenheit|milli(deg|kelvin)\w*|m°C"
    rf"|(?<=[(\[])F(?=[)\]])|{_IMPERIAL}",
    "depth": rf"\b(feet|foot|ft|fuss|fuß|pieds|pies|fathoms?|cm|centimet\w+|inches)|{_IMPERIAL}",
    "distance": r"\b(feet|ft|cm|km|(centi|kilo)met\w+)",
    "time": r"\b(minutes|hours|days|milliseconds|minuten|stunden)|(?<=[(\[])(min|h|ms)",
    "age": r"\b(ka|[km]yrs?|(?-i:Ma)|thousands?|millions?)",
    "power": r"\b((?-i:[km]W)|(kilo|milli)watts?)(?!/m[²^2*])",
    "conductivity": r"\b(m?cal|btu|tcu|(?-i:mW)/c?m\W*[KC])",
    "voltage": r"\b((?-i:[muµμ]V)|(milli|micro)volts?)",
}
_MULTIPLIED = re.compile(r"(?i)(?:(?<![a-z])x|[×*]) ?(\d[-\d.,^e]*)")  # T x 10, k (×10^3)
_NEAR_TITLE = 20  # lines above the header in which a stray unit may be meant for a column


def unit_rows(
    grid: Grid, column: int, role: str, settings: ReadSettings, values: Floats, written: str | None
) -> list[tuple[str, Mask | slice]]:
    """Each unit of a column, with its rows. An empty cell in a column of units repeats the last."""
    if column not in grid.unit_columns or settings.unit_of(role, None) == written:
        return [(written, slice(None))] if written else []
    codes, texts = pd.factorize(grid.cells[grid.unit_columns[column]].as_texts())
    given = np.array([not is_missing(text.strip()) for text in texts])[codes]
    codes = codes[np.maximum.accumulate(np.where(given, np.arange(codes.size), np.argmax(given)))]
    return [(bare_unit(texts[code]), codes == code) for code in np.unique(codes[~np.isnan(values)])]


def has_foreign_unit(grid: Grid, column: int, role: str) -> bool:
    """Whether a column's unit shows it to be something else than its name suggests."""
    header = parse(grid.names[column], role)
    stated = grid.units[column] or (None if header.unit else header.remark)
    if not stated or role == "time" or (_is_sensor_letter(stated, role) and not grid.units[column]):
        return False
    try:
        unit_for(stated, role)
    except ValueError as error:
        return bool(grid.units[column]) or isinstance(error, WrongKind) or "/" in stated
    return False


def _is_sensor_letter(remark: str, role: str) -> bool:
    return role in THERMAL and len(remark) < _SHORTEST_REMARK and remark.isalpha()


def header_unit(grid: Grid, column: int, role: str) -> str | None:
    """The unit in the row of units, or else in the column's name."""
    name = grid.names[column]
    return grid.units[column] or (None if _is_label(grid, name, role) else parse(name, role).unit)


def unit_setting(role: str, unit: str) -> str:
    """The line of a campaign file that gives a role this unit."""
    return f'time_unit = "{unit}"' if role == "time" else f'column_units = {{ {role} = "{unit}" }}'


def written_unit(grid: Grid, column: int, role: str, settings: ReadSettings) -> str | None:
    """The unit that the settings or the header give a column, with a flag for any doubt."""
    if role == "record":
        return None
    name = grid.names[column]
    stated = header_unit(grid, column, role)
    chosen = settings.unit_of(role, stated)
    if unset := settings.unit_of(role, None) is None:
        _check_multiplied(grid, column, role)
    if chosen is None:
        _check_title(grid, column, role)
        remarked = _remarked_unit(grid, column, role, parse(name, role).remark)
        return remarked or (_assumed(role) if role == "age" else None)
    if unset:
        _refuse_two_units(grid, column, role)
    if unset and re.fullmatch(r"T[_ ]f", name) and stated == "f":
        cause = f"{grid.label(column)} could be a fluid's temperature or one in Fahrenheit"
        raise DataError(cause, f'Set {unit_setting(role, "degC")} or "degF"')
    if stated and (known := common_unit(stated, role)) and known != common_unit(chosen, role):
        message = (
            f"The header gives {grid.label(column)} in {stated}; it is read in {chosen}, as set."
        )
        grid.flags.append(Flag("unit_overridden", message))
    return chosen


def _assumed(role: str) -> str:
    return "years" if role == "age" else ROLE_UNITS[role]


def _refuse_two_units(grid: Grid, column: int, role: str) -> None:
    """A name's last letter, as in ``Temp_K``, may be a label; any other unit in it is meant."""
    name, other = grid.names[column], grid.units[column]
    named = parse(name, role).unit
    if not named or not other or (len(named) == 1 and name.endswith(named)):
        return
    stated = grid.cells[grid.unit_columns[column]].sample() if column in grid.unit_columns else []
    for unit in (other, *stated):
        if common_unit(unit, role) not in (None, common_unit(named, role)):
            cause = f"{grid.label(column)} is said to be in {named}, and also in {unit}"
            raise DataError(cause, f"State the true unit, as in {unit_setting(role, unit)}")


def _is_label(grid: Grid, name: str, role: str) -> bool:
    """In ``T_A, T_B, T_C`` the letters name the sensors."""
    if role not in THERMAL or not re.fullmatch(r".+[_ ][A-Za-z]", name):
        return False
    return name[-1].upper() in "CFKV" and any(
        other[:-1] == name[:-1] and other[-1].upper() not in "CFK" for other in grid.names if other
    )


def _check_multiplied(grid: Grid, column: int, role: str) -> None:
    """``x 10`` does not say whether it was applied or is to be. Beside ``x 20`` it is a place."""
    found = _MULTIPLIED.search(grid.names[column])
    if not found or not re.fullmatch(r"10+|10\^?-?\d|1e-?\d|0[.,]0*1", found[1]):
        return
    if {one[1] for one in map(_MULTIPLIED.search, grid.names) if one} == {found[1]}:
        example = unit_setting(role, f"0.1 {ROLE_UNITS[role]}")
        message = (
            f"{found[0]!r} in {grid.label(column)} looks like a factor, and is not applied. "
            f"State the unit of the numbers, as in {example}."
        )
        grid.flags.append(Flag("unit_assumed", message))


def _check_title(grid: Grid, column: int, role: str) -> None:
    """A unit above the header may be meant for this column, or for another."""
    if role in _IN_TITLES and (other := _unit_in_title(grid.title, role)):
        unit = _assumed(role)
        message = f"The title has {other!r}; {unit} is assumed for the {role}."
        meant = other if common_unit(other, role) else unit
        grid.flags.append(Flag("unit_assumed", message, override=unit_setting(role, meant)))


@lru_cache(maxsize=len(_IN_TITLES))
def _unit_in_title(title: str, role: str) -> str | None:
    near = " ".join(title.split("\n")[-_NEAR_TITLE:])
    found = re.search(rf"(?i)(?<![\d.])(?<!\d )(?:{_IN_TITLES[role]})\b", near)
    return found[0] if found else None


def _remarked_unit(grid: Grid, column: int, role: str, remark: str | None) -> str | None:
    """Text in brackets is an uncommon unit, or else a remark such as ``(top)``."""
    if remark is None or re.fullmatch(
        r"(?i)utc|gmt|unix|epoch|posix|elapsed|excel|serial|type [a-z]", remark
    ):
        return None
    if numbered_unit(remark, role):
        message = (
            f"{remark!r} in {grid.label(column)} could be its unit, or its step; "
            f"{_assumed(role)} is assumed."
        )
        grid.flags.append(Flag("unit_assumed", message, override=unit_setting(role, remark)))
        return None
    try:
        unit_for(remark, role)
    except ValueError as error:
        if not isinstance(error, WrongKind) or _is_sensor_letter(remark, role):
            unit = _assumed(role)
            message = f"{remark!r} in {grid.label(column)} is not a known unit; {unit} is assumed."
            grid.flags.append(Flag("unit_assumed", message, override=unit_setting(role, unit)))
            return None
    return remark


def conversion_of(grid: Grid, column: int, role: str, written: str) -> Conversion:
    """Like `unit_for`, with a refusal that names the column."""
    try:
        return unit_for(written, role)
    except ValueError as error:
        raise DataError(
            f"{grid.label(column)} is in {written[:30]!r}, which is not a unit of {role}",
            "Choose another in columns, or state its unit, as in "
            + unit_setting(role, ROLE_UNITS[role]),
        ) from error


def with_cell_units(
    grid: Grid, column: int, role: str, numbers: Numbers, written: str | None
) -> str | None:
    """Units typed beside the numbers must all be the column's."""
    if not numbers.units or role == "record":
        return written
    everywhere = sum(numbers.units.values()) >= np.count_nonzero(~np.isnan(numbers.values))
    written = written or (next(iter(numbers.units)) if everywhere else ROLE_UNITS[role])
    for unit in numbers.units:
        if common_unit(unit, role) != conversion_of(grid, column, role, written):
            cells = grid.cells[column]
            ends = [text.strip().endswith(unit) for text in cells.texts]
            raise DataError(
                f"{grid.label(column)} is in {written}, but has a value in {unit}",
                "Give the whole column in one unit",
                line=grid.line(cells.at[np.argmax(ends)]),
            )
    return written
