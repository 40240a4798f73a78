"""From the tables that apply to a measurement to its typed settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, get_args

from pydantic import BaseModel, Field, StrictBool, ValidationError

from heatprobe._campaign.site import SiteSettings
from heatprobe._methods import METHODS
from heatprobe._methods.method import Method
from heatprobe._readers.navigation import NavigationSettings
from heatprobe._readers.settings import ColumnChoice, ReadSettings
from heatprobe._text.digest import digest
from heatprobe.reducers._core.errors import CampaignError
from heatprobe.reducers._core.settings import ONE_OR_MANY, Model, Settings
from heatprobe.reducers._core.spelling import suggestion

Names = Annotated[tuple[str, ...], ONE_OR_MANY]
Table = tuple[str, dict[str, Any]]
"""A table's dotted name and its keys."""


def _methods_that(can: str) -> str:
    return ", ".join(f"`{name}`" for name, method in METHODS.items() if getattr(method, can))


class StationKeys(Settings):
    """The keys that say which measurements a station has."""

    instrument: str | None = Field(None, description="The `[instrument.*]` table to start from.")
    files: Names = Field((), description="The logs: a pattern or a list, relative to the campaign.")
    sensor_files: Names = Field(
        (),
        description="In place of `files`, where each sensor has a logger of its own: their files, "
        f"in the order of the sensors. For {_methods_that('joins')}.",
    )
    from_stations: Names = Field(
        (), description=f"Stations whose products are input. For {_methods_that('draws_on')}."
    )


class WorkSettings(Settings):
    """The keys that say what is done with a measurement."""

    method: str = Field(description="One of " + ", ".join(f"`{name}`" for name in METHODS) + ".")
    skip: StrictBool = Field(
        False, description="Leave the measurement out, and list it as skipped."
    )


class Mark(Model):
    """A warning that somebody has looked at."""

    flag: str = Field(description="The warning's code.")
    result: str = Field(description="The summary's `result` then; the mark lapses when it changes.")
    comment: str = Field("", description="What was seen, or why the value stands.")


class ReviewSettings(Settings):
    """What a reviewer has noted. It changes no product."""

    reviewed: Annotated[tuple[Mark, ...], ONE_OR_MANY] = Field(
        (), description="Warnings that have been looked at, as `heatprobe review` writes them."
    )


class CoreSettings(Settings):
    """A table of conductivities beside a borehole log."""

    conductivity_file: str | None = Field(
        None, description="A table of conductivity against depth, relative to the campaign."
    )
    conductivity_columns: ColumnChoice | None = Field(
        None, description="Its `depth` and `conductivity` columns, as in `columns`."
    )


@dataclass(frozen=True)
class Recipe:
    """All the settings of one measurement."""

    work: WorkSettings
    reading: ReadSettings
    navigation: NavigationSettings
    site: SiteSettings
    review: ReviewSettings
    cores: CoreSettings
    fit: Settings

    @property
    def method(self) -> Method:
        """Its row in the table of methods."""
        return METHODS[self.work.method]

    @cached_property
    def checksum(self) -> str:
        """Changes when any resolved setting does, and not when one is merely respelt."""
        parts = (self.work, self.reading, self.navigation, self.site, self.cores, self.fit)
        return digest([part.resolved() for part in parts])

    def idle_keys(self) -> dict[str, str]:
        """The keys that were set to describe a side table, each with the key that names no such."""
        tables = {"navigation": self.navigation, "conductivity_file": self.cores}
        return {
            key: table
            for table, keys in tables.items()
            if getattr(keys, table) is None
            for key in sorted(keys.model_fields_set)
        }

    def side_files(self) -> dict[str, str]:
        """The files that the method reads for itself, by the key that names each."""
        return {key: file for key in self.method.side_files if (file := getattr(self.fit, key))}

    def companions(self) -> dict[str, str]:
        """The other files that the settings name, each with the key that names it."""
        named: dict[str | None, str] = {
            self.cores.conductivity_file: "conductivity_file",
            self.navigation.navigation: "navigation",
            **dict.fromkeys(self.reading.companions(), "calibration"),
            **{file: key for key, file in self.side_files().items()},
        }
        return {file: key for file, key in named.items() if file}


COMMON: tuple[type[Settings], ...] = (
    WorkSettings,
    ReadSettings,
    NavigationSettings,
    SiteSettings,
    ReviewSettings,
)


def station_keys(tables: Sequence[Table]) -> StationKeys:
    """The station's own keys, from its instrument's table and its own."""
    return _validated(StationKeys, tables)


def read_settings(keys: dict[str, Any]) -> ReadSettings:
    """The reading keys of a call from Python."""
    for key in keys.keys() - ReadSettings.model_fields.keys():
        raise CampaignError(
            f"{key} is not a reading key. {suggestion(key, ReadSettings.model_fields)}"
        )
    return _validated(ReadSettings, [("read", keys)])


