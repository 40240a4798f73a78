"""One column to numbers in its role's unit, with NaN where there is no reading."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Grid, listed
from heatprobe._readers.tables.headers import bare_unit, parse
from heatprobe._readers.tables.numbers import SENTINELS, Numbers, is_missing, read_numbers
from heatprobe._readers.units import Conversion, common_unit, unit_for
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.quantity import WrongKind
from heatprobe.reducers._core.roles import ROLE_UNITS

THERMAL = ("temperature", "water_temperature")
ZERO_CELSIUS = 273.15
HOTTEST = 3000.0  # °C, past the range of any thermocouple
_ORDINARY = (-100.0, 150.0)  # °C, from polar ice to hot wells; kelvin would lie above
_HOTTEST_UNSTATED = 500.0  # with no unit, a larger number is more likely counts, ohms or m°C
_LARGEST_RISE = 50.0  # K; nothing that is measured here is so cold
_STUCK = 0.9  # share of equal readings in a channel that has failed
_LEAST_SENTINEL = 999  # in size
_IN_SEQUENCE = 3  # usual steps, within which a time follows from its neighbour
_WORDS_OF_A_FAULT = 3  # a logger has few ways to say ERR; more are a column of text
_SHORTEST_REMARK = 3  # letters; a shorter one, such as (A), is a sensor's label
_NO_MILLI = 0.1  # a unit with a smaller scale, such as m°C, gives numbers in the thousands
_SMALL = (*THERMAL, "conductivity", "tilt", "latitude", "longitude")
_OVER_RANGE = (999.9, 999.99, 9999, 9999.9, 99999, 6999, -6999, 7999, -7999)
_IMPERIAL = r"units?\W+(imperial|english|us|field|oilfield)|(imperial|english|us|field) units"
_IN_TITLES = {
    "temperature": r"[°º]\s?F|℉|\b(deg|grad)\w*[ _.]?F|fahrenheit|milli(deg|kelvin)\w*|m°C"
    rf"|(?<=[(\[])F(?=[)\]])|{_IMPERIAL}",
    "depth": rf"\b(feet|foot|ft|fuss|fuß|pieds|pies|fathoms?|cm|centimet\w+|inches)|{_IMPERIAL}",
    "distance": r"\b(feet|ft|cm|km|(centi|kilo)met\w+)",
    "time": r"\b(minutes|hours|days|milliseconds|minuten|stunden)|(?<=[(\[])(min|h|ms)",
    "power": r"\b((?-i:[km]W)|(kilo|milli)watts?)(?!/m[²^2*])",
    "conductivity": r"\b(m?cal|btu|tcu|(?-i:mW)/c?m\W*[KC])",
    "voltage": r"\b((?-i:[muµμ]V)|(milli|micro)volts?)",
}
_NEAR_TITLE = 20  # lines above the header in which a stray unit may be meant for a column
_LARGEST = 1e30  # instruments write 9.9e37 for an overload


def read_quantity(
    grid: Grid, column: int, role: str, settings: ReadSettings
) -> tuple[Floats, str | None]:
    """A column's values, and the unit that they are now in; `None` if nothing states one."""
    written = _written_unit(grid, column, role, settings)
    small = is_small(grid, column, role, settings)
    numbers = read_numbers(grid, column, small=small, told=settings.decimal is not None)
    values = numbers.values
    _check_words(grid, column, role, numbers)
    absent = _sentinels(values, role, small, (*grid.missing, *settings.missing_values))
    values[absent] = np.nan
    written = _with_cell_units(grid, column, role, numbers, written)
    units = {
        _convert(grid, column, role, values, rows, one)
        for one, rows in _unit_rows(grid, column, role, settings, values, written)
    }
    if len(units) > 1:
        cause = (
            f"{grid.label(column)} holds values of different kinds: {' and '.join(sorted(units))}"
        )
        raise DataError(cause, "Give each kind a column of its own")
    unit = units.pop() if units else None
    if role in THERMAL and (unit == "degC" or (unit is None and not settings.calibration)):
        _check_temperatures(grid, column, role, values, unit)
    if role not in THERMAL and role != "voltage" and np.isnan(values).all():
        raise DataError(f"{grid.label(column)} holds no {role}", "Choose another in columns")
    return values, unit


