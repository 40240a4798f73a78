"""Real Prefect servers and a real Dask cluster, all on loopback."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import psutil
import pytest

import heatprobe
from heatprobe.flows._keeper import kill_kept
from heatprobe.flows._server import own_server
from tests.campaigns import add_pen, alive, cli, contents, make_cruise, wait_for
from tests.flows.servers import history, prefect, with_profile
from tests.processes import SECONDS, descendants, printed, running

ALERT, WORK_POOL = re.findall(
    r"```yaml\n(.*?)```", (Path(__file__).parents[2] / "docs" / "prefect.md").read_text(), re.S
)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = make_cruise(tmp_path_factory.mktemp("flow") / "cruise {1}", {"a": 3, "b": 2})
    (folder / "b" / "[bad](x).pen").write_text("")
    heatprobe.reduce(folder)
    return folder


@pytest.fixture(scope="module")
def long_campaign(tmp_path_factory):
    folder = make_cruise(tmp_path_factory.mktemp("flow") / "long", {"long": 30})
    heatprobe.reduce(folder, workers=1)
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


def tasks_of(out, run_name):
    """The tasks of the latest flow run of that name."""
    latest = f"select id from flow_run where name = '{run_name}' order by created desc limit 1"
    query = f"select name, state_type from task_run where flow_run_id = ({latest}) order by name"
    return history(out, query)


def test_the_flow_on_its_own_server(campaign, out, tmp_path):
    environment = os.environ | {"HOME": str(tmp_path)}
    with running(
        "reduce", campaign, "--out", out, "--prefect", "--workers", 2, env=environment
    ) as run:
        processes, addresses = watch(run)
        text = printed(run)
    assert run.returncode == 1
    assert "5 reduced, 1 failed" in text
    assert "incomplete" not in text
    assert contents(out) == contents(campaign / "reduced")
    assert processes
    assert wait_for(lambda: not alive(processes), 5)
    assert addresses == {"127.0.0.1"}
    assert not (tmp_path / ".prefect").exists()
    assert history(out, "select name, state_name from flow_run") == [("cruise {1}", "Some failed")]
    assert tasks_of(out, "cruise {1}") == [
        ("a: p1 to p3", "COMPLETED"),
        ("b: [bad](x) to p2", "FAILED"),
    ]
    ((table,),) = history(out, "select data from artifact where type = 'table'")
    rows = json.loads(json.loads(table))
    assert [row["status"] for row in rows] == ["failed", *["reduced"] * 5]
    assert rows[0]["measurement"] == r"\[bad\](x)"


def test_a_flow_called_from_python_starts_a_server_too(campaign, out, cluster, tmp_path):
    script = (
        "from heatprobe.flows import reduce_station\n"
        f"summary = reduce_station({str(campaign)!r}, 'a', {str(out)!r}, True, dask={cluster!r})\n"
        "print(int((summary.station == 'a').sum()))"
    )
    environment = os.environ | {"PREFECT_HOME": str(tmp_path)}
    options = {"capture_output": True, "text": True, "timeout": SECONDS}
    done = subprocess.run([sys.executable, "-c", script], env=environment, **options)
    assert "Traceback" not in done.stderr
    assert done.stdout == "3\n"
    assert tasks_of(out, "cruise {1}: a") == [("a: p1 to p3", "COMPLETED")]


def test_a_killed_run_takes_its_server_with_it(campaign, out):
    with running("reduce", campaign, "--out", out, "--prefect") as run:
        wait_for(lambda: len(descendants(run)) >= 2)
        processes = descendants(run)
    assert wait_for(lambda: not alive(processes), 60)


@pytest.fixture(scope="module")
def server(out):
    """A laboratory's server, for all the tests below."""
    with own_server(out, ui=True) as started:
        started.wait_until_ready()
        yield started


@pytest.fixture
def user(server, tmp_path_factory):
    return with_profile(tmp_path_factory.mktemp("home"), server.access)


@pytest.fixture
def alerts(server, user, tmp_path):
    """The messages that the manual's automation sends to a web hook of ours."""
    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    auth = tuple(server.password.split(":"))
    with (
        HTTPServer(("127.0.0.1", 0), Hook) as hook,
        httpx.Client(base_url=server.api, auth=auth, trust_env=False, timeout=60) as api,
    ):
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        kind = api.get("/block_types/slug/custom-webhook").json()["id"]
        query = {"block_schemas": {"block_type_id": {"any_": [kind]}}}
        block = {
            "name": "hook",
            "block_type_id": kind,
            "block_schema_id": api.post("/block_schemas/filter", json=query).json()[0]["id"],
            "data": {
                "name": "hook",
                "url": f"http://127.0.0.1:{hook.server_port}/",
                "json_data": {"subject": "{{subject}}", "body": "{{body}}"},
            },
        }
        made = api.post("/block_documents/", json=block).json()["id"]
        (tmp_path / "alert.yaml").write_text(ALERT.replace("YOUR-BLOCK-ID", made))
        prefect("automation", "create", "--from-file", tmp_path / "alert.yaml", env=user)
        yield received
        api.delete(f"/automations/{api.post('/automations/filter').json()[0]['id']}")
        hook.shutdown()


