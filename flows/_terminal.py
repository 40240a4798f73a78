"""What the commands print. Users' text goes out as plain text, never as markup or control codes."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

_FILE_WIDTH = 200
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """`text` with its control codes, and any bytes of a file name that are no text, spelt out."""
    return _CONTROL.sub(lambda code: ascii(code[0])[1:-1], str(text))


def plain(text: object, style: str = "") -> Text:
    """`text` for rich, which finds no markup in it."""
    return Text(printable(text), style)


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


def table_width() -> int:
    """The columns that a table may take: the terminal's, or plenty in a file or a pipe."""
    console = Console()
    return console.width if console.is_terminal else _FILE_WIDTH


def print_table(table: Table) -> None:
    """Print a table, with no spaces at the ends of its lines."""
    console = Console(width=table_width())
    with console.capture() as capture:
        console.print(table)
    lines = [line.rstrip() for line in capture.get().splitlines()]
    print(*lines, "", sep="\n", flush=True)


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


def leave(status: int) -> NoReturn:
    """End the process now, from any thread, whatever a library still waits for."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)
