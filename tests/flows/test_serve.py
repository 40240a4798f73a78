import os
import re
import shlex
import signal
import urllib.error
import urllib.request
from itertools import pairwise

import pytest

from tests.campaigns import add_pen, alive, edit, stamps, wait_for
from tests.flows.servers import history, prefect
from tests.processes import SECONDS, descendants, running


def as_a_background_job():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def test_a_schedule_fires_a_station_is_rerun_and_a_dead_server_is_replaced(cruise):
    out, log = cruise / "reduced", cruise.parent / "serve.log"
    edit(cruise, "[station.b]", "[station.12]")
    edit(cruise, "", '[station.later]\ninstrument = "lister"\nfiles = "later/*.pen"')
    command = ("serve", cruise, "--every", "10s", "--report")
    with (
        log.open("w") as file,
        running(*command, stdout=file, preexec_fn=as_a_background_job) as run,
    ):
        index = out / "report" / "index.html"
        wait_for(index.exists)
        add_pen(cruise / "later" / "newcomer.pen")

        address = re.search(r"Prefect's UI: (http://127\.0\.0\.1:\d+)", log.read_text())[1]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"<html" in direct.open(address, timeout=60).read()
        with pytest.raises(urllib.error.HTTPError, match="401"):
            direct.open(f"{address}/api/admin/settings", timeout=60)

        done = "select id from flow_run where auto_scheduled and state_type = 'COMPLETED'"
        wait_for(lambda: history(out, done))
        (server,) = set(descendants(run, "server start")) - set(descendants(run, "_keeper"))
        server.kill()
        wait_for(lambda: "is back" in log.read_text())
        wait_for(lambda: "newcomer" in index.read_text())

        before = stamps(out)
        exports = (out / ".heatprobe" / "prefect" / "connect.env").read_text()
        environment = os.environ | dict(re.findall(r"export (\w+)=(.*)", exports))
        environment |= {"PREFECT_HOME": str(cruise.parent), "DO_NOT_TRACK": "1"}
        rerun = re.search(r"station: prefect (.*)", log.read_text())[1].replace("NAME", "12")
        prefect(*shlex.split(rerun), "-p", "force=true", env=environment)
        wait_for(lambda: stamps(out)["12/p1"] != before["12/p1"])
        assert stamps(out)["a/p1"] == before["a/p1"]
        assert history(out, "select count(*) from flow_run where state_type = 'RUNNING'") <= [(1,)]

        processes = descendants(run)
        run.send_signal(signal.SIGINT)
        assert run.wait(SECONDS) == 0
    assert wait_for(lambda: not alive(processes), 5)
    assert "Traceback" not in log.read_text()
    assert not list(out.rglob("connect.*"))
    runs = history(
        out,
        "select start_time, end_time from flow_run "
        "where state_type = 'COMPLETED' order by start_time",
    )
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(runs))
