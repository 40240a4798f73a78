"""A Prefect server of our own: on loopback, behind a random password, with its history kept.

Prefect's built-in temporary server gives up on slow machines, loses task history and fires no
schedule. Nothing here imports Prefect, so the caller can do that while the server starts.
"""

import itertools
import os
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import filelock

from heatprobe._engine.run import unwritable
from heatprobe._storage.layout import STATE
from heatprobe.flows._keeper import kept
from heatprobe.reducers._core.errors import HeatprobeError

_HOST = "127.0.0.1"
_START_SECONDS = 600  # the first start builds a database, and a ship's computer may be busy


@dataclass(frozen=True)
class Server:
    """A server that is starting or running. `home` holds its database and its log."""

    address: str
    password: str
    home: Path
    process: subprocess.Popen[bytes]

    @property
    def api(self) -> str:
        """The value for ``PREFECT_API_URL``."""
        return f"{self.address}/api"

    @property
    def environment(self) -> dict[str, str]:
        """What a client needs in order to use this server and no other."""
        return {
            "PREFECT_API_URL": self.api,
            "PREFECT_API_AUTH_STRING": self.password,
            "PREFECT_HOME": str(self.home),
            **without_proxy(),
        }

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
    """Start ``prefect server start`` for the output folder `out`, and stop it after the block."""
    with _free_home(out) as home:
        port, password = _free_port(), f"heatprobe:{secrets.token_urlsafe(18)}"
        address = f"http://{_HOST}:{port}"
        inherited = {
            name: value
            for name, value in os.environ.items()
            # The user's settings for another server, its database above all, are not for this one.
            if not name.startswith("PREFECT_") or "TELEMETRY" in name or "ANALYTICS" in name
        }
        environment = (
            inherited
            | without_proxy()
            | {
                "PREFECT_HOME": str(home),
                "PREFECT_SERVER_API_AUTH_STRING": password,
                "PREFECT_SERVER_UI_API_URL": f"{address}/api",
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
                "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            }
        )
        command = [sys.executable, "-P", "-m", "prefect", "server", "start"]
        command += ["--host", _HOST, "--port", str(port), "--ui" if ui else "--no-ui"]
        if not ui:  # a single run must not fire the schedules that `serve` left in the database
            command.append("--no-scheduler")
        with kept(command, environment, home / "server.log") as process:
            yield Server(address, password, home, process)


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
