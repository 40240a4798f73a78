"""Runs the flow for the command line, where the work comes first and its history second."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import copy_context

from heatprobe._engine.pool import Workers
from heatprobe._engine.request import Request
from heatprobe._engine.run import run
from heatprobe.flows._dask import Cluster
from heatprobe.flows._progress import Terminal
from heatprobe.flows._server import has_given_server, own_server
from heatprobe.flows._terminal import leave
from heatprobe.reducers._core.errors import HeatprobeError

_PATIENCE_SECONDS = 20  # for a silent server, once the work is done: long enough for a restart
_QUIET = ("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "PREFECT_LOGGING_INTERNAL_LEVEL")


def run_as_flow(
    request: Request, workers: int | None, dask: str | None, terminal: Terminal
) -> None:
    """Run the flow, on the user's server or on one of its own, and outlast that server."""
    for name in _QUIET:  # the terminal says what matters
        os.environ.setdefault(name, "CRITICAL")
    if dask:
        Cluster(dask).close()  # a wrong address is refused before the wait for a server
    with ExitStack() as stack:
        server = None
        if not has_given_server():
            terminal.notice("Starting a Prefect server for this run; that takes a while.")
            server = stack.enter_context(own_server(request.out))
        import httpx

        from heatprobe.flows._connection import connected, hush_lost_connections, server_fault
        from heatprobe.flows._flows import call_flow
        from heatprobe.flows._history import INCOMPLETE

        def give_up() -> None:
            terminal.notice(INCOMPLETE)
            leave(terminal.status)

        hush_lost_connections()
        over = threading.Event()
        stack.enter_context(connected(server))
        stack.callback(over.set)
        watch = (_watch, terminal.ended, over, server_fault, give_up)
        threading.Thread(target=copy_context().run, args=watch, daemon=True).start()
        try:
            call_flow(request, workers, dask, terminal)
        except HeatprobeError:
            if not (terminal.ended.is_set() and terminal.status):  # or it is below the table
                raise
        except (httpx.HTTPError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and not server_fault():
                raise
            if not terminal.ended.is_set():  # the server went before the flow could begin
                with Workers(workers) as pool:
                    run(request, pool.execute, terminal)
            terminal.notice(INCOMPLETE)


def _watch(
    work_done: threading.Event,
    over: threading.Event,
    fault: Callable[[], str],
    give_up: Callable[[], None],
) -> None:
    """Give up on a server that stays silent after the work. Prefect would try for many minutes."""
    work_done.wait()
    heard = time.monotonic()
    while not over.wait(1):
        if not fault():
            heard = time.monotonic()
        elif time.monotonic() - heard > _PATIENCE_SECONDS:
            give_up()
