"""``heatprobe review``: the report's pages, live, where a click tries a change and saves it."""

import secrets
import socket
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import uvicorn

from heatprobe._engine.pool import Workers
from heatprobe._engine.request import make_request
from heatprobe._engine.run import Outcome, run
from heatprobe.flows._progress import Terminal
from heatprobe.flows._review.app import Routes
from heatprobe.flows._review.guard import LOOPBACK, Guard
from heatprobe.flows._review.session import Session
from heatprobe.flows._review.views import Views
from heatprobe.flows._terminal import progress_bar, say
from heatprobe.reducers._core.errors import CampaignError

_PARTING_SECONDS = 5  # for a request that is under way when the review ends


def review(campaign: Path, out: Path | None, port: int | None, open_browser: bool) -> None:
    """Reduce what is due, and serve the review until Ctrl-C.

    Raises
    ------
    CampaignError
        If the campaign file is wrong, or the port is taken.
    """
    with serving(campaign, out, port) as address, suppress(KeyboardInterrupt):
        say(f"Review at {address}")
        say("Only this machine can open it. Press Ctrl-C to end.")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)


@contextmanager
def serving(campaign: Path, out: Path | None = None, port: int | None = None) -> Iterator[str]:
    """Serve the review from a thread, and yield its address. Any free `port` by default."""
    request = make_request(campaign, out)
    file, folder = request.campaign.file, request.out
    with _listening(port) as listener:
        routes = Routes(Views(Session(file, folder, partial(_reduce, file, folder))))
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        config = uvicorn.Config(
            Guard(routes.app(), port, token),
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_PARTING_SECONDS,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://{LOOPBACK}:{port}/{token}/"
        finally:
            server.should_exit = True
            thread.join(2 * _PARTING_SECONDS)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise CampaignError(f"Cannot listen on port {port}: {cause}. Leave --port out.") from None


def _reduce(file: Path, out: Path) -> None:
    """The run of ``heatprobe reduce``. As in ``serve``, a station may still wait for its logs."""
    with progress_bar("Reducing") as bar, Workers(None) as pool:
        run(make_request(file, out, await_logs=True), pool.execute, _Brief(bar))


class _Brief(Terminal):
    """The pages show the results, so the terminal gets no table."""

    def finished(self, outcome: Outcome) -> None:
        if outcome.error:
            say(outcome.error, "red", error=True)
