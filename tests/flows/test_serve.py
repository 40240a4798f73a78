import os
import re
import signal
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing, contextmanager
from itertools import pairwise

import psutil
import pytest

from tests.campaigns import add_pen, alive, edit, stamps, start, wait_for


@contextmanager
def serving(cruise, stop, *options):
    """Serve during the block; then `stop` must leave nothing running."""
    log = cruise.parent / "serve.log"
    with log.open("w") as file, start("serve", cruise, *options, stdout=file) as run:
        try:
            wait_for(lambda: "Ctrl-C stops" in log.read_text() or run.poll() is not None)
            yield log
        finally:
            processes = psutil.Process(run.pid).children(recursive=True)
            run.send_signal(stop)
    assert run.returncode == 0
    assert wait_for(lambda: not alive(processes), 5)
    assert "Traceback" not in log.read_text()


def test_a_schedule_fires_and_picks_up_a_new_log(cruise):
    out = cruise / "reduced"
    edit(cruise, "", '[station.later]\ninstrument = "lister"\nfiles = "later/*.pen"')
    with serving(cruise, signal.SIGTERM, "--every", "10s", "--report") as log:
        index = out / "report" / "index.html"
        wait_for(index.exists)
        add_pen(cruise / "later" / "newcomer.pen")
        wait_for(lambda: "newcomer" in index.read_text())

        address = re.search(r"Prefect's UI: (http://127\.0\.0\.1:\d+)", log.read_text())[1]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"<html" in direct.open(address).read()
        with pytest.raises(urllib.error.HTTPError, match="401"):
            direct.open(f"{address}/api/admin/settings")

        before = stamps(out)
        exports = (out / ".heatprobe" / "prefect" / "connect.env").read_text()
        environment = os.environ | dict(re.findall(r"export (\w+)=(.*)", exports))
        rerun = re.search(r"prefect deployment run \S+", log.read_text())[0].split()
        subprocess.run(
            [sys.executable, "-m", *rerun, "-p", "station=b", "-p", "force=true"],
            env=environment | {"PREFECT_HOME": str(cruise.parent), "DO_NOT_TRACK": "1"},
            capture_output=True,
            check=True,
        )
        wait_for(lambda: stamps(out)["b/p1"] != before["b/p1"])
        assert stamps(out)["a/p1"] == before["a/p1"]

    with closing(sqlite3.connect(out / ".heatprobe" / "prefect" / "prefect.db")) as database:
        runs = database.execute(
            "select start_time, end_time, auto_scheduled from flow_run "
            "where state_type = 'COMPLETED' order by start_time"
        ).fetchall()
    assert any(scheduled for _, _, scheduled in runs)
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(runs))

    add_pen(cruise / "later" / "overnight.pen")
    with serving(cruise, signal.SIGINT, "--cron", "0 0 1 1 *"):
        wait_for((out / "later" / "overnight.nc").exists)
