"""Runs the flow for the command line, on the user's server or on one of its own."""

import os
from contextlib import ExitStack

from heatprobe._engine.run import Observer, Request
from heatprobe.flows._dask import require_cluster
from heatprobe.flows._server import own_server


def run_as_flow(
    request: Request, workers: int | None, dask: str | None, observer: Observer
) -> None:
    """Run `reduce_campaign`, or `reduce_station` for a single station, with `observer` watching."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")  # we print our own
    needs_server = not os.environ.get("PREFECT_API_URL")
    if dask:
        require_cluster(dask, on_this_machine=needs_server)
    with ExitStack() as stack:
        server = None
        if needs_server:
            observer.notice("Starting a Prefect server for this run; that takes a while.")
            server = stack.enter_context(own_server(request.out))
            os.environ["PREFECT_HOME"] = str(server.home)
        from heatprobe.flows._connection import connected, require_server
        from heatprobe.flows._flows import WATCHER, reduce_campaign, reduce_station

        if server:
            stack.enter_context(connected(server))
        require_server()
        WATCHER.set(observer)
        common = {"out": str(request.out), "force": request.force, "workers": workers, "dask": dask}
        campaign, stations = str(request.campaign.file), list(request.stations)
        if len(stations) == 1:
            reduce_station(campaign, stations[0], **common)
        else:
            reduce_campaign(campaign, stations=stations or None, **common)
