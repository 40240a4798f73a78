"""``heatprobe serve``: a campaign's deployments, and a server for them if there is none."""

import json
import os
import re
import shlex
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from heatprobe._engine.run import Request, check, make_request
from heatprobe._storage import ownership
from heatprobe._text.digest import digest
from heatprobe.flows._dask import require_cluster
from heatprobe.flows._keeper import kept
from heatprobe.flows._server import Server, own_server
from heatprobe.flows._terminal import say
from heatprobe.reducers._core.errors import HeatprobeError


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
    request = make_request(campaign, out, await_logs=True)
    for absence in check(request):
        say(f"{absence} Waiting for it.", "yellow")
    given_server = os.environ.get("PREFECT_API_URL")
    with suppress(KeyboardInterrupt, SystemExit), ExitStack() as stack:
        if not given_server:  # importing Prefect would read, and create, the user's own home for it
            os.environ["PREFECT_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        from heatprobe.flows._connection import require_server
        from heatprobe.flows._schedule import parse_schedule

        parse_schedule(cron, every)
        if dask:
            require_cluster(dask, on_this_machine=not given_server)
        environment, watched = dict(os.environ), {}
        if given_server:
            require_server()
            say(f"Using the Prefect server at {given_server}")
        else:
            say("Starting a Prefect server; that takes a while.")
            server = stack.enter_context(own_server(request.out, ui=True))
            server.wait_until_ready()
            _announce(server, stack)
            environment.pop("PREFECT_API_KEY", None)
            environment |= server.environment
            watched[f"The Prefect server, whose log is in {server.home},"] = server.process
        name = _deployment_name(request)
        parameters = {"campaign": str(request.campaign.file), "out": str(request.out)}
        options = {"report": report, "workers": workers, "dask": dask}
        order = {"name": name, "cron": cron, "every": every, "parameters": parameters | options}
        command = [sys.executable, "-P", "-m", "heatprobe.flows._runner", json.dumps(order)]
        watched["The process that starts the runs"] = stack.enter_context(
            kept(command, environment)
        )
        say(f"Reducing {request.campaign.title} into {request.out}, now and on schedule.", "bold")
        say(f"To rerun a station: prefect deployment run reduce-station/{name} -p station=NAME")
        say("Ctrl-C stops.")
        while not (ended := [what for what, one in watched.items() if one.poll() is not None]):
            time.sleep(0.5)
        raise HeatprobeError(f"{ended[0]} has stopped. Start `heatprobe serve` again.")
    say("Stopped.")


def _announce(server: Server, stack: ExitStack) -> None:
    """Say how to reach the server. The password goes to a terminal, never to a system's log."""
    file = server.home / "connect.env"
    stack.callback(ownership.remove, file, ownership.internal)
    wanted = ("PREFECT_API_URL", "PREFECT_API_AUTH_STRING")
    with ownership.replacing(file, ownership.internal) as unfinished:
        unfinished.touch(0o600)
        unfinished.write_text("".join(f"export {n}={server.environment[n]}\n" for n in wanted))
    say(f"Prefect's UI: {server.address}", "bold")
    say(f"Its password: {server.password if sys.stdout.isatty() else f'see {file}'}")
    say(f"For Prefect's command line: source {shlex.quote(str(file))}")


def _deployment_name(request: Request) -> str:
    """The folder's name, and a mark that tells apart two campaigns of one name on one server."""
    folder = re.sub(r"[^A-Za-z0-9_]+", "-", request.campaign.folder.resolve().name).strip("-")
    return f"{folder or 'campaign'}-{digest(str(request.out.resolve()))[:6]}"
