"""The campaign keys that say how a file is read."""

import re
from collections.abc import Collection
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    field_validator,
    model_validator,
)

from heatprobe._readers.catalogue import format_names
from heatprobe._readers.units import unit_for
from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.roles import ROLE_UNITS
from heatprobe.reducers._core.settings import ONE_OR_MANY, Model, Settings
from heatprobe.reducers._core.spelling import suggestion

Picks = dict[str, int | str | tuple[int | str, ...]]
"""Table columns for each role: by name, by pattern, or by number from 1."""

DateOrder = Literal["day-first", "month-first", "year-first"]


def column_choice(roles: Collection[str], lists: Collection[str]) -> BeforeValidator:
    """Checks `Picks` against the `roles` that a table has; those in `lists` may take several."""

    def check(given: Any) -> Any:
        for role, choice in given.items() if isinstance(given, dict) else ():
            _check_role(role, roles)
            picks = choice if isinstance(choice, list | tuple) else [choice]
            if not all(map(_is_pick, picks)):
                raise ValueError(f"{role} = {choice!r} is no column name, nor a number from 1")
            if len(picks) > 1 and role not in lists:
                raise ValueError(f"{role} takes one column, not {len(picks)}")
            if len(set(picks)) < len(picks):
                raise ValueError(f"{role} lists a column twice")
        return given

    return BeforeValidator(check)


def _is_pick(pick: object) -> bool:
    return bool(pick.strip()) if isinstance(pick, str) else type(pick) is int and pick >= 1


def _check_role(role: str, roles: Collection[str]) -> None:
    if role not in roles:
        raise ValueError(f"{role!r} is not a column's role. {suggestion(str(role), roles)}")


def _label_columns(given: Any) -> Any:
    """The columns of `split_by`; none for ``false``."""
    if given is False or given == "":
        return ()
    picks = given if isinstance(given, list | tuple) else [given]
    if not all(map(_is_pick, picks)):
        raise ValueError(f"{given!r} is no column name, nor a number from 1, nor false")
    return tuple(picks)


def zone(name: str) -> tzinfo:
    """The time zone written as ``UTC``, ``-06:00``, ``UTC+2`` or ``Europe/Vienna``."""
    fixed = re.fullmatch(r"(?i)(?:UTC|GMT|Z)? ?(?:([-+])(0?\d|1[0-4])(?::?([0-5]\d))?)?", name)
    if name and fixed:
        offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise ValueError(
            f'{name!r} is not a time zone; write one like "-06:00" or "Europe/Vienna"'
        ) from error


def _checked_zone(name: str) -> str:
    zone(name)
    return name


ColumnChoice = Annotated[Picks, column_choice(ROLE_UNITS, ("time", "temperature", "voltage"))]
TimeZone = Annotated[str, AfterValidator(_checked_zone)]

_STEINHART_TERMS = (3, 4)  # without the square of ln R, or with it
_TO_OHMS = ("scale", "ohms", "series_resistance")
_CALIBRATION_KEYS = {  # those that a kind needs, and those that it may have
    "polynomial": (("coefficients",), ("scale",)),
    "steinhart-hart": (("coefficients",), ("resistance", *_TO_OHMS)),
    "beta": (("beta", "resistance"), ("temperature", *_TO_OHMS)),
    "table": ((), ("points", "file", *_TO_OHMS)),
}


class Calibration(Model):
    """Turns one channel's counts or ohms into °C."""

    kind: Literal["polynomial", "steinhart-hart", "beta", "table"] = Field(
        description="The form of the law."
    )
    coefficients: tuple[float, ...] | None = Field(
        None, min_length=2, description="Of the polynomial or Steinhart–Hart, lowest power first."
    )
    scale: float | None = Field(None, gt=0, description="Readings are divided by this first.")
    ohms: tuple[float, ...] | None = Field(
        None, min_length=2, description="Resistance as a polynomial in the scaled reading."
    )
    series_resistance: Annotated[Quantity, Unit("ohm")] | None = Field(
        None, description="The fixed resistor of a divider, read across the thermistor."
    )
    beta: Annotated[Quantity, Unit("K")] | None = Field(None, description="The thermistor's β.")
    resistance: Annotated[Quantity, Unit("ohm")] | None = Field(
        None, description="The reference resistance R₀."
    )
    temperature: Annotated[Quantity, Unit("degC", "any", least=-273)] | None = Field(
        None, description="Where a `beta` thermistor has R₀; 25 °C if not given."
    )
    points: tuple[tuple[float, float], ...] | None = Field(
        None, min_length=2, description="A look-up table: pairs of reading and °C."
    )
    file: str | None = Field(None, min_length=1, description="A look-up table in a file.")

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        needed, optional = _CALIBRATION_KEYS[self.kind]
        for key, value in self:
            if value is None and key in needed:
                raise ValueError(f"a {self.kind} calibration needs {key}")
            if value is not None and key not in ("kind", *needed, *optional):
                raise ValueError(f"a {self.kind} calibration takes no {key}")
        if self.kind == "table" and (self.points is None) == (self.file is None):
            raise ValueError("a table calibration needs either points or file")
        if self.kind == "steinhart-hart" and len(self.coefficients or ()) not in _STEINHART_TERMS:
            raise ValueError("a steinhart-hart calibration needs 3 or 4 coefficients")
        if self.ohms and self.series_resistance:
            raise ValueError("give ohms or series_resistance, not both")
        if self.series_resistance and not self.scale:
            raise ValueError("series_resistance needs scale, the reading at full scale")
        if self.points and not is_monotonic(self.points):
            raise ValueError("points must rise or fall steadily, with no reading given twice")
        return self