def _unit_rows(
    grid: Grid, column: int, role: str, settings: ReadSettings, values: Floats, written: str | None
) -> list[tuple[str, Mask | slice]]:
    """Each unit of a column, with its rows. An empty cell in a column of units repeats the last."""
    if column not in grid.unit_columns or settings.unit_of(role, None) == written:
        return [(written, slice(None))] if written else []
    codes, texts = pd.factorize(grid.cells[grid.unit_columns[column]].as_texts())
    given = np.array([not is_missing(text.strip()) for text in texts])[codes]
    codes = codes[np.maximum.accumulate(np.where(given, np.arange(codes.size), np.argmax(given)))]
    return [(bare_unit(texts[code]), codes == code) for code in np.unique(codes[~np.isnan(values)])]


def _convert(
    grid: Grid, column: int, role: str, values: Floats, rows: Mask | slice, written: str
) -> str:
    """Bring some `rows` of `values` from the unit `written` to the role's, which is returned."""
    unit, scale, offset = _conversion(grid, column, role, written)
    values[rows] *= scale
    values[rows] += 0.0 if _is_difference(grid, column, values[rows], offset) else offset
    return unit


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


def is_small(grid: Grid, column: int, role: str, settings: ReadSettings) -> bool:
    """Whether a column's numbers stay under 1000, so that 1,234 has a decimal comma."""
    if role not in _SMALL:
        return False
    written = settings.unit_of(role, header_unit(grid, column, role))
    if written is None:
        return role not in THERMAL or not settings.calibration
    known = common_unit(written, role)
    return known is not None and known[0] == ROLE_UNITS[role] and known[1] > _NO_MILLI


def header_unit(grid: Grid, column: int, role: str) -> str | None:
    """The unit in the row of units, or else in the column's name."""
    name = grid.names[column]
    return grid.units[column] or (None if _is_label(grid, name, role) else parse(name, role).unit)


def _key(role: str, unit: str) -> str:
    return f'time_unit = "{unit}"' if role == "time" else f'column_units = {{ {role} = "{unit}" }}'


def _written_unit(grid: Grid, column: int, role: str, settings: ReadSettings) -> str | None:
    if role == "record":
        return None
    name = grid.names[column]
    stated = header_unit(grid, column, role)
    chosen = settings.unit_of(role, stated)
    if chosen is None:
        _check_title(grid, column, role)
        remarked = _remarked_unit(grid, column, role, parse(name, role).remark)
        return remarked or ("years" if role == "age" else None)
    if settings.unit_of(role, None) is None:
        _refuse_two_units(grid, column, role)
    if settings.unit_of(role, None) is None and re.fullmatch(r"T[_ ]f", name) and stated == "f":
        cause = f"{grid.label(column)} could be a fluid's temperature or one in Fahrenheit"
        raise DataError(cause, f'Set {_key(role, "degC")} or "degF"')
    if stated and (known := common_unit(stated, role)) and known != common_unit(chosen, role):
        message = (
            f"The header gives {grid.label(column)} in {stated}; it is read in {chosen}, as set."
        )
        grid.flags.append(Flag("unit_overridden", message))
    return chosen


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
            raise DataError(cause, f"State the true unit, as in {_key(role, unit)}")


def _is_label(grid: Grid, name: str, role: str) -> bool:
    """In ``T_A, T_B, T_C`` the letters name the sensors."""
    if role not in THERMAL or not re.fullmatch(r".+[_ ][A-Za-z]", name):
        return False
    return name[-1].upper() in "CFKV" and any(
        other[:-1] == name[:-1] and other[-1].upper() not in "CFK" for other in grid.names if other
    )


def _check_title(grid: Grid, column: int, role: str) -> None:
    """A unit above the header may be meant for this column, or for another."""
    if role in _IN_TITLES and (other := _unit_in_title(grid.title, role)):
        unit = ROLE_UNITS[role]
        message = f"The title has {other!r}; {unit} is assumed for the {role}."
        meant = other if common_unit(other, role) else unit
        grid.flags.append(Flag("unit_assumed", message, override=_key(role, meant)))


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
    try:
        unit_for(remark, role)
    except ValueError as error:
        if not isinstance(error, WrongKind) or _is_sensor_letter(remark, role):
            unit = ROLE_UNITS[role]
            message = f"{remark!r} in {grid.label(column)} is not a known unit; {unit} is assumed."
            grid.flags.append(Flag("unit_assumed", message, override=_key(role, unit)))
            return None
    return remark


