"""Real Prefect servers and a real Dask cluster, all on loopback."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

import heatprobe
from heatprobe.flows._server import own_server
from tests.campaigns import alive, cli, contents, make_cruise, start, wait_for


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = make_cruise(tmp_path_factory.mktemp("flow") / "cruise {1}", {"a": 3, "b": 2})
    (folder / "b" / "bad.pen").write_text("")
    heatprobe.reduce(folder)
    return folder


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """One output folder for all the servers, so that only the first builds a database."""
    return tmp_path_factory.mktemp("out")


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as running:
        yield running.scheduler_address


def history(out, query):
    with closing(sqlite3.connect(out / ".heatprobe" / "prefect" / "prefect.db")) as database:
        return database.execute(query).fetchall()


def watch(run):
    """Every process that a run starts, and every address that they listen on or talk to."""
    processes, addresses = set(), set()

    def look():
        try:
            parent = psutil.Process(run.pid)
            processes.update(parent.children(recursive=True))
            for process in alive([parent, *processes]):
                for link in process.net_connections():
                    addresses.update(end.ip for end in (link.laddr, link.raddr) if end)
        except psutil.Error:
            pass
        return run.poll() is not None

    wait_for(look, 600)
    return processes, addresses


def test_the_flow_on_its_own_server(campaign, out, tmp_path):
    environment = os.environ | {"HOME": str(tmp_path)}
    with start(
        "reduce", campaign, "--out", out, "--prefect", "--workers", 2, env=environment
    ) as run:
        processes, addresses = watch(run)
        printed = run.communicate()[0]
    assert run.returncode == 1
    assert "Traceback" not in printed
    assert "5 reduced, 1 failed" in printed
    assert contents(out) == contents(campaign / "reduced")
    assert processes
    assert not alive(processes)
    assert addresses == {"127.0.0.1"}
    assert not (tmp_path / ".prefect").exists()
    assert history(out, "select name, state_name from flow_run") == [("cruise {1}", "Some failed")]
    assert history(out, "select name, state_type from task_run order by name") == [
        ("a: p1 to p3", "COMPLETED"),
        ("b: bad to p2", "COMPLETED"),
    ]
    ((table,),) = history(out, "select data from artifact where type = 'table'")
    assert [row["status"] for row in json.loads(json.loads(table))] == ["failed", *["reduced"] * 5]


def test_a_flow_called_from_python_starts_a_server_too(campaign, out, tmp_path):
    script = (
        "from heatprobe.flows import reduce_station\n"
        f"summary = reduce_station({str(campaign)!r}, 'a', {str(out)!r}, force=True)\n"
        "print(int((summary.station == 'a').sum()))"
    )
    environment = os.environ | {"PREFECT_HOME": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert "Traceback" not in done.stderr
    assert done.stdout == "3\n"
    assert ("cruise {1}: a", "COMPLETED") in history(out, "select name, state_type from flow_run")


def test_the_flow_on_a_given_server_and_on_dask(campaign, out, cluster, tmp_path):
    with own_server(out) as server:
        server.wait_until_ready()
        environment = os.environ | server.environment
        done = cli("reduce", campaign, "--out", tmp_path, "--dask", cluster, env=environment)
        refused = cli("reduce", campaign, env=environment | {"PREFECT_API_AUTH_STRING": "wrong"})
    assert "5 reduced, 1 failed" in done.stdout
    assert contents(tmp_path) == contents(campaign / "reduced")
    assert refused.returncode == 2
    assert "Cannot use the Prefect server" in refused.stderr


def test_a_dask_worker_that_dies(tmp_path, out, cluster):
    from distributed import Client

    folder = make_cruise(tmp_path / "long", {"long": 30})
    heatprobe.reduce(folder, workers=1)
    with Client(cluster, set_as_default=False) as client:
        pids = client.run(os.getpid)
        with start("reduce", folder, "--out", out, "--station", "long", "--dask", cluster) as run:
            wait_for(lambda: list(out.glob("long/*.nc")) or run.poll() is not None)
            tasks = client.processing()
            os.kill(pids[max(tasks, key=lambda worker: len(tasks[worker]))], signal.SIGKILL)
            printed = run.communicate()[0]
    assert run.returncode == 0, printed
    assert contents(out / "long") == contents(folder / "reduced" / "long")


def test_a_killed_run_takes_its_server_with_it(campaign, out):
    with start("reduce", campaign, "--out", out, "--prefect") as run:
        parent = psutil.Process(run.pid)
        wait_for(lambda: len(parent.children(recursive=True)) >= 2)
        processes = parent.children(recursive=True)
        run.send_signal(signal.SIGKILL)
    assert wait_for(lambda: not alive(processes), 60)
