"""What all settings can do: take header values, shift by their errors, list themselves."""

import types
import typing
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveInt,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.plausible import Doubt, Medium, doubt
from heatprobe.reducers._core.quantity import Moment, Quantity, Unit

Address = tuple[str | int, ...]
"""Where a quantity stands in the settings, such as ``("heating", 0, "power")``."""


def _as_tuple(given: object) -> object:
    if hasattr(given, "tolist") and not isinstance(given, float):
        given = given.tolist()
    return tuple(given) if isinstance(given, list | tuple) else (given,)


ONE_OR_MANY = BeforeValidator(_as_tuple)
"""Lets one value stand for a list of one: ``Annotated[tuple[Length, ...], ONE_OR_MANY]``."""

Numbers = Annotated[tuple[PositiveInt, ...], ONE_OR_MANY]
"""Sensors or profiles, counted from 1."""


def check_kept(kept: Collection[int], excluded: Collection[int]) -> None:
    """Refuse a sensor that is in both ``keep_sensors`` and ``exclude_sensors``."""
    if both := set(kept) & set(excluded):
        raise ValueError(f"sensor {min(both)} is in both keep_sensors and exclude_sensors")


def _in_order(span: tuple[Any, Any], rule: str = "it must end after it starts") -> tuple[Any, Any]:
    start, end = span
    if isinstance(start, datetime) != isinstance(end, datetime):
        raise ValueError("it mixes a calendar and an elapsed time; use one kind")
    if start >= end:
        raise ValueError(rule)
    return span


Span = Annotated[tuple[Moment, Moment], AfterValidator(_in_order)]
"""A start and a later end."""


class Model(BaseModel):
    """A table of the campaign file: frozen, and strict about its keys.

    A field's description is its line in the manual.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        validate_default=True,
        allow_inf_nan=False,
        defer_build=True,
    )


class Settings(Model):
    """Base of each method's settings. `medium` chooses the method's plausible ranges."""

    medium: ClassVar[Medium] = "solid"
    _origins: dict[str, str] = PrivateAttr(default_factory=dict)

    def with_header(self, header: Mapping[Any, Any], origin: str = "header") -> Self:
        """These settings, with each key that was not set taken from a log's header."""
        fields = type(self).model_fields
        offered = {
            k: v for k, v in header.items() if k in fields and k not in self.model_fields_set
        }
        if not offered:
            return self
        given = {key: getattr(self, key) for key in self.model_fields_set}
        try:
            merged = type(self).model_validate(given | offered)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ")
            if first["loc"]:
                cause, remedy = f"the {origin} has a bad value: {cause}", f"Set {first['loc'][0]}"
            else:
                cause, remedy = f"the settings do not fit the {origin}: {cause}", "Correct them"
            raise DataError(cause, f"{remedy} in the campaign file") from error
        merged._origins = self._origins | dict.fromkeys(offered, origin)
        return merged

    def origin(self, key: str) -> str:
        """Where a key's value came from: ``setting``, ``header``, ``navigation``, ``default``."""
        return self._origins.get(key, "setting" if key in self.model_fields_set else "default")

    def resolved(self) -> dict[str, dict[str, Any]]:
        """Every key that has a value, ready for JSON, with its unit and its origin."""
        listed = {}
        for key, unit in _units(type(self)).items():
            if (value := getattr(self, key)) is None:
                continue
            listed[key] = {"value": plain(value), "origin": self.origin(key)}
            if unit:
                listed[key]["units"] = unit.symbol
            if isinstance(value, Quantity):
                listed[key] |= {"value": float(value), "uncertainty": value.uncertainty}
        return listed

    def uncertain(self) -> list[Address]:
        """The address of every quantity that has an uncertainty."""
        return [address for address, value, _ in _quantities(self) if value.uncertainty > 0]

    def doubts(self, medium: Medium) -> list[Doubt]:
        """A warning for each key with a quantity that is not plausible in this medium."""
        found = {
            address[0]: warning
            for address, value, unit in _quantities(self)
            if unit
            and (warning := doubt(str(address[0]), value, medium, given=True, unit=unit.symbol))
        }
        return list(found.values())

    def shifted(self, address: Address, sigmas: float) -> Self:
        """A copy in which one quantity is moved by `sigmas` of its uncertainty."""
        return _replaced(
            self, address, lambda q: Quantity(q + sigmas * q.uncertainty, q.uncertainty)
        )


class Heating(Model):
    """One spell of constant heating. A method subclasses it to give `power` its unit."""

    on: Moment = Field(description="When the heater went on.")
    off: Moment | None = Field(None, description="When it went off; if not given, it stayed on.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.off is not None:
            _in_order((self.on, self.off), "off must come after on")
        return self


def plain(value: Any) -> Any:
    """A setting's value in JSON's types. A quantity becomes ``{"value", "uncertainty"}``."""
    if isinstance(value, Quantity):
        return {"value": float(value), "uncertainty": value.uncertainty}
    if isinstance(value, BaseModel):
        return {key: plain(item) for key, item in value if item is not None}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def unit_of(annotation: Any) -> Unit | None:
    """The `Unit` that marks a field's type, however deep in tuples and unions."""
    if isinstance(annotation, Unit):
        return annotation
    if typing.get_origin(annotation) in (Annotated, tuple, list, typing.Union, types.UnionType):
        return next(filter(None, map(unit_of, typing.get_args(annotation))), None)
    return None


def _quantities(
    value: Any, address: Address = (), unit: Unit | None = None
) -> Iterator[tuple[Address, Quantity, Unit | None]]:
    if isinstance(value, Quantity):
        yield address, value, unit
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from _quantities(item, (*address, index), unit)
    elif isinstance(value, BaseModel):
        units = _units(type(value))
        for key, item in value:
            yield from _quantities(item, (*address, key), units[key])


@cache
def _units(model: type[BaseModel]) -> dict[str, Unit | None]:
    return {key: unit_of(field.rebuild_annotation()) for key, field in model.model_fields.items()}


def _replaced(value: Any, address: Address, change: Callable[[Quantity], Quantity]) -> Any:
    if not address:
        return change(value)
    key, rest = address[0], address[1:]
    if isinstance(key, int):
        return (*value[:key], _replaced(value[key], rest, change), *value[key + 1 :])
    copy = value.model_copy()
    copy.__dict__[key] = _replaced(getattr(value, key), rest, change)  # keeps the key's origin
    return copy
