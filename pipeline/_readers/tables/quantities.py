"""One column to numbers in its role's unit, with NaN where there is no reading."""

import re

import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.column_units import (
    THERMAL,
    conversion_of,
    header_unit,
    unit_rows,
    unit_setting,
    with_cell_units,
    written_unit,
)
from heatprobe._readers.tables.grid import Grid, listed
from heatprobe._readers.tables.numbers import SENTINELS, Numbers, read_numbers
from heatprobe._readers.units import common_unit
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.roles import ROLE_UNITS

ZERO_CELSIUS = 273.15
HOTTEST = 3000.0  # °C, past the range of any thermocouple
_ORDINARY = (-100.0, 150.0)  # °C, from polar ice to hot wells; kelvin would lie above
_HOTTEST_UNSTATED = 500.0  # with no unit, a larger number is more likely counts, ohms or m°C
_LARGEST_RISE = 50.0  # K; nothing that is measured here is so cold
_STUCK = 0.9  # share of equal readings in a channel that has failed
_LEAST_SENTINEL = 999  # in size
_IN_SEQUENCE = 3  # usual steps, within which a time follows from its neighbour
_WORDS_OF_A_FAULT = 3  # a logger has few ways to say ERR; more are a column of text
_NO_MILLI = 0.1  # a unit with a smaller scale, such as m°C, gives numbers in the thousands
_SMALL = (*THERMAL, "conductivity", "tilt", "latitude", "longitude")
_OVER_RANGE = (999.9, 999.99, 9999, 9999.9, 99999, 6999, -6999, 7999, -7999)
_LARGEST = 1e30  # instruments write 9.9e37 for an overload


def read_quantity(
    grid: Grid, column: int, role: str, settings: ReadSettings
) -> tuple[Floats, str | None]:
    """A column's values, and the unit that they are now in; `None` if nothing states one."""
    written = written_unit(grid, column, role, settings)
    small = is_small(grid, column, role, settings)
    numbers = read_numbers(grid, column, small=small, told=settings.decimal is not None)
    values = numbers.values
    _check_words(grid, column, role, numbers)
    absent = _sentinels(values, role, small, (*grid.missing, *settings.missing_values))
    values[absent] = np.nan
    written = with_cell_units(grid, column, role, numbers, written)
    units = {
        _convert(grid, column, role, values, rows, one)
        for one, rows in unit_rows(grid, column, role, settings, values, written)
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


def _convert(
    grid: Grid, column: int, role: str, values: Floats, rows: Mask | slice, written: str
) -> str:
    """Bring some `rows` of `values` from the unit `written` to the role's, which is returned."""
    unit, scale, offset = conversion_of(grid, column, role, written)
    values[rows] *= scale
    values[rows] += 0.0 if _is_difference(grid, column, values[rows], offset) else offset
    return unit


def is_small(grid: Grid, column: int, role: str, settings: ReadSettings) -> bool:
    """Whether a column's numbers stay under 1000, so that 1,234 has a decimal comma."""
    if role not in _SMALL:
        return False
    written = settings.unit_of(role, header_unit(grid, column, role))
    if written is None:
        return role not in THERMAL or not settings.calibration
    known = common_unit(written, role)
    return known is not None and known[0] == ROLE_UNITS[role] and known[1] > _NO_MILLI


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
            "Set calibration for counts or ohms, or give the unit, as in "
            + unit_setting(role, "mdegC"),
        )
    if unit is None and middle > _ORDINARY[1] and not stuck:
        message = f"No unit is given for {grid.label(column)}, near {middle:.0f}; °C is assumed."
        grid.flags.append(Flag("unit_assumed", message, override=unit_setting(role, "K")))
    if (impossible := (values < -ZERO_CELSIUS) | (values > HOTTEST)).any():
        values[impossible] = np.nan
        where = listed(grid.lines[impossible])
        message = f"Impossible temperatures in {grid.label(column)} are left out: {where}."
        grid.flags.append(Flag("impossible_temperature", message))