def resolve(tables: Sequence[Table]) -> Recipe:
    """Merge `tables`, later over earlier, and check every key."""
    method = method_of(tables)
    if method is None:
        raise CampaignError(
            f"[{tables[-1][0]}] method: is missing. Set it to one of {', '.join(METHODS)}."
        )
    check_keys(tables, method)
    parts: list[Any] = []
    problems = []
    for model in (*COMMON, CoreSettings, method.settings):
        try:
            parts.append(_validated(model, tables))
        except CampaignError as error:
            problems.append(str(error))
    if problems:
        raise CampaignError("\n".join(problems))
    return Recipe(*parts)


def method_of(tables: Sequence[Table]) -> Method | None:
    """The method that the last table to name one names."""
    for name, keys in reversed(tables):
        if "method" in keys:
            given = str(keys["method"])
            if given not in METHODS:
                raise CampaignError(
                    f"[{name}] method: there is no method {given!r}. {suggestion(given, METHODS)}"
                )
            return METHODS[given]
    check_keys(tables, None)  # a misspelt "method" deserves its own message
    return None


def check_keys(tables: Sequence[Table], method: Method | None) -> None:
    """Refuse keys that `method` does not take; without one, those that no method takes."""
    known = {key for one in ([method] if method else METHODS.values()) for key in _keys_of(one)}
    whose = f" of the {method.name} method" if method else ""
    problems = [
        f"[{name}] {key}: is not a key{whose}. {suggestion(key, known)}"
        for name, keys in tables
        for key in keys
        if key not in known
    ]
    if problems:
        raise CampaignError("\n".join(problems))


def models_of(method: Method) -> list[type[Settings]]:
    """The settings that a measurement of this method takes."""
    return [*COMMON, method.settings, *([CoreSettings] if method.cores else [])]


def _keys_of(method: Method) -> list[str]:
    return [*StationKeys.model_fields, *(k for one in models_of(method) for k in one.model_fields)]


def _validated(model: Any, tables: Sequence[Table]) -> Any:
    given: dict[str, Any] = {}
    where: dict[str, str] = {}
    for name, keys in tables:
        for key in keys.keys() & model.model_fields.keys():
            value = keys[key]
            if key == "ghfdb" and isinstance(value, dict) and isinstance(given.get(key), dict):
                value = given[key] | value
            given[key], where[key] = value, name
    try:
        return model.model_validate(given, context={"units_required": True})
    except ValidationError as error:
        raise CampaignError(_explained(error, model, where, tables[-1][0])) from None


def _explained(error: ValidationError, model: type, where: dict[str, str], last: str) -> str:
    """One line for each bad key. Of the complaints of a union's branches, the deepest speaks."""
    chosen: dict[str | int | None, Any] = {}
    for problem in error.errors():
        key = problem["loc"][0] if problem["loc"] else None
        if key not in chosen or _depth(problem) > _depth(chosen[key]):
            chosen[key] = problem
    lines = []
    for key, problem in chosen.items():
        path = "".join(
            f" (item {part + 1})" if isinstance(part, int) else f".{part}"
            for part in _path(problem["loc"])
        )
        place = f"[{where.get(str(key), last)}] {path.removeprefix('.')}".rstrip()
        lines.append(f"{place}: {_cause(problem, model).rstrip('.')}.".replace("?.", "?"))
    return "\n".join(lines)


def _path(location: Sequence[str | int]) -> list[str | int]:
    """A location without pydantic's names for the branches of a union."""
    branch = re.compile(r".*[\[(].*|[A-Z][a-z]+(?:[A-Z][a-z]+)*|str|int|float|bool|datetime")
    inner = [part for part in location[1:] if isinstance(part, int) or not branch.fullmatch(part)]
    return [*location[:1], *inner]


def _depth(problem: Any) -> tuple[bool, bool, int]:
    kind = problem["type"]
    return kind == "extra_forbidden", not kind.endswith("_type"), len(_path(problem["loc"]))


def _cause(problem: Any, model: Any) -> str:
    kind, location = problem["type"], problem["loc"]
    if kind == "missing":
        description = model.model_fields[location[0]].description if len(location) == 1 else ""
        return f"is missing. {description or ''}".strip()
    if kind == "extra_forbidden":
        inner = _inner_keys(model.model_fields[location[0]].annotation)
        return f"is not a key. {suggestion(str(location[-1]), inner)}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        return f"{problem['input']!r} is not a choice. {suggestion(str(problem['input']), choices)}"
    if kind == "value_error":
        return str(problem["msg"]).removeprefix("Value error, ")
    wanted = re.sub(r"(?:Input|Tuple) should", "it should", problem["msg"]).replace("tuple", "list")
    return f"{problem['input']!r} will not do: {wanted}"


def _inner_keys(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return set(annotation.model_fields)
    return {key for part in get_args(annotation) for key in _inner_keys(part)}