def _conversion(grid: Grid, column: int, role: str, written: str) -> Conversion:
    try:
        return unit_for(written, role)
    except ValueError as error:
        raise DataError(
            f"{grid.label(column)} is in {written[:30]!r}, which is not a unit of {role}",
            f"Choose another in columns, or state its unit, as in {_key(role, ROLE_UNITS[role])}",
        ) from error


def _with_cell_units(
    grid: Grid, column: int, role: str, numbers: Numbers, written: str | None
) -> str | None:
    """Units typed beside the numbers must all be the column's."""
    if not numbers.units or role == "record":
        return written
    everywhere = sum(numbers.units.values()) >= np.count_nonzero(~np.isnan(numbers.values))
    written = written or (next(iter(numbers.units)) if everywhere else ROLE_UNITS[role])
    for unit in numbers.units:
        if common_unit(unit, role) != _conversion(grid, column, role, written):
            cells = grid.cells[column]
            ends = [text.strip().endswith(unit) for text in cells.texts]
            raise DataError(
                f"{grid.label(column)} is in {written}, but has a value in {unit}",
                "Give the whole column in one unit",
                line=grid.line(cells.at[np.argmax(ends)]),
            )
    return written


def _check_words(grid: Grid, column: int, role: str, numbers: Numbers) -> None:
    """Refuse a column that is mostly not numbers. A dead channel's one word, or ERR, is fine."""
    if numbers.wordy.size <= np.count_nonzero(~np.isnan(numbers.values)):
        return
    texts = grid.cells[column].as_texts()[numbers.wordy]
    if re.search(r"\d", texts[0]) or (
        len(set(texts)) > _WORDS_OF_A_FAULT and np.isnan(numbers.values).all()
    ):
        raise DataError(
            f"{grid.label(column)} holds mostly words, such as {texts[0][:40]!r}, and not {role}",
            "Choose another in columns, or write plain numbers",
            line=grid.line(numbers.wordy[0]),
        )


def _sentinels(values: Floats, role: str, small: bool, declared: tuple[float, ...]) -> Mask:
    absent = np.abs(values) > _LARGEST
    if (large := np.flatnonzero(np.abs(values) >= _LEAST_SENTINEL)).size:
        absent[large] |= np.isin(values[large], SENTINELS + _OVER_RANGE * small)
    if role == "time" and absent.any() and values.size > 2:
        # A clock that counts up through -999 means it.
        steps = np.abs(np.diff(np.clip(values, -_LARGEST, _LARGEST)))
        near = (steps > 0) & (steps <= _IN_SEQUENCE * np.median(np.nan_to_num(steps)))
        absent &= ~(np.r_[False, near] | np.r_[near, False]) | (np.abs(values) > _LARGEST)
    if declared and role not in ("time", "record"):
        absent |= np.isin(values, declared)
    return absent


def _is_difference(grid: Grid, column: int, kelvin: Floats, offset: float) -> bool:
    """Kelvin far below any ground's temperature is a rise, not a place on the scale."""
    read = kelvin[~np.isnan(kelvin)]
    if not np.isclose(offset, -ZERO_CELSIUS) or not read.size or np.median(read) > _LARGEST_RISE:
        return False
    message = f"The kelvin in {grid.label(column)} are so low that they are read as differences."
    grid.flags.append(Flag("kelvin_differences", message, "note"))
    return True


def _check_temperatures(
    grid: Grid, column: int, role: str, values: Floats, unit: str | None
) -> None:
    read = values[~np.isnan(values)]
    if not read.size or _ORDINARY[0] < read.min() <= read.max() < _ORDINARY[1]:
        return
    middle = np.median(read)
    stuck = read.min() == read.max() or np.mean(read == middle) > _STUCK
    if not stuck and not -ZERO_CELSIUS < middle < (HOTTEST if unit else _HOTTEST_UNSTATED):
        raise DataError(
            f"{grid.label(column)} holds values near {middle:.6g}, which are not °C",
            f"Set calibration for counts or ohms, or give the unit, as in {_key(role, 'mdegC')}",
        )
    if unit is None and middle > _ORDINARY[1] and not stuck:
        message = f"No unit is given for {grid.label(column)}, near {middle:.0f}; °C is assumed."
        grid.flags.append(Flag("unit_assumed", message, override=_key(role, "K")))
    if (impossible := (values < -ZERO_CELSIUS) | (values > HOTTEST)).any():
        values[impossible] = np.nan
        where = listed(grid.lines[impossible])
        message = f"Impossible temperatures in {grid.label(column)} are left out: {where}."
        grid.flags.append(Flag("impossible_temperature", message))
