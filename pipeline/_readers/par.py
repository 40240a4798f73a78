"""The ``.par`` settings file of HFRED and SlugHeat, which ``heatprobe init`` draws on.

All three layouts list the same values in the same order, each line's numbers before its words.
The newest gives each value of a pair a line of its own.
"""

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from heatprobe._readers.source import Source
from heatprobe._readers.text import decode
from heatprobe.reducers._core.errors import DataError

_NUMBER = re.compile(r"[-+]?(?:\d{1,12}\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,2})?", re.ASCII)
_FUNCTION = 99.0  # in place of the first conductivity, it announces a function of depth
_LEAST, _MOST = 0.1, 10.0  # W/m/K; a number outside these is another line's, and no conductivity
_REMEDY = "Mend the file, or write the settings into campaign.toml"


@dataclass(frozen=True)
class Parameters:
    """What a ``.par`` file says, in SI.

    Attributes
    ----------
    converts_readings
        Whether its quadratic changes the readings of the ``.pen`` files.
    heat_capacity_coefficients
        ρc in MJ/m³/K as a polynomial in conductivity, lowest power first.
    conductivities, conductivity_polynomial
        The starting conductivity of each sensor, or its coefficients in depth. One is empty.
    pulse_energy
        Zero or less where there is no pulse.
    """

    sensors: int
    sample_interval: float
    radius: float
    sensor_spacing: float
    pulse_length: float
    converts_readings: bool
    heat_capacity_coefficients: tuple[float, ...]
    tau_range: tuple[float, float]
    conductivities: tuple[float, ...]
    conductivity_polynomial: tuple[float, ...]
    pulse_energy: float


class _Row(NamedTuple):
    line: int
    values: list[float]


class _Rows:
    """Hands out the lines that start with numbers, checked, so that a lost line cannot pass."""

    def __init__(self, text: str) -> None:
        lines = enumerate(text.rstrip().split("\n"), 1)
        rows = [_Row(number, _leading_numbers(line)) for number, line in lines]
        self.line, self._last = 1, len(rows)
        self._rows = (row for row in rows if row.values)

    def take(self, what: str, *counts: int) -> list[float]:
        """The next line's numbers, of which there must be one of `counts` if those are given."""
        if (row := next(self._rows, None)) is None:
            raise DataError(f"the file is cut off before {what}", _REMEDY, line=self._last)
        self.line = row.line
        if counts and len(row.values) not in counts:
            cause = f"this line should hold {what}, but has {len(row.values)} numbers"
            raise DataError(cause, _REMEDY, line=row.line)
        return row.values

    def one(self, what: str, least: float = -1e9, most: float = 1e9) -> float:
        """The next line's only number."""
        (value,) = self.take(what, 1)
        if not least <= value <= most:
            raise DataError(f"{value:g} cannot be {what}", _REMEDY, line=self.line)
        return value


def read_par(source: Source) -> Parameters:
    """The parameters in a file of any of the three layouts."""
    try:
        return _parameters(_Rows(decode(source.data)))
    except DataError as error:
        error.file = source.path.name
        raise


def _leading_numbers(line: str) -> list[float]:
    fields = line.partition("|")[0].replace(",", " ").split()
    return [
        float(field.lower().replace("d", "e")) for field in takewhile(_NUMBER.fullmatch, fields)
    ]


def _parameters(rows: _Rows) -> Parameters:
    sensors = int(rows.one("the number of sensors", 1, 200))
    rows.one("1 or 0, for the water sensor", 0, 1)
    interval = rows.one("the time between records in s", 1e-3, 3600)
    rows.one("the time between thermistor readings in s", 0, 3600)
    radius = rows.one("the sensor's radius in m", 2e-4, 0.05)
    spacing = rows.one("the distance between sensors in m", 1e-3, 10)
    rows.one("the assumed temperature error")
    length = rows.one("the pulse's length in s", 0, 3600)
    quadratic = [set(rows.take("a coefficient for each sensor")) for _ in range(3)]
    constant, linear, square = rows.take("the three coefficients of κ(K)", 3)
    rows.take("the frictional time delays")
    one_a_line = len(rows.take("the frictional step count", 1, 2)) == 1
    tau_range = _tau_range(rows, one_a_line)
    rows.take("the pulse time delays")
    conductivities, polynomial = _conductivity(rows, sensors, one_a_line)
    energy = rows.one("the pulse energy in J/m", -999, 1e5)
    rows.take("the initial time shift")  # proves that the energy's line is whole
    return Parameters(
        sensors=sensors,
        sample_interval=interval,
        radius=radius,
        sensor_spacing=spacing,
        pulse_length=length,
        converts_readings=quadratic not in ([{0}, {1}, {0}], [{0}, {1000}, {0}]),
        heat_capacity_coefficients=(constant, -abs(linear), square),
        tau_range=tau_range,
        conductivities=conductivities,
        conductivity_polynomial=polynomial,
        pulse_energy=energy,
    )


def _tau_range(rows: _Rows, one_a_line: bool) -> tuple[float, float]:
    if one_a_line:
        rows.one("the time increment")
        least, most = rows.one("the least τ"), rows.one("the greatest τ")
    else:
        least, most = rows.take("the least and the greatest τ", 2)
    if not 0 < least < most:
        raise DataError(f"{least:g} to {most:g} is no range of τ", _REMEDY, line=rows.line)
    return least, most


def _conductivity(
    rows: _Rows, sensors: int, one_a_line: bool
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    what = "the initial conductivities"
    values = rows.take(what)
    if one_a_line and len(values) == 1:  # the mark has a line to itself
        values = values * (values[0] == _FUNCTION) + rows.take(what)
    if values[0] == _FUNCTION and len(values) > 1 and _LEAST <= values[1] <= _MOST:
        last = max(index for index, value in enumerate(values) if value)
        return (), tuple(values[1 : last + 1])
    if len(values) < sensors or not all(_LEAST <= value <= _MOST for value in values[:sensors]):
        cause = f"this line should hold {sensors} conductivities in W/m/K, or 99 and a function"
        raise DataError(cause, _REMEDY, line=rows.line)
    return tuple(values[:sensors]), ()
