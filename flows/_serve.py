"""``heatprobe serve``: a campaign's deployments, and a server for them if there is none."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from heatprobe._engine.request import Request, check, make_request
from heatprobe._engine.run import Observer, locked
from heatprobe._storage import ownership
from heatprobe._text.digest import digest
from heatprobe.flows._dask import Cluster
from heatprobe.flows._keeper import kept, kill_kept
from heatprobe.flows._server import Server, has_given_server, own_server
from heatprobe.flows._shell import command_line, variable_scripts
from heatprobe.flows._terminal import say
from heatprobe.reducers._core.errors import HeatprobeError

_CHECK_SECONDS = 3
_SETTLED_SECONDS = 120  # a runner that dies sooner, beside a sound server, would only die again


def serve_campaign(
    campaign: Path,
    out: Path | None,
    *,
    cron: str | None,
    every: str | None,
    report: bool,
    workers: int | None,
    dask: str | None,
) -> None:
    """Serve until Ctrl-C or SIGTERM, then stop everything that was started."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
    request = make_request(campaign, out, await_logs=True)
    for notice in check(request):
        say(notice, "yellow")
    with suppress(KeyboardInterrupt, SystemExit), ExitStack() as stack:
        given = has_given_server()
        from heatprobe.flows._connection import connected, server_address
        from heatprobe.flows._schedule import parse_schedule, pause_schedule

        parse_schedule(cron, every)
        if dask:
            Cluster(dask).close()
        if not given:
            say("Starting a Prefect server; that takes a while.")
        server = None if given else stack.enter_context(own_server(request.out, ui=True))
        stack.enter_context(connected(server))
        if server:
            _announce(server, stack)
        else:
            say(f"Using the Prefect server at {server_address()}")
        name = _deployment_name(request)
        stack.callback(pause_schedule, name)
        parameters = {"campaign": str(request.campaign.file), "out": str(request.out)}
        options = {"report": report, "workers": workers, "dask": dask}
        order = {"name": name, "cron": cron, "every": every, "parameters": parameters | options}
        rerun = ("prefect", "deployment", "run", f"reduce-station/{name}", "-p", "station=NAME")
        say(f"Reducing {request.campaign.title} into {request.out}, now and on schedule.", "bold")
        say(f"To rerun a station: {command_line(*rerun)}")
        say("Ctrl-C stops.")
        _keep_serving(order, server, request.out)
    say("Stopped.")


def _keep_serving(order: Mapping[str, object], server: Server | None, out: Path) -> None:
    """Run Prefect's runner, which an outage would end, and a new one after each outage.

    A runner begins with a run of the whole campaign, so that is how the work catches up.
    """
    from heatprobe.flows._connection import server_fault

    command = [sys.executable, "-P", "-m", "heatprobe.flows._runner", json.dumps(order)]
    environment = {"PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL"}  # one line tells of an outage
    environment |= server.client_environment if server else os.environ
    while True:
        started = time.monotonic()
        with kept(command, environment) as runner:
            if cause := _await_fault(runner):
                say(f"The Prefect server does not answer ({cause}). Waiting for it.", "yellow")
                with locked(out, Observer()):  # a run that is under way finishes its work
                    kill_kept(runner)
        if cause:
            while server_fault():
                time.sleep(_CHECK_SECONDS)
                if server and server.process.poll() is not None:
                    server.start()
                    server.wait_until_ready()
            say("The Prefect server is back. Catching up.")
        elif time.monotonic() - started < _SETTLED_SECONDS:
            raise HeatprobeError(
                "The process that starts the runs has stopped. Start `heatprobe serve` again."
            )


def _await_fault(runner: subprocess.Popen[bytes]) -> str:
    """Wait until the runner ends or the server fails twice running, and say how the server did."""
    from heatprobe.flows._connection import server_fault

    while runner.poll() is None:
        time.sleep(_CHECK_SECONDS)
        if server_fault() and (cause := server_fault()):
            return cause
    return server_fault()


def _announce(server: Server, stack: ExitStack) -> None:
    """Say how to reach the server. The password goes to a terminal, never to a system's log."""
    scripts = variable_scripts(server.home / "connect", server.access)
    for file, (text, _) in scripts.items():
        stack.callback(ownership.remove, file, ownership.internal)
        ownership.write(file, text.encode(), ownership.internal)
        file.chmod(0o600)  # like the folder around it
    say(f"Prefect's UI: {server.address}", "bold")
    say(f"Its password: {server.password if sys.stdout.isatty() else f'see {min(scripts)}'}")
    say(f"For Prefect's command line: {' or '.join(line for _, line in scripts.values())}")


def _deployment_name(request: Request) -> str:
    """The folder's name, and a mark that tells apart two campaigns of one name on one server."""
    folder = re.sub(r"[^A-Za-z0-9_]+", "-", request.campaign.folder.resolve().name).strip("-")
    return f"{folder or 'campaign'}-{digest(str(request.out.resolve()))[:6]}"
