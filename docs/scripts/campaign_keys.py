"""Prints docs/keys.md from the settings classes."""

import json
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from heatprobe._campaign.recipe import CoreSettings, ReviewSettings, StationKeys, WorkSettings
from heatprobe._campaign.site import SiteSettings
from heatprobe._methods import METHODS
from heatprobe._readers.navigation import NavigationSettings
from heatprobe._readers.settings import ReadSettings
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers._core.settings import unit_of

HEAD = """\
# Campaign keys

Generated from the settings by `make generated`. [The campaign file](campaign.md) explains levels
and units. *Unit* gives the kind of quantity: any unit of that kind will do. *Default σ* is the
standard uncertainty of a value that is written without one."""


def parts(annotation: Any) -> Iterator[Any]:
    """A type and all that it is built from."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from parts(argument)


def shown(value: Any) -> str:
    """A default as TOML would spell it."""
    if isinstance(value, Quantity) and value.uncertainty:
        return f"{value:g} ± {value.uncertainty:g}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def rows(key: str, field: FieldInfo) -> Iterator[str]:
    """The line of a key, and those of the keys inside it."""
    annotation = field.rebuild_annotation()
    unit, sigma = unit_of(annotation), []
    if unit and unit.relative:
        sigma.append(f"{100 * unit.relative:g} %")
    if unit and unit.absolute:
        sigma.append(f"{unit.absolute:g} {unit.symbol.replace('degC', 'K')}")
    default = "required" if field.is_required() else ""
    if not default and field.default not in (None, ()):
        default = f"`{shown(field.default)}`"
    choices = [c for p in parts(annotation) if get_origin(p) is Literal for c in get_args(p)]
    meaning = field.description or ""
    if any(str(choice) not in meaning for choice in choices):
        meaning += f" Choices: {', '.join(f'`{shown(choice)}`' for choice in choices)}."
    cells = [f"`{key}`", unit.symbol if unit else "", default, " and ".join(sigma), meaning]
    yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    for part in parts(annotation):
        if isinstance(part, type) and issubclass(part, BaseModel):
            for inner, inner_field in part.model_fields.items():
                yield from rows(f"{key}.{inner}", inner_field)


def section(title: str, *models: type[BaseModel]) -> str:
    """A heading and its table."""
    lines = [line for m in models for item in m.model_fields.items() for line in rows(*item)]
    head = "| key | unit | default | default σ | meaning |\n|---|---|---|---|---|"
    return "\n".join([f"## {title}\n", head, *lines])


def page() -> str:
    """The whole page."""
    sections = [
        section("Stations", WorkSettings, StationKeys, ReviewSettings),
        section("Reading", ReadSettings),
        section("Site and navigation", SiteSettings, NavigationSettings),
        *(
            section(f"`{name}`", method.settings, *([CoreSettings] if method.cores else []))
            for name, method in METHODS.items()
        ),
    ]
    return "\n\n".join([HEAD, *sections])


if __name__ == "__main__":
    print(page())