def test_a_profiles_server_records_a_second_run_on_a_cluster_and_alerts(
    campaign, out, cluster, user, alerts, tmp_path
):
    done = cli("reduce", campaign, "--out", tmp_path / "out", "--dask", cluster, env=user)
    assert "5 reduced, 1 failed" in done.stdout
    assert not done.stderr
    assert contents(tmp_path / "out") == contents(campaign / "reduced")
    assert len(history(out, "select id from flow_run where name = 'cruise {1}'")) == 2
    assert len(tasks_of(out, "cruise {1}")) == 2
    (alert,) = wait_for(lambda: alerts, 60)
    assert alert["subject"] == "heatprobe: b/[bad](x) failed"
    assert "b/[bad](x).pen" in alert["body"]


def test_a_server_that_does_not_let_us_in_is_refused(campaign, server):
    done = cli("reduce", campaign, env=server.client_environment | {"PREFECT_API_AUTH_STRING": "x"})
    assert done.returncode == 2
    assert "Cannot use the Prefect server" in done.stderr


def test_the_manuals_work_pool(cruise, user, tmp_path):
    (tmp_path / "prefect.yaml").write_text(WORK_POOL.replace("/srv/cruise", str(cruise)))
    options = {"env": user, "cwd": tmp_path}
    prefect("work-pool", "create", "laboratory", "--type", "process", **options)
    prefect("deploy", "--all", **options)
    prefect("deployment", "run", "reduce-campaign/cruise", **options)
    prefect("worker", "start", "--pool", "laboratory", "--run-once", env=user, cwd=cruise / "a")
    assert "a/p2" in (cruise / "reduced" / "report" / "index.html").read_text()


def test_a_dask_worker_that_dies(long_campaign, cluster, user, tmp_path):
    from distributed import Client

    with Client(cluster, set_as_default=False) as client:
        pids = client.run(os.getpid)
        with running(
            "reduce", long_campaign, "--out", tmp_path, "--dask", cluster, env=user
        ) as run:
            wait_for(lambda: list(tmp_path.glob("long/*.nc")) or run.poll() is not None)
            tasks = client.processing()
            os.kill(pids[max(tasks, key=lambda worker: len(tasks[worker]))], signal.SIGKILL)
            text = printed(run)
    assert run.returncode == 0, text
    assert contents(tmp_path) == contents(long_campaign / "reduced")


def test_an_outage_in_the_midst_of_reduce_and_of_serve(long_campaign, cruise, server, out, user):
    log, results = cruise.parent / "serve.log", cruise.parent / "results"
    paused = "select paused from deployment where name like 'cruise-%'"
    with (
        log.open("w") as file,
        running("serve", cruise, "--cron", "0 0 1 1 *", env=user, stdout=file) as serve,
    ):
        wait_for((cruise / "reduced" / "summary.csv").exists)
        with running("reduce", long_campaign, "--out", results, "--prefect", env=user) as run:
            wait_for(lambda: list(results.glob("long/*.nc")))
            kill_kept(server.process)
            wait_for((results / "summary.csv").exists)
            stored = time.monotonic()
            lines = printed(run).splitlines()
            assert time.monotonic() - stored < 60
        assert run.returncode == 0
        assert contents(results) == contents(long_campaign / "reduced")
        assert lines[0] == "Simulated cruise"
        assert lines[-2].startswith("30 reduced")
        assert "history of this run is incomplete" in lines[-1]

        # Prefect's runner would give up after some minutes, so none may be left to wait.
        wait_for(lambda: "Waiting for it" in log.read_text() and not descendants(serve))
        add_pen(cruise / "a" / "meanwhile.pen")
        server.start()
        wait_for((cruise / "reduced" / "a" / "meanwhile.nc").exists)
        assert history(out, paused) == [(0,), (0,)]
        serve.terminate()
        assert serve.wait(SECONDS) == 0
    assert history(out, paused) == [(1,), (1,)]
    assert "Traceback" not in log.read_text()
    assert not (cruise / "reduced" / ".heatprobe" / "prefect").exists()
