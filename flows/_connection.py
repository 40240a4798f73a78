"""Points this process's Prefect client at a server, and tells whether that server answers."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect import settings
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from heatprobe.flows._server import Server, without_proxy
from heatprobe.reducers._core.errors import CampaignError

_ANSWER_SECONDS = 10  # a sound server answers in milliseconds, and one on a busy machine in seconds
_HANDOVER_SECONDS = 30


@contextmanager
def connected(server: Server | None) -> Iterator[None]:
    """Use `server`, or else the one in Prefect's settings, and hand it the last logs and events."""
    chosen: dict[Any, str | None] = {}
    if server:
        os.environ.update(without_proxy())
        server.wait_until_ready()
        chosen = {
            settings.PREFECT_API_URL: server.api,
            settings.PREFECT_API_AUTH_STRING: server.password,
            settings.PREFECT_API_KEY: None,
        }
    elif cause := server_fault(settings.get_current_settings().api.request_timeout):
        raise CampaignError(
            f"Cannot use the Prefect server at {server_address()} ({cause}). Start it, check "
            "PREFECT_API_AUTH_STRING, or unset PREFECT_API_URL here and in your Prefect profile."
        )
    with settings.temporary_settings(chosen):
        try:
            yield
        finally:
            seconds = 0 if server_fault() else _HANDOVER_SECONDS
            APILogWorker.drain_all(timeout=seconds)
            EventsWorker.drain_all(timeout=seconds)


def hush_lost_connections() -> None:
    """Keep the tracebacks of an outage off the console of this process. One line tells of it."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return type(error).__module__.partition(".")[0] not in ("httpx", "websockets")

    logging.raiseExceptions = False  # or each log record that the server misses is reported
    for handler in logging.getLogger().handlers:
        handler.addFilter(is_news)


def server_address() -> str:
    """Where the server in use is, without any password."""
    scheme, _, rest = str(settings.get_current_settings().api.url).rpartition("://")
    return f"{scheme}{'://' * bool(scheme)}{rest.rpartition('@')[2]}"


@contextmanager
def impatient_client(seconds: float = _ANSWER_SECONDS) -> Iterator[Any]:
    """A client that asks once, where Prefect's own would try for minutes."""
    with (
        settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 0}),
        get_client({"timeout": seconds}, sync_client=True) as client,
    ):
        yield client


def server_fault(seconds: float = _ANSWER_SECONDS) -> str:
    """Why the server cannot be used just now, or nothing if it can."""
    try:
        with impatient_client(seconds) as client:
            client.read_flows(limit=1)
    except Exception as error:  # httpx and Prefect raise a type for each way to fail
        return str(error).partition("\n")[0] or type(error).__name__
    return ""
