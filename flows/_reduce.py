"""``heatprobe reduce``: picks the route, shows the progress and prints the closing table."""

import os
from pathlib import Path

from rich.progress import Progress

from heatprobe._engine.dry_run import preview
from heatprobe._engine.pool import Workers
from heatprobe._engine.run import Observer, Outcome, Request, check, run
from heatprobe._storage.row import tally
from heatprobe.flows._terminal import print_reasons, print_rows, print_stations, progress_bar, say
from heatprobe.reducers._core.errors import HeatprobeError

_LONGEST_TABLE = 60


class _Terminal(Observer):
    def __init__(self, bar: Progress) -> None:
        self._bar = bar
        self.outcome: Outcome | None = None

    def finished(self, outcome: Outcome) -> None:
        self.outcome = outcome

    def notice(self, message: str) -> None:
        say(message, "yellow", error=True)

    def progress(self, done: int, planned: int) -> None:
        self._bar.update(self._bar.task_ids[0], completed=done, total=planned)


def reduce_and_print(request: Request, workers: int | None, prefect: bool, dask: str | None) -> int:
    """Do the work, say how it went, and return the exit status."""
    as_flow = bool(prefect or dask or os.environ.get("PREFECT_API_URL"))
    if as_flow:
        check(request)  # before the wait for a server
    with progress_bar("Reducing") as bar:
        terminal = _Terminal(bar)
        if as_flow:
            from heatprobe.flows._launch import run_as_flow

            run_as_flow(request, workers, dask, terminal)
        else:
            with Workers(workers) as pool:
                run(request, pool.execute, terminal)
    if terminal.outcome is None:
        raise HeatprobeError("The flow run was cancelled before it ended. Run it again.")
    _print_outcome(terminal.outcome)
    return int(terminal.outcome.failed)


def print_preview(request: Request) -> None:
    """Say what a run would do, and why."""
    count = 0
    for count, (action, name, reason) in enumerate(preview(request), 1):  # noqa: B007
        say(f"would {action} {name}: {reason}")
    say(f"{count} to do. Nothing was changed." if count else "Everything is up to date.")


def _print_outcome(outcome: Outcome) -> None:
    rows = outcome.own_rows
    say(f"{outcome.title}\n", "bold")
    (print_rows if len(rows) <= _LONGEST_TABLE else print_stations)(rows)
    print_reasons(
        row for row in outcome.rows if row.station in outcome.selected or row.status == "stale"
    )
    unchanged = sum(row.status != "stale" and row.name not in outcome.redone for row in rows)
    kept = f"; {unchanged} unchanged since the last run" if unchanged else ""
    say(f"{tally(rows)}{kept}. Results are in {shortest(outcome.out)}")
    if outcome.error:
        say(outcome.error, "red", error=True)


def shortest(path: Path) -> Path:
    """`path` from the working folder, if it lies below it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
