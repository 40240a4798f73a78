"""Points this process's Prefect client at a server, and sees that the server hears everything."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect import settings
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.runtime import flow_run

from heatprobe.flows._server import Server, without_proxy
from heatprobe.reducers._core.errors import CampaignError

_HISTORY_SECONDS = 60


@contextmanager
def connected(server: Server) -> Iterator[None]:
    """Use `server` during the block, and hand it the last logs and events before it stops."""
    os.environ.update(without_proxy())
    server.wait_until_ready()
    chosen: dict[Any, str] = {
        settings.PREFECT_API_URL: server.api,
        settings.PREFECT_API_AUTH_STRING: server.password,
    }
    with settings.temporary_settings(chosen, restore_defaults={settings.PREFECT_API_KEY}):
        try:
            yield
        finally:
            APILogWorker.drain_all(timeout=_HISTORY_SECONDS)
            EventsWorker.drain_all(timeout=_HISTORY_SECONDS)


def require_server() -> None:
    """Refuse to start on a server that does not answer, or does not let us in."""
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except Exception as error:  # httpx and Prefect raise a type for each way to fail
        cause = str(error).splitlines()[0] if str(error) else type(error).__name__
        address = settings.get_current_settings().api.url
        raise CampaignError(
            f"Cannot use the Prefect server at {address} ({cause}). "
            "Start it, check PREFECT_API_AUTH_STRING, or unset PREFECT_API_URL."
        ) from None


def await_task_history(expected: int) -> None:
    """Wait until the server has recorded this flow run's tasks, which it does in its own time."""
    query = {
        "flow_runs": {"id": {"any_": [flow_run.id]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
    }
    deadline = time.monotonic() + _HISTORY_SECONDS
    with get_client(sync_client=True) as client:
        while client.request("POST", "/task_runs/count", json=query).json() < expected:
            if time.monotonic() > deadline:
                return
            time.sleep(0.2)
