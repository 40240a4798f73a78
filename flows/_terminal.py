"""What the commands print. Users' text goes out as plain text, never as markup or control codes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from heatprobe._storage.row import STATUSES, Row

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_STYLES = {"reduced": "green", "skipped": "dim", "failed": "red", "stale": "yellow"}
_RESULTS = {  # heading, and the factor from the stored unit
    "heat_flux": ("heat flux\nmW/m²", 1.0),
    "gradient": ("gradient\nK/km", 1.0),
    "conductivity": ("conductivity\nW/m/K", 1.0),
    "diffusivity": ("diffusivity\nmm²/s", 1e6),
    "velocity": ("velocity\nnm/s", 1e9),
}


def plain(text: object, style: str = "") -> Text:
    """`text` with its control codes spelt out."""
    return Text(_CONTROL.sub(lambda code: ascii(code[0])[1:-1], str(text)), style)


def say(text: object, style: str = "", *, error: bool = False) -> None:
    """Print a message, unwrapped, so that paths and phrases survive a copy or a grep."""
    Console(stderr=error).print(plain(text, style), soft_wrap=True)


def new_table(title: str, *headings: str) -> Table:
    """A table in the house style."""
    table = Table(
        title=plain(title, "bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for heading in headings:
        table.add_column(plain(heading), overflow="fold")
    return table


def print_table(table: Table) -> None:
    """Print a table; into a file or a pipe, at whatever width it needs."""
    console = Console()
    if not console.is_terminal:
        console.width = 200
    with console.capture() as capture:
        console.print(table)
    lines = [line.rstrip() for line in capture.get().splitlines()]
    print(*lines, "", sep="\n", flush=True)


def print_rows(rows: list[Row]) -> None:
    """A table for each method, with a line for each measurement."""
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        shown = [name for name in _RESULTS if any(_worth_a_column(row, name) for row in own)]
        table = new_table(method, "measurement", *(_RESULTS[n][0] for n in shown), "warnings")
        for column in table.columns[1:-1]:
            column.no_wrap, column.justify = True, "right"
        for row in own:
            state = row.warnings if row.status == "reduced" else row.status
            style = "yellow" if row.status == "reduced" else _STYLES[row.status]
            table.add_row(plain(row.name), *(_cell(row, n) for n in shown), plain(state, style))
        if any(name in row.assumed.split() for row in own for name in shown):
            table.caption, table.caption_justify = "* assumed, not measured", "left"
        print_table(table)


def print_stations(rows: list[Row]) -> None:
    """A line for each station, where the measurements are too many to list."""
    table = new_table("", "station", *STATUSES, "with warnings")
    counts = Counter((row.station, row.status) for row in rows)
    warned = Counter(row.station for row in rows if row.warnings)
    for station in dict.fromkeys(row.station for row in rows):
        numbers = [*(counts[station, status] for status in STATUSES), warned[station]]
        table.add_row(plain(station), *map(str, numbers))
    print_table(table)


def print_reasons(rows: Iterable[Row]) -> None:
    """Why each measurement that has no current product has none."""
    for row in rows:
        if row.status != "reduced":
            say(f"{row.status} {row.name}: {row.reason}", _STYLES[row.status])


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar with one task, shown in a terminal and nowhere else."""
    console = Console(stderr=True)
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        bar.add_task(label, total=None)
        yield bar


def _worth_a_column(row: Row, name: str) -> bool:
    """An assumed diffusivity is an ingredient, and would only crowd the table."""
    return name in row.values and not (name == "diffusivity" and name in row.assumed.split())


def _cell(row: Row, name: str) -> str:
    if name not in row.values:
        return "–" if row.status == "reduced" else ""
    return row.formatted(name, _RESULTS[name][1])
