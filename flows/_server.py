"""A Prefect server of our own: on loopback, behind a random password, with its history kept.

Prefect's built-in temporary server gives up on slow machines, loses task history and fires no
schedule.
"""

import itertools
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from base64 import b64encode
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from heatprobe._engine.request import unwritable
from heatprobe._storage.layout import STATE
from heatprobe.flows._keeper import kept
from heatprobe.reducers._core.errors import HeatprobeError

_HOST = "127.0.0.1"
_USERS_HOME = os.path.expanduser("~/.prefect")  # noqa: PTH111 (Path's raises if there is no home)
_START_SECONDS = 600  # the first start builds a database, and a ship's computer may be busy


def has_given_server() -> bool:
    """Whether Prefect's settings name a server: by a variable, a profile or a settings file."""
    lent = "PREFECT_HOME" not in os.environ and not os.path.lexists(_USERS_HOME)
    with tempfile.TemporaryDirectory() as stand_in:
        if lent:  # or the import would make the folder, for a user who has no use for it
            os.environ["PREFECT_HOME"] = stand_in
        from prefect.settings import get_current_settings

        if lent:
            del os.environ["PREFECT_HOME"]
    return bool(get_current_settings().api.url)


class Server:
    """A server at a fixed address. `home` holds its database and its log."""

    process: subprocess.Popen[bytes]

    def __init__(self, home: Path, ui: bool) -> None:
        self.home, self._ui, self._port = home, ui, _free_port()
        self.password = f"heatprobe:{secrets.token_urlsafe(18)}"
        self.address = f"http://{_HOST}:{self._port}"
        self.api = f"{self.address}/api"
        self._running = ExitStack()

    @property
    def access(self) -> dict[str, str]:
        """The variables that let a client in."""
        return {"PREFECT_API_URL": self.api, "PREFECT_API_AUTH_STRING": self.password}

    @property
    def client_environment(self) -> dict[str, str]:
        """The environment of a process that is to use this server and no other."""
        others = ("PREFECT_API_KEY", "PREFECT_PROFILE")
        inherited = {name: value for name, value in os.environ.items() if name not in others}
        return inherited | without_proxy() | self.access | {"PREFECT_HOME": str(self.home)}

    def start(self) -> None:
        """Start ``prefect server start``, in place of any that ran before."""
        self.stop()
        inherited = {
            name: value
            for name, value in os.environ.items()
            # The user's settings for another server, its database above all, are not for this one.
            if not name.startswith("PREFECT_") or "TELEMETRY" in name or "ANALYTICS" in name
        }
        own = {
            "PREFECT_HOME": str(self.home),
            "PREFECT_SERVER_API_AUTH_STRING": self.password,
            "PREFECT_SERVER_UI_API_URL": self.api,
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self.home / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        }
        command = [sys.executable, "-P", "-m", "prefect", "server", "start"]
        command += ["--host", _HOST, "--port", str(self._port)]
        # A single run must not fire the schedules that `serve` left in the database.
        command += ["--ui"] if self._ui else ["--no-ui", "--no-scheduler"]
        self.process = self._running.enter_context(
            kept(command, inherited | without_proxy() | own, self.home / "server.log")
        )

    def stop(self) -> None:
        """Stop it, if it runs."""
        self._running.close()

    def wait_until_ready(self) -> None:
        """Block until it answers."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        credentials = {"Authorization": f"Basic {b64encode(self.password.encode()).decode()}"}
        request = urllib.request.Request(f"{self.api}/ready", headers=credentials)
        deadline = time.monotonic() + _START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                with direct.open(request, timeout=5):
                    return
            except OSError:
                time.sleep(0.25)
        raise HeatprobeError(
            f"The Prefect server did not start; {self.home / 'server.log'} says why. "
            f"Deleting {self.home} loses only the history of runs."
        )


def without_proxy() -> dict[str, str]:
    """Variables that keep a ship's web proxy out of the way to loopback."""
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    hosts = ",".join(dict.fromkeys(filter(None, [*exempt.split(","), _HOST])))
    return {"no_proxy": hosts, "NO_PROXY": hosts}


@contextmanager
def own_server(out: Path, *, ui: bool = False) -> Iterator[Server]:
    """Start a server for the output folder `out`, and stop it after the block."""
    with _free_home(out) as home:
        server = Server(home, ui)
        try:
            server.start()
            yield server
        finally:
            server.stop()


@contextmanager
def _free_home(out: Path) -> Iterator[Path]:
    """The usual folder, or a numbered one while another server of this output is running."""
    for number in itertools.count(1):
        home = out / STATE / ("prefect" if number == 1 else f"prefect-{number}")
        lock = filelock.FileLock(home / "lock")
        try:
            home.parent.mkdir(parents=True, exist_ok=True)
            home.mkdir(mode=0o700, exist_ok=True)
            lock.acquire(timeout=0)
        except filelock.Timeout:
            continue
        except OSError as error:
            raise unwritable(out, error) from None
        try:
            yield home
        finally:
            lock.release()
        return


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_HOST, 0))
        return int(probe.getsockname()[1])
