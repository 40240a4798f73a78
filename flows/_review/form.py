"""The form of a measurement's keys, made from its settings; and where refusals go in it."""

import inspect
import re
import tomllib
import typing
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pydantic.fields import FieldInfo

from heatprobe._campaign.recipe import ReviewSettings, WorkSettings, models_of
from heatprobe._campaign.site import SiteSettings
from heatprobe._methods import METHODS
from heatprobe._report.facts import Facts
from heatprobe.flows._review.tables import Tables
from heatprobe.flows._review.values import for_typing, spelt
from heatprobe.reducers._core.settings import Settings, unit_of

_TABLE = r'\[(?:station|instrument)(?:\.(?:[\w-]+|"(?:\\.|[^"\\])*"))+\]'
_REFUSAL = re.compile(rf"(?:.*?{_TABLE}(?: (?P<key>\w+))?[.: ]*)?(?P<text>.*)")


@dataclass(frozen=True)
class Field:
    """One key.

    Attributes
    ----------
    value
        What the measurement's own table gives it.
    otherwise
        The value that holds while it has none of its own, and where that comes from.
    in_force
        The first of these two as TOML, where the campaign file gives it.
    choices
        All the values that it can take, if they are few.
    """

    key: str
    meaning: str
    unit: str
    value: str
    otherwise: str
    in_force: str
    choices: list[str]


def fields(tables: Tables, settings: list[Facts]) -> dict[str, list[Field]]:
    """The fields under their headings. `settings` are those that the stored product lists."""
    method = METHODS[tables.row.method]
    headings = {
        method.settings: f"The {method.name} method",
        WorkSettings: "Leave out",
        SiteSettings: "Site",
    }
    groups: dict[str, list[Field]] = {heading: [] for heading in headings.values()}
    resolved = {one["key"]: one for one in settings}
    described = {
        key: (headings.get(model, "Reading and navigation"), info)
        for model in models_of(method)
        if model is not ReviewSettings
        for key, info in _own_first(model)
    }
    for key, (heading, info) in described.items():
        groups.setdefault(heading, []).append(_field(key, info, tables, resolved.get(key)))
    return groups


def _own_first(model: type[Settings]) -> list[tuple[str, FieldInfo]]:
    """A class's own keys, then those that it inherits, such as the corrections'."""
    order = [key for base in model.__mro__ for key in inspect.get_annotations(base)]
    return sorted(model.model_fields.items(), key=lambda field: order.index(field[0]))


def _field(key: str, info: FieldInfo, tables: Tables, resolved: Facts | None) -> Field:
    own, above = tables.own(key), tables.inherited(key)
    otherwise = ""
    if above:
        otherwise = f"{for_typing(above[0])} ({above[1]})"
    elif resolved and own is None:
        otherwise = " ".join(filter(None, [resolved["text"], resolved["unit"]]))
        otherwise += f" ({resolved['origin']})"
    in_force = own if own is not None or not above else above[0]
    unit = unit_of(info.rebuild_annotation())
    choices = list(_choices(info.annotation))
    return Field(
        key,
        info.description or "",
        unit.symbol if unit else "",
        "" if own is None else for_typing(own),
        otherwise,
        "" if in_force is None else spelt(in_force),
        [] if None in choices else [for_typing(choice) for choice in choices],
    )


def _choices(annotation: Any) -> Iterator[Any]:
    """The values that a type allows, with None for a part of it that allows many."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation is bool:
        yield from (True, False)
    elif origin is Literal:
        yield from parts
    elif origin is typing.Annotated:
        yield from _choices(parts[0])
    elif type(None) in parts:
        yield from (c for part in parts if part is not type(None) for c in _choices(part))
    else:
        yield None


def by_key(message: str, changed: Collection[str]) -> dict[str, str]:
    """The lines of a refusal, each under the key that it is about; under "" if it names none."""
    placed: dict[str, str] = {}
    for line in message.splitlines():
        key, text = _REFUSAL.fullmatch(line).group("key", "text")  # type: ignore[union-attr]
        named = (one for one in changed if re.search(rf"\b{re.escape(one)}\b", text))
        key = key or next(named, "")
        placed[key] = f"{placed.get(key, '')} {text}".strip()
    return placed


def remedy(override: str) -> dict[str, Any]:
    """What a flag's lines would change, and the keys whose value the user must supply first."""
    try:
        changes = {key: for_typing(value) for key, value in tomllib.loads(override).items()}
    except ValueError:
        changes = {}
    return {"changes": changes, "wanted": re.findall(r"(?m)^# *(\w+)[\w.]* *=", override)}