def is_monotonic(points: Collection[tuple[float, float]]) -> bool:
    """Whether a look-up table gives one temperature for a reading, and one reading for it."""
    steps = [(b[0] - a[0]) * (b[1] - a[1]) for a, b in pairwise(sorted(points))]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


class ReadSettings(Settings):
    """How to read a log. Every key is optional."""

    format: str | None = Field(
        None,
        description="The log's format, where its content misleads: one of those in "
        "[file formats](formats.md), or a plug-in's.",
    )
    columns: ColumnChoice | None = Field(
        None, description="Table columns for each role: by name, by pattern, or by number from 1."
    )
    split_by: Annotated[tuple[int | str, ...], BeforeValidator(_label_columns)] | None = Field(
        None,
        description="The column, or columns, that name each row's hole or run; `false` for none.",
    )
    sample_interval: Annotated[Quantity, Unit("s")] | None = Field(
        None, description="The time from one row to the next, for a table with no clock."
    )
    column_units: dict[str, str] | None = Field(
        None, description='The unit of a role\'s columns, such as `{ depth = "ft" }`.'
    )
    time_unit: str | None = Field(
        None, description="The unit of a time column of bare numbers; else its header's, else s."
    )
    time_zone: TimeZone | None = Field(
        None, description="The zone of calendar times that state none; UTC if not given."
    )
    date_order: DateOrder | None = Field(None, description="How to read a date like 01/02/03.")
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where numbers like 1,234 leave it open."
    )
    delimiter: str | None = Field(
        None, description='The character between columns; `" "` for any run of spaces and tabs.'
    )
    header_line: int | None = Field(
        None, ge=0, strict=True, description="The line with the columns' names; 0 for none."
    )
    sheet: Annotated[int, Field(ge=1, strict=True)] | str | None = Field(
        None, description="A workbook's sheet, by name or by number from 1."
    )
    missing_values: Annotated[tuple[float, ...], ONE_OR_MANY] = Field(
        (), description="Numbers that mean no reading, beside the usual ones such as −999."
    )
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1252`.")
    calibration: Annotated[tuple[Calibration, ...], ONE_OR_MANY, Field(min_length=1)] | None = (
        Field(
            None,
            description="Counts or ohms to °C: one for all channels, or a list with one for each "
            "sensor and then the water sensor.",
        )
    )

    _borrowed: bool = PrivateAttr(False)

    @field_validator("format")
    @classmethod
    def _is_format(cls, name: str | None) -> str | None:
        if name is not None and name not in format_names():
            raise ValueError(f"{name!r} is not a format. {suggestion(name, format_names())}")
        return name

    @field_validator("column_units")
    @classmethod
    def _units_suit_roles(cls, units: dict[str, str] | None) -> dict[str, str] | None:
        for role, unit in (units or {}).items():
            if role == "time":
                raise ValueError(f'the unit of time has its own key: time_unit = "{unit}"')
            _check_role(role, [name for name in ROLE_UNITS if name != "record"])
            unit_for(unit, role)
        return units

    @field_validator("time_unit")
    @classmethod
    def _is_time_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            unit_for(unit, "time")
        return unit

    @field_validator("delimiter")
    @classmethod
    def _is_delimiter(cls, mark: str | None) -> str | None:
        if mark is not None and not re.fullmatch(r"[\t ,;|:~^!@&$*/]", mark):
            raise ValueError(f'{mark!r} cannot part columns; use one like ",", ";", "\\t" or " "')
        return mark

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode(name or "utf-8", "replace")
        except (LookupError, ValueError) as error:
            raise ValueError(f'{name!r} is not an encoding; use one like "cp1252"') from error
        return name

    def companions(self) -> tuple[str, ...]:
        """The other files that these settings name, relative to the campaign."""
        return tuple(dict.fromkeys(c.file for c in self.calibration or () if c.file))

    def beside(self, columns: Picks | None) -> "ReadSettings":
        """The settings for a table that stands beside the log, such as its conductivities.

        It shares the habits of the log's writer but not the log's layout, and a unit in its own
        header wins over `column_units`.
        """
        habits = (
            "column_units",
            "split_by",
            "time_zone",
            "date_order",
            "decimal",
            "missing_values",
            "encoding",
        )
        kept = {key: getattr(self, key) for key in habits}
        side = ReadSettings().model_copy(update=kept | {"columns": columns})
        side._borrowed = True
        return side

    def labels_among(self, names: Collection[str]) -> tuple[int | str, ...] | None:
        """The columns of `split_by`. A table beside the log, with these `names`, may lack them."""
        spelt = {name.casefold() for name in names}
        lacking = any(str(pick).casefold() not in spelt for pick in self.split_by or ())
        return None if self._borrowed and lacking else self.split_by

    def unit_of(self, role: str, in_header: str | None) -> str | None:
        """The unit of a role's column, given what its header says."""
        chosen = self.time_unit if role == "time" else (self.column_units or {}).get(role)
        return (in_header or chosen) if self._borrowed else (chosen or in_header)
