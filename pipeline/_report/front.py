"""What the front page says: the counts, what needs attention, and the table."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from heatprobe._report.text import measure_text, shown_unit, words
from heatprobe._row import Row
from heatprobe.reducers._result import STANDARD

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
    """The measurements that need attention for one cause. `state` filters the table to them."""

    level: str
    heading: str
    state: str
    rows: list[Row]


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


def attention(rows: list[Row]) -> list[Concern]:
    """Failures, then results that are no longer current, then each warning, the rarest first."""
    groups = defaultdict(list)
    for row in rows:
        for state in states(row):
            groups[state].append(row)
    concerns = [
        Concern("failed", "Failed", "failed", groups["failed"]),
        Concern("stale", "No longer current", "stale", groups["stale"]),
    ]
    for state in sorted(groups, key=lambda state: (len(groups[state]), state)):
        if state.startswith("flag:"):
            heading = words(state.removeprefix("flag:"))
            concerns.append(Concern("warning", heading, state, groups[state]))
    return [concern for concern in concerns if concern.rows]


def table(rows: list[Row], attention_first: bool = True) -> dict[str, Any]:
    """The table's headings and lines. A result that no row has gets no column."""
    names = [name for name in STANDARD if any(name in row.values for row in rows)]
    if attention_first:
        rows = sorted(rows, key=lambda row: list(_STATES).index(states(row)[0]))
    return {
        "headings": [(words(name), shown_unit(STANDARD[name].units)[0]) for name in names],
        "lines": [(row, [_cell(row, name) for name in names]) for row in rows],
        "stations": {name: index for index, name in enumerate(sorted({r.station for r in rows}))},
        "methods": sorted({row.method for row in rows}),
    }


def label(row: Row) -> str:
    """What a point of a chart says under the pointer."""
    flux = _cell(row, "heat_flux").text
    return f"{row.name}: {flux} mW m⁻²" if flux else row.name


def _cell(row: Row, name: str) -> Cell:
    if name not in row.values:
        return Cell()
    factor = shown_unit(STANDARD[name].units)[1]
    value = row.values[name] * factor
    uncertainty = row.values.get(f"{name}_uncertainty", math.nan) * factor
    return Cell(measure_text(value, uncertainty), value, name in row.assumed.split())
