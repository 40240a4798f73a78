"""The review's own server, asked as its pages ask it, and as other sites would."""

import json
import re
import signal
import threading
import tomllib
from http.client import HTTPConnection
from urllib.parse import urlsplit

import filelock
import psutil
import pytest

import heatprobe
from heatprobe._methods.marine import example_dump
from heatprobe._storage.netcdf import load_product
from heatprobe.flows._review import serving
from tests.campaigns import contents, edit, make_cruise, start, summary, wait_for

P1 = "measurements/a/p1/index.html"


class Client:
    def __init__(self, address):
        self.url = urlsplit(address)

    def send(self, path, body=None, **headers):
        connection = HTTPConnection(self.url.netloc, timeout=120)
        target = path if path.startswith("/") else self.url.path + path
        connection.request("GET" if body is None else "POST", target, body, headers)
        with connection.getresponse() as response:
            found = response.status, response.read().decode()
        connection.close()
        return found

    def version(self):
        return re.search(r'data-version="(\w+)"', self.send("")[1])[1]

    def do(self, action, page=P1, **request):
        body = json.dumps(request | {"version": request.get("version") or self.version()})
        return json.loads(
            self.send(f"{page}?do={action}", body, Origin=f"http://{self.url.netloc}")[1]
        )


@pytest.fixture
def client(cruise):
    with serving(cruise) as address:
        yield Client(address)


