"""The summary's rows as tables in the terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterable

from rich.text import Text

from heatprobe._methods import RESULTS
from heatprobe._storage.row import STATUSES, Row
from heatprobe._text.units import shown_unit
from heatprobe.flows._terminal import new_table, plain, print_table, say, table_width

_STYLES = {"reduced": "green", "skipped": "dim", "failed": "red", "stale": "yellow"}
# Steps towards a result, which `show` gives for one product. They would only crowd a table.
_DETAILS = ("contact_conductance", "apparent_diffusivity", "corrected_gradient", "_correction")
_HEADING_WIDTH = 12
_FEWEST = 3  # columns of results; for those, names and codes are broken if need be
_GAP = 2  # between columns


def print_rows(rows: list[Row]) -> None:
    """A table for each method, with a line for each measurement."""
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        shown = _fitting(own, [name for name in _in_order() if _worth_a_column(own, name)])
        table = new_table(method, "measurement", *map(_heading, shown), "warnings")
        for column in table.columns[1:-1]:
            column.no_wrap, column.justify = True, "right"
        for row in own:
            table.add_row(plain(row.name), *(_cell(row, name) for name in shown), _state(row))
        if any(name in row.assumed.split() for row in own for name in shown):
            table.caption, table.caption_justify = "* assumed, not measured", "left"
        print_table(table)


def print_stations(rows: list[Row]) -> None:
    """A line for each station, where the measurements are too many to list."""
    counts: Counter[tuple[str, str]] = Counter((row.station, row.status) for row in rows)
    counts.update((row.station, "with warnings") for row in rows if row.warnings)
    counts.update((row.station, "looked at") for row in rows if row.reviewed and not row.unreviewed)
    headings = [*STATUSES, "with warnings", *["looked at"] * any(row.reviewed for row in rows)]
    table = new_table("", "station", *headings)
    for station in dict.fromkeys(row.station for row in rows):
        table.add_row(plain(station), *(str(counts[station, heading]) for heading in headings))
    print_table(table)


def print_reasons(rows: Iterable[Row]) -> None:
    """Why each measurement that has no current product has none."""
    for row in rows:
        if row.status != "reduced":
            say(f"{row.status} {row.name}: {row.reason}", _STYLES[row.status])


def _in_order() -> list[str]:
    """The results, with each corrected one beside what was measured."""
    places = {name: place for place, name in enumerate(RESULTS)}
    return sorted(RESULTS, key=lambda n: places.get(n.removeprefix("corrected_"), places[n]))


def _worth_a_column(rows: list[Row], name: str) -> bool:
    """An assumed diffusivity is an ingredient. An assumed conductivity scales the heat flux."""
    having = [row for row in rows if name in row.values]
    if name != "conductivity":
        having = [row for row in having if name not in row.assumed.split()]
    return bool(having) and not name.endswith(_DETAILS)


def _fitting(rows: list[Row], names: list[str]) -> list[str]:
    """As many of the columns as leave room for the names and the warnings' codes, unbroken."""
    codes = ["warnings", *(code for row in rows for code in row.warnings.split())]
    labels = ["measurement", *(row.name for row in rows)]
    room = table_width() - max(map(len, labels)) - max(map(len, codes)) - _GAP
    for count, name in enumerate(names):
        cells = [*_heading(name).splitlines(), *(_cell(row, name) for row in rows)]
        room -= max(map(len, cells)) + _GAP
        if room < 0:
            return names[: max(count, _FEWEST)]
    return names


def _heading(name: str) -> str:
    words = textwrap.fill(name.replace("_", " "), _HEADING_WIDTH, break_long_words=False)
    return f"{words}\n{shown_unit(RESULTS[name].units)[0]}"


def _cell(row: Row, name: str) -> str:
    if name not in row.values:
        return "–" if row.status == "reduced" else ""
    return row.formatted(name, shown_unit(RESULTS[name].units)[1])


def _state(row: Row) -> Text:
    if row.status != "reduced":
        return plain(row.status, _STYLES[row.status])
    seen = f"(looked at: {row.reviewed})" if row.reviewed else ""
    return Text(" ").join(
        filter(None, [plain(" ".join(row.unreviewed), "yellow"), plain(seen, "dim")])
    )
