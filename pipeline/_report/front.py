"""What the front page says: the counts, what needs attention, and the table."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from heatprobe._methods import RESULTS
from heatprobe._report.text import measure_text, shown_unit, words
from heatprobe._storage.row import Row

_HEADLINES = ("heat_flux", "gradient", "conductivity", "diffusivity", "velocity")
_STATES = {
    "failed": "failed",
    "stale": "stale",
    "warning": "with warnings",
    "good": "without warnings",
    "skipped": "skipped",
}
"""A row's states, the most urgent first, and how a count of them reads."""


class Cell(NamedTuple):
    """A result in the table. `value` is what it sorts by."""

    text: str = ""
    value: float = math.nan
    assumed: bool = False


class Concern(NamedTuple):
    """The measurements that need attention for one cause. Each comes with what is wrong.

    `state` filters the table to them.
    """

    level: str
    heading: str
    state: str
    cases: list[tuple[Row, str]]


def states(row: Row) -> list[str]:
    """What the table's filter knows a row by, its main state first."""
    if row.status != "reduced":
        return [row.status]
    if not row.warnings:
        return ["good", "reduced"]
    return ["warning", "reduced", *(f"flag:{code}" for code in row.warnings.split())]


def counts(rows: list[Row]) -> list[tuple[str, str, int]]:
    """Each state that occurs, its wording, and how many measurements are in it."""
    counted = Counter(states(row)[0] for row in rows)
    return [
        (state, wording, counted[state]) for state, wording in _STATES.items() if counted[state]
    ]


def attention(rows: list[Row], messages: Mapping[tuple[str, str], str]) -> list[Concern]:
    """Failures, then results that are no longer current, then each warning, the rarest first.

    `messages` holds each flag's words, by the measurement's name and the flag's code.
    """
    concerns = [
        Concern(status, heading, status, [(r, r.reason) for r in rows if r.status == status])
        for status, heading in (("failed", "Failed"), ("stale", "No longer current"))
    ]
    flagged = defaultdict(list)
    for row in rows:
        for code in row.warnings.split():
            flagged[code].append((row, messages.get((row.name, code), "")))
    for code in sorted(flagged, key=lambda code: (len(flagged[code]), code)):
        concerns.append(Concern("warning", words(code), f"flag:{code}", flagged[code]))
    return [concern for concern in concerns if concern.cases]


def table(rows: list[Row], attention_first: bool = True) -> dict[str, Any]:
    """The table's headings and lines."""
    names = [name for name in _HEADLINES if any(_needs_column(row, name) for row in rows)]
    if attention_first:
        rows = sorted(rows, key=lambda row: list(_STATES).index(states(row)[0]))
    return {
        "headings": [(words(name), shown_unit(RESULTS[name].units)[0]) for name in names],
        "lines": [(row, [_cell(row, name) for name in names]) for row in rows],
        "assumed": any(set(row.assumed.split()) & set(names) for row in rows),
        "stations": {name: index for index, name in enumerate(sorted({r.station for r in rows}))},
        "methods": sorted({row.method for row in rows}),
    }


def label(row: Row) -> str:
    """What a point of a chart says under the pointer."""
    flux = _cell(row, "heat_flux").text
    return f"{row.name}: {flux} mW m⁻²" if flux else row.name


def _needs_column(row: Row, name: str) -> bool:
    # An assumed conductivity scales the result, whereas an assumed diffusivity hardly matters.
    return name in row.values and (name == "conductivity" or name not in row.assumed.split())


def _cell(row: Row, name: str) -> Cell:
    if name not in row.values:
        return Cell()
    factor = shown_unit(RESULTS[name].units)[1]
    value = row.values[name] * factor
    uncertainty = row.values.get(f"{name}_uncertainty", math.nan) * factor
    return Cell(measure_text(value, uncertainty), value, name in row.assumed.split())