def test_only_the_user_s_own_tab_is_answered(cruise, client):
    before, own = contents(cruise), f"http://{client.url.netloc}"
    save = json.dumps({"version": client.version(), "changes": {"skip": "true"}})
    refused = [
        client.send("/"),
        client.send("/index.html"),
        client.send(f"/{'0' * 32}/index.html"),
        client.send(f"/{'0' * 32}/{P1}?do=save", save, Origin=own),
        client.send("", Host=f"elsewhere.invalid:{client.url.port}"),
        client.send("", Origin="http://elsewhere.invalid"),
        client.send(f"{P1}?do=save", save),
        client.send(f"{P1}?do=save", save, Origin="null"),
        client.send(f"{P1}?do=save", save, Origin="http://elsewhere.invalid"),
    ]
    assert {status for status, _ in refused} == {403}
    for path in ("../campaign.toml", "%2e%2e/summary.csv", "a/p1.nc", "campaign.toml", "app.py"):
        assert client.send(path)[0] == 404
    assert client.send(f"{P1}?do=save", "[", Origin=own)[0] == 400
    assert client.send(f"{P1}?do=other", save, Origin=own)[0] == 400
    assert contents(cruise) == before
    listening = [c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert [address.ip for address in listening if address.port == client.url.port] == ["127.0.0.1"]


def test_a_trial_stores_nothing_and_a_refused_value_is_not_saved(cruise, client):
    before = contents(cruise)
    assert "exclude_sensors = [2, 3]" in str(client.do("try", changes={"exclude_sensors": "2, 3"}))
    for action in ("try", "save"):
        for key, text in {"radius": "4 kg", "tau_range": "5, 2", "tilt": "[3", "nope": "1"}.items():
            answer = client.do(action, changes={key: text})
            assert (answer["refused"], list(answer["reasons"])) == (True, [key])
    assert "exclude_sensors" in client.do("try", changes={"exclude_sensors": "99"})["reasons"]
    assert contents(cruise) == before


def test_a_change_to_a_whole_station_is_saved_and_undone(tmp_path):
    cruise = make_cruise(tmp_path, {"a": 3, "b": 1})
    edit(cruise, "", '[station.a.measurement]\np1.tilt = "1 degree"\np3.tilt = "2 degree"')
    with serving(cruise) as address:
        client, out = Client(address), cruise / "reduced"
        text, before = (cruise / "campaign.toml").read_bytes(), summary(out)
        change = {"changes": {"tilt": "12 degree"}, "whole_station": True}
        assert client.do("try", **change)["exceptions"] == {"tilt": ["p3"]}
        client.do("save", **change)
        moved = {n for n, row in summary(out).items() if row["gradient"] != before[n]["gradient"]}
        assert moved == {"a/p1", "a/p2"}
        client.do("undo")
        assert (cruise / "campaign.toml").read_bytes() == text
        assert [r["result"] for r in summary(out).values()] == [
            r["result"] for r in before.values()
        ]
        assert client.do("undo")["refused"]


def test_where_a_log_is_cut_is_saved_in_the_log_s_table(tmp_path):
    (tmp_path / "campaign.toml").write_text(example_dump.write(tmp_path), encoding="utf-8")
    with serving(tmp_path) as address:
        client = Client(address)
        entry = int(load_product(tmp_path / "reduced/dump/dive-03.nc")["penetration_record"])
        changes = {"drop_picks": str(entry), "tilt": "5 degree"}
        client.do("save", "measurements/dump/dive-02/index.html", changes=changes)
        assert "dive-02" in client.send("logs/dump/dive/index.html")[1]
    tables = tomllib.loads((tmp_path / "campaign.toml").read_text("utf-8"))["station"]["dump"]
    assert tables["measurement"] == {"dive": {"drop_picks": entry}, "dive-02": {"tilt": "5 degree"}}
    assert summary(tmp_path / "reduced")["dump/dive-03"]["status"] == "stale"


def test_an_edit_made_meanwhile_is_never_overwritten(cruise, client):
    client.do("save", changes={"tilt": "3 degree"})
    version = client.version()
    edit(cruise, "", "# my own remark")
    text = (cruise / "campaign.toml").read_bytes()
    assert client.do("save", version=version, changes={"tilt": "4 degree"})["conflict"]
    assert client.do("undo", version=version)["conflict"]
    assert client.do("undo")["conflict"]
    assert (cruise / "campaign.toml").read_bytes() == text


def test_a_file_that_was_broken_meanwhile_is_explained_until_it_is_mended(cruise, client):
    edit(cruise, "radius", "<radius>")
    assert "&lt;radius&gt;" in client.send(P1)[1]
    edit(cruise, "<radius>", "radius")
    assert "Bullard" in client.send(P1)[1]


def test_a_failed_measurement_can_be_skipped(cruise):
    (cruise / "a" / "p1.pen").write_text("")
    with serving(cruise) as address:
        client = Client(address)
        assert f'id="next" href="{P1}"' in client.send("")[1]
        assert 'name="skip"' in client.send(P1)[1]
        assert "was skipped" in client.do("try", changes={"skip": "true"})["product"]
        client.do("save", changes={"skip": "true"})
        assert "No measurements need attention" in client.send("")[1]


def test_it_takes_turns_with_another_run_and_shows_that_run_s_results(cruise, client):
    file, version = cruise / "campaign.toml", client.version()
    change = {"version": version, "changes": {"tilt": "30 degree"}}
    saving = threading.Thread(target=client.do, args=["save"], kwargs=change)
    with filelock.FileLock(cruise / "reduced" / ".heatprobe" / "lock"):
        saving.start()
        wait_for(lambda: "30 degree" in file.read_text(), 60)
        assert not summary(cruise / "reduced")["a/p1"]["warnings"]
    saving.join(120)
    assert "high_tilt" in summary(cruise / "reduced")["a/p1"]["warnings"]
    (cruise / "b" / "p7.pen").write_bytes((cruise / "a" / "p2.pen").read_bytes())
    heatprobe.reduce(cruise)
    assert client.send("measurements/b/p7/index.html")[0] == 200


def test_a_port_that_is_taken_is_refused(cruise, client):
    with (
        pytest.raises(heatprobe.CampaignError, match="Cannot listen"),
        serving(cruise, None, client.url.port),
    ):
        pass


def test_the_command_prints_its_address_loads_no_prefect_and_ends_on_ctrl_c(cruise, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    with (cruise / "errors.txt").open("w") as errors:
        process = start(
            *("review", cruise, "--no-browser"),
            stderr=errors,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        client = Client(re.search(r"http://\S+", process.stdout.readline())[0])
        assert "Simulated cruise" in client.send("")[1]
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 0
    assert not re.search("prefect|Traceback", (cruise / "errors.txt").read_text())
