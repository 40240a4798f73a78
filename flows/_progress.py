"""A run as the terminal shows it: notices, a progress bar and the closing table."""

import threading
from pathlib import Path

from rich.progress import Progress

from heatprobe._engine.run import Observer, Outcome
from heatprobe._storage.row import tally
from heatprobe.flows._tables import print_reasons, print_rows, print_stations
from heatprobe.flows._terminal import say

_LONGEST_TABLE = 60  # rows: about one tall window


class Terminal(Observer):
    """Prints the results as soon as they are stored. Then `ended` is set, and `status` holds."""

    def __init__(self, bar: Progress) -> None:
        self._bar = bar
        self._said: set[str] = set()
        self.ended = threading.Event()
        self.status = 1

    def notice(self, message: str) -> None:
        """Say it, once."""
        if message not in self._said:
            self._said.add(message)
            say(message, "yellow", error=True)

    def progress(self, done: int, planned: int) -> None:
        """Move the bar."""
        self._bar.update(self._bar.task_ids[0], completed=done, total=planned)

    def finished(self, outcome: Outcome) -> None:
        """Put the table in the bar's place."""
        self._bar.stop()
        _print_outcome(outcome)
        self.status = int(outcome.failed)
        self.ended.set()


def _print_outcome(outcome: Outcome) -> None:
    rows = outcome.own_rows
    say(f"{outcome.title}\n", "bold")
    (print_rows if len(rows) <= _LONGEST_TABLE else print_stations)(rows)
    print_reasons(
        row for row in outcome.rows if row.station in outcome.selected or row.status == "stale"
    )
    unchanged = sum(row.status != "stale" and row.name not in outcome.redone for row in rows)
    kept = f"; {unchanged} unchanged since the last run" if unchanged else ""
    say(f"{tally(rows)}{kept}. Results are in {_shortest(outcome.out)}")
    if outcome.error:
        say(outcome.error, "red", error=True)


def _shortest(path: Path) -> Path:
    """`path` from the working folder, if it lies below it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
