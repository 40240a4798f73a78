"""A measurement draws on its station, with the same outcome however the work was ordered."""

import shutil

import pytest
import xarray as xr

import heatprobe
from heatprobe._engine.dry_run import preview
from heatprobe._engine.pool import Workers
from heatprobe._engine.request import make_request
from heatprobe._engine.run import Observer, run
from heatprobe._engine.trial import try_campaign
from tests.campaigns import add_pen, contents, edit, redone, statuses, summary


@pytest.fixture
def station(cruise):
    """Station a, whose third penetration has no pulse."""
    add_pen(cruise / "a" / "p3.pen", 0.3, pulse_time=None)
    return cruise


def test_the_outcome_does_not_depend_on_the_order_in_which_logs_arrive(station, tmp_path):
    heatprobe.reduce(station, tmp_path / "at-once")
    row = summary(tmp_path / "at-once")["a/p3"]
    assert float(row["heat_flux"]) == pytest.approx(300, rel=0.03)
    assert "conductivity" in row["assumed"]
    shutil.move(station / "a", tmp_path / "later")
    (station / "a").mkdir()
    for name in ("p3.pen", "p2.pen", "p1.pen"):
        shutil.move(tmp_path / "later" / name, station / "a")
        heatprobe.reduce(station)
    assert contents(station / "reduced") == contents(tmp_path / "at-once")


def test_a_change_redoes_only_what_it_affects(station):
    heatprobe.reduce(station)
    shutil.rmtree(station / "reduced" / ".heatprobe")
    assert redone(station) == set()
    add_pen(station / "a" / "p3.pen", 0.35, pulse_time=None)
    assert redone(station) == {"a/p3"}
    add_pen(station / "a" / "p1.pen", conductivity=1.1)
    assert {name for _, name, _ in preview(make_request(station))} == {"a/p1", "a/p3"}
    assert redone(station) == {"a/p1", "a/p3"}
    for name in ("p1.pen", "p2.pen"):
        (station / "a" / name).unlink()
    assert redone(station) == {"a/p3"}
    assert summary(station / "reduced")["a/p3"]["heat_flux"] == ""


def test_a_run_that_is_stopped_between_the_passes_shows_no_unfinished_result(station):
    class Impatient(Observer):
        def progress(self, done, planned):
            if done == planned:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(make_request(station), Workers(1).execute, Impatient())
    assert statuses(station / "reduced")["a/p3"] == "stale"
    heatprobe.reduce(station, stations="b")
    assert statuses(station / "reduced")["a/p3"] == "stale"
    assert redone(station) == {"a/p3"}


def test_a_trial_stores_nothing_and_gives_what_a_run_then_stores(station):
    heatprobe.reduce(station)
    file, out, before = station / "campaign.toml", station / "reduced", contents(station)
    table = "[station.a.measurement.p3]\nexclude_sensors = [1]"
    tried = try_campaign(file, f"{file.read_text()}\n{table}", out, "a", "p3")
    assert contents(station) == before
    edit(station, "", table)
    heatprobe.reduce(station)
    assert tried.identical(xr.load_dataset(out / "a" / "p3.nc"))
