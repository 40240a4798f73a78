"""What the front page says: the counts, what needs attention, and the table."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from heatprobe._methods import RESULTS
from heatprobe._report.text import measure_text, words
from heatprobe._storage.row import Row
from heatprobe._text.units import shown_unit

_HEADLINES = (
    "heat_flux",
    "corrected_heat_flux",
    "gradient",
    "conductivity",
    "diffusivity",
    "velocity",
    "formation_temperature",
)
_STATES = {
    "failed": "failed",
    "stale": "stale",
    "warning": "with warnings",
    "reviewed": "looked at",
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
    """The measurements that need attention for one cause: a status, or the flag `code`.

    `state` filters the table to them.
    """

    level: str
    heading: str
    state: str
    rows: list[Row]
    code: str = ""


def comments(row: Row) -> dict[str, str]:
    """The code of each warning that is marked as looked at, with the comment on it."""
    lines = dict(line.partition(": ")[::2] for line in row.comments.splitlines())
    return {code: lines.get(code, "") for code in row.reviewed.split()}


def states(row: Row) -> list[str]:
    """What the table's filter knows a row by, its main state first."""
    if row.status != "reduced":
        return [row.status]
    if codes := row.unreviewed:
        return ["warning", *(f"flag:{code}" for code in codes)]
    return ["reviewed" if row.warnings else "good"]


def remarks(row: Row) -> str:
    """A row's warnings, with what was said of them; or why it lacks a result."""
    said = {code: f" (looked at{text and ': '}{text})" for code, text in comments(row).items()}
    warnings = (words(code) + said.get(code, "") for code in row.warnings.split())
    return " · ".join(warnings) or row.reason


def counts(rows: list[Row]) -> list[tuple[str, str, int]]:
    """Each state that occurs, its wording, and how many measurements are in it."""
    counted = Counter(states(row)[0] for row in rows)
    return [
        (state, wording, counted[state]) for state, wording in _STATES.items() if counted[state]
    ]


def attention(rows: list[Row]) -> list[Concern]:
    """Failures, then results that are no longer current, then each warning, the rarest first."""
    concerns = [
        Concern(status, heading, status, [row for row in rows if row.status == status])
        for status, heading in (("failed", "Failed"), ("stale", "No longer current"))
    ]
    flagged = defaultdict(list)
    for row in rows:
        for code in row.unreviewed:
            flagged[code].append(row)
    for code in sorted(flagged, key=lambda code: (len(flagged[code]), code)):
        concerns.append(Concern("warning", words(code), f"flag:{code}", flagged[code], code))
    return [concern for concern in concerns if concern.rows]


def table(rows: list[Row], attention_first: bool = True) -> dict[str, Any]:
    """The table's headings and lines."""
    names = [name for name in _HEADLINES if any(_needs_column(row, name) for row in rows)]
    if attention_first:
        rows = sorted(rows, key=lambda row: list(_STATES).index(states(row)[0]))
    return {
        "headings": [(words(name), shown_unit(RESULTS[name].units)[0]) for name in names],
        "lines": [(row, [cell(row, name) for name in names]) for row in rows],
        "assumed": any(set(row.assumed.split()) & set(names) for row in rows),
        "stations": {name: index for index, name in enumerate(sorted({r.station for r in rows}))},
        "methods": sorted({row.method for row in rows}),
    }


def label(row: Row) -> str:
    """What a point of a chart says under the pointer."""
    flux = cell(row, "heat_flux").text
    return f"{row.name}: {flux} mW m⁻²" if flux else row.name


def _needs_column(row: Row, name: str) -> bool:
    # An assumed conductivity scales the result, whereas an assumed diffusivity hardly matters.
    return name in row.values and (name == "conductivity" or name not in row.assumed.split())


def cell(row: Row, name: str) -> Cell:
    """One result of a row, in the unit that it is shown in."""
    if name not in row.values:
        return Cell()
    factor = shown_unit(RESULTS[name].units)[1]
    value = row.values[name] * factor
    uncertainty = row.values.get(f"{name}_uncertainty", math.nan) * factor
    return Cell(measure_text(value, uncertainty), value, name in row.assumed.split())
