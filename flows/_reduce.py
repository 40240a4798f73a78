"""``heatprobe reduce``: picks the route, or only says what would be done."""

import os

from heatprobe._engine.dry_run import preview
from heatprobe._engine.pool import Workers
from heatprobe._engine.request import Request, check
from heatprobe._engine.run import run
from heatprobe.flows._progress import Terminal
from heatprobe.flows._terminal import progress_bar, say
from heatprobe.reducers._core.errors import HeatprobeError


def reduce_and_print(request: Request, workers: int | None, prefect: bool, dask: str | None) -> int:
    """Do the work, say how it went, and return the exit status."""
    with progress_bar("Reducing") as bar:
        terminal = Terminal(bar)
        if prefect or dask or os.environ.get("PREFECT_API_URL"):
            from heatprobe.flows._launch import run_as_flow

            check(request)  # before the wait for a server
            run_as_flow(request, workers, dask, terminal)
        else:
            with Workers(workers) as pool:
                run(request, pool.execute, terminal)
    if not terminal.ended.is_set():
        raise HeatprobeError("The flow run was cancelled before it ended. Run it again.")
    return terminal.status


def print_preview(request: Request) -> None:
    """Say what a run would do, and why."""
    count = 0
    for count, (action, name, reason) in enumerate(preview(request), 1):  # noqa: B007
        say(f"would {action} {name}: {reason}")
    say(f"{count} to do. Nothing was changed." if count else "Everything is up to date.")
