"""Quantities as people write them: a number, perhaps an uncertainty, and a unit."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import GetCoreSchemaHandler, PlainValidator, ValidationInfo
from pydantic_core import CoreSchema, core_schema

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_VALUE = re.compile(rf"\s*([-+]?{_NUMBER})\s*(.*?)\s*", re.DOTALL)
_PLUS_MINUS = re.compile(r"±|\+/-|\+-")
_UNIT = re.compile(r"(?:[^\W\d]|[°%/(])[\w°%µ·*/^().\s⁻-]{0,60}")
_POWER_OF_A_POWER = re.compile(r"(?:\^|\*\*)[\s(\-\d.)]*(?:\^|\*\*)")
# To pint, C and F are the coulomb and the farad, and fm is the femtometre.
_SPELLINGS = {"C": "degC", "F": "degF", "deg C": "degC", "deg F": "degF", "fm": "fathom"}
_PER_DEGREE = re.compile(r"(?:°|deg(?:rees?)? ?)?([CFK])(?![a-ln-z])")


class WrongKind(ValueError):
    """A unit is known, but measures something else than what is asked for."""


class Quantity(float):
    """A value in SI (°C for a temperature) that carries its standard uncertainty."""

    uncertainty: float

    def __new__(cls, value: float, uncertainty: float = 0.0) -> Self:
        self = super().__new__(cls, value)
        self.uncertainty = float(uncertainty)
        return self


@dataclass(frozen=True)
class Unit:
    """Marks a `Quantity` field: ``Annotated[Quantity, Unit("m", relative=0.01)]``.

    `relative` and `absolute` add in quadrature to the uncertainty of a value given without one.
    A bare number is taken as SI from Python, and refused in a campaign file.
    """

    symbol: str
    sign: Literal["positive", "non-negative", "any"] = "positive"
    relative: float = 0.0
    absolute: float = 0.0
    least: float = -math.inf
    most: float = math.inf

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(self._validate)

    def _validate(self, given: object, info: ValidationInfo) -> Quantity:
        if isinstance(given, Quantity):
            value, uncertainty = float(given), given.uncertainty
        else:
            value, stated = _number_or_text(given, self.symbol, info)
            default = math.hypot(self.relative * value, self.absolute)
            uncertainty = default if stated is None else stated
        if not (math.isfinite(value) and math.isfinite(uncertainty)):
            raise ValueError(f"{given!r} is not a finite value")
        if self.sign != "any" and (value < 0 or (value == 0 and self.sign == "positive")):
            raise ValueError(f"{given!r} is impossible: the value must be {self.sign}")
        if value < self.least:
            raise ValueError(f"{given!r} is impossible: the least is {self.least:g} {self.symbol}")
        if value > self.most:
            raise ValueError(f"{given!r} is impossible: the most is {self.most:g} {self.symbol}")
        return Quantity(value, uncertainty)


def _number_or_text(given: object, unit: str, info: ValidationInfo) -> tuple[float, float | None]:
    if isinstance(given, str):
        return parse_quantity(given, unit)
    if isinstance(given, bool) or not hasattr(given, "__float__"):
        raise ValueError(f'{given!r} is not a quantity; write one such as "1 {unit}"')
    if unit and (info.context or {}).get("units_required"):
        raise ValueError(f'{given!r} has no unit; write it in quotes with one: "{given} {unit}"')
    return float(given), None


def parse_quantity(text: str, unit: str) -> tuple[float, float | None]:
    """The value of `text` in `unit`, and its standard uncertainty if it states one.

    Takes ``"600 J/m"``, ``"600 ± 6 J/m"``, ``"600 J/m +/- 6 J/m"`` and ``"600 J/m ± 1 %"``.
    """
    bare = re.sub(r"^\s*\(([^()]*)\)", r"\1", text.replace("−", "-"))
    if re.search(r"\d,\d", bare):
        raise ValueError(f"{text!r} has a comma in its number; use a decimal point, no grouping")
    parts = [m for part in _PLUS_MINUS.split(bare) if (m := _VALUE.fullmatch(part))]
    if not 1 <= len(parts) == len(_PLUS_MINUS.findall(bare)) + 1 <= 2:
        raise ValueError(f'{text!r} is not a quantity; write "1 {unit}" or "1 ± 0.1 {unit}"')
    written = parts[0][2] or parts[-1][2].removesuffix("%")
    if unit and not written:
        raise ValueError(f'{text!r} has no unit; write one, such as "{text.strip()} {unit}"')
    scale, offset = conversion(written, unit)
    # Rounding undoes last-digit noise, so that "300 mm" is the same setting as "0.3 m".
    value = float(f"{float(parts[0][1]) * scale + offset:.13g}")
    if len(parts) == 1:
        return value, None
    spread, spread_unit = float(parts[1][1]), parts[1][2] or written
    if spread < 0:
        raise ValueError(f"{text!r} has a negative uncertainty")
    if spread_unit == "%" and written != "%":
        return value, abs(value) * spread / 100
    return value, spread * conversion(spread_unit, unit)[0]


@cache
def conversion(written: str, unit: str) -> tuple[float, float]:
    """Scale and offset that turn a number in the unit `written` into `unit`.

    Only a target of ``degC`` is a temperature on a scale; ``K`` is a difference.
    """
    if written == unit:
        return 1.0, 0.0
    spelt = _SPELLINGS.get(written, written)
    try:
        return _by_pint(spelt, written, unit)
    except ValueError:
        if (shorthand := _spelt_out(spelt)) == spelt:
            raise
        return _by_pint(shorthand, written, unit)


def _spelt_out(unit: str) -> str:
    """The field's shorthand, in which ``W/mK`` and ``W/m·°C`` are ``W/(m K)``.

    It is tried only where the strict reading does not suit, so ``mK/m`` stays millikelvin.
    """
    if "/" not in unit and "-1" not in unit:
        return unit
    degrees = _PER_DEGREE.sub(lambda m: " delta_degF " if m[1] == "F" else " K ", unit)
    apart = re.sub(r"(?<=[WJ])(?=[ck]?m|kg)|[·.](?=\s*[A-Za-z])|[()]", " ", degrees)
    above, *below = apart.split("/")
    return "/".join([above, *(f"( {part} )" for part in below)]).strip()


def _by_pint(spelt: str, written: str, unit: str) -> tuple[float, float]:
    # The form in which papers and the products write units: "W m-1 K-1".
    spelt = re.sub(r"(?<=[A-Za-z]) ?(-\d|(?<! )\d)(?=[\s/)]|$)", r"^\1", spelt)
    if not _UNIT.fullmatch(spelt) or _POWER_OF_A_POWER.search(spelt):
        raise ValueError(f"{written!r} is not a unit; use one like {unit}")
    registry = _registry()
    try:
        source = registry.parse_units(spelt)
    except Exception as error:  # pint's parser raises half a dozen unrelated types
        raise ValueError(
            f"{written!r} is not a unit that pint knows; use one like {unit}"
        ) from error
    try:
        zero, one = (float(registry.Quantity(x, source).to(unit).magnitude) for x in (0.0, 1.0))
    except Exception as error:
        raise WrongKind(
            f"the unit {written!r} is of the wrong kind; use one like {unit}"
        ) from error
    return one - zero, zero if unit == "degC" else 0.0


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _moment(given: object, info: ValidationInfo) -> float | datetime:
    if isinstance(given, str) and re.match(r"\s*\d{4}-\d\d-\d\d", given):
        given = datetime.fromisoformat(given.strip())
    if isinstance(given, datetime):
        return given.astimezone(UTC) if given.tzinfo else given.replace(tzinfo=UTC)
    seconds, _ = _number_or_text(given, "s", info)
    if not math.isfinite(seconds):
        raise ValueError(f"{given!r} is not a finite time")
    return seconds


Moment = Annotated[float | datetime, PlainValidator(_moment)]
"""A time on the log's own clock, in seconds, or a calendar time (UTC unless it says otherwise)."""
