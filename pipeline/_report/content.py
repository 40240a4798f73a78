"""What a page shows of one product: its facts and its figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import xarray as xr

from heatprobe._figures.description import Figure, Mark, Pick
from heatprobe._figures.screen import pack
from heatprobe._report.facts import Facts, facts_of, list_settings
from heatprobe._report.figures import describe, describe_log, log_keys
from heatprobe.reducers._core.errors import DataError


@dataclass(frozen=True)
class Content:
    """One product, ready for a template.

    Attributes
    ----------
    figures
        Each figure as JSON, by caption.
    problem
        Why figures are missing, if any are.
    choices
        Lines of campaign.toml that repeat the decisions that raise no flag.
    """

    facts: Facts
    figures: dict[str, str]
    problem: str
    choices: list[str]


def measurement_content(product: xr.Dataset, file: str = "") -> Content:
    """The content of a measurement's page. Raises `DataError`, naming `file`, if it has none."""
    try:
        facts = facts_of(product)
    except Exception as error:  # one product's fault must not cost the whole report
        raise DataError(f"cannot be shown ({_named(error)})", file=file) from error
    figures, packed, problem = _drawn(lambda: describe(product))
    picks = (mark for mark in _marks(figures) if isinstance(mark, Pick))
    choices = [
        f"{pick.sets.key} = {pick.at:.0f}" for pick in picks if pick.sets and pick.sets.whole
    ]
    if product.sizes.get("sensor", 0) > 1:
        choices += list_settings(product, "exclude_sensors")
    return Content(facts, packed, problem, list(dict.fromkeys(choices)))


def log_content(product: xr.Dataset) -> Content:
    """The content of the page of the log that a product was cut from."""
    _, packed, problem = _drawn(lambda: describe_log(product))
    return Content({}, packed, problem, list_settings(product, *log_keys(product.attrs["method"])))


def _drawn(
    source: Callable[[], dict[str, Figure]],
) -> tuple[dict[str, Figure], dict[str, str], str]:
    try:
        figures = source()
        return figures, dict(zip(figures, pack(list(figures.values())), strict=True)), ""
    except Exception as error:  # nor must a figure's fault cost the page
        return {}, {}, f"its figures could not be drawn ({_named(error)})"


def _marks(figures: dict[str, Figure]) -> Iterator[Mark]:
    return (mark for one in figures.values() for panel in one.panels for mark in panel.shown)


def _named(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
