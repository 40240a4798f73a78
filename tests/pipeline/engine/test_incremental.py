import os
import shutil

import pytest

import heatprobe
from heatprobe._engine.dry_run import preview
from heatprobe._engine.pool import Workers
from heatprobe._engine.request import make_request
from heatprobe._engine.run import Observer, run
from tests.campaigns import add_pen, contents, edit, redone, statuses, summary


@pytest.fixture
def done(cruise):
    heatprobe.reduce(cruise)
    return cruise


@pytest.fixture
def example(reduced_example, tmp_path):
    return shutil.copytree(reduced_example / "demo", tmp_path / "demo")


def planned(folder):
    return {name: f"{action}: {why}" for action, name, why in preview(make_request(folder))}


def test_nothing_is_redone_for_a_new_time_stamp_a_respelt_setting_or_a_moved_folder(done):
    os.utime(done / "a" / "p1.pen")
    edit(done, '"0.30 m"', '"300 mm"  # measured')
    moved = done.rename(done.with_name("elsewhere"))
    assert planned(moved) == {}
    assert redone(moved) == set()
    assert redone(moved, force=True) == {"a/p1", "a/p2", "b/p1"}


def test_only_what_changed_is_redone_and_the_dry_run_says_why(done):
    add_pen(done / "a" / "p1.pen", 0.15)
    add_pen(done / "a" / "p3.pen")
    edit(done, "", "exclude_sensors = [11]")
    before = contents(done)
    assert planned(done) == {
        "a/p1": "reduce: the log has changed",
        "a/p3": "reduce: it is new",
        "b/p1": "reduce: its settings have changed",
    }
    assert contents(done) == before
    assert redone(done) == {"a/p1", "a/p3", "b/p1"}
    assert float(summary(done / "reduced")["a/p1"]["heat_flux"]) == pytest.approx(150, rel=0.02)


def test_a_new_tilt_file_redoes_its_log(done):
    (done / "a" / "P2.TAP").write_text("".join(f"{n} 12.0 3000\n" for n in range(1, 200)))
    assert "depends on" in planned(done)["a/p2"]
    assert redone(done) == {"a/p2"}


def test_the_products_alone_tell_what_is_done(done):
    out = done / "reduced"
    before = contents(out)
    shutil.rmtree(out / ".heatprobe")
    (out / "summary.nc").unlink()
    (out / "summary.csv").unlink()
    assert redone(done, stations="a") == set()
    assert contents(out) == before


def test_one_station_touches_no_other_and_leaves_the_summary_whole(done):
    (done / "b" / "broken.pen").write_text("")
    heatprobe.reduce(done)
    edit(done, '"600 J/m"', '"620 J/m"')
    before = summary(done / "reduced")
    assert redone(done, stations=["a"]) == {"a/p1", "a/p2"}
    after = summary(done / "reduced")
    assert after.keys() == before.keys()
    assert (after["b/p1"], after["b/broken"]) == (before["b/p1"], before["b/broken"])


def test_a_product_whose_log_is_gone_is_set_aside_until_the_log_returns(done, tmp_path):
    out = done / "reduced"
    before = contents(out)
    (done / "b" / "p1.pen").rename(tmp_path / "p1.pen")
    assert planned(done)["b/p1"].startswith("set aside")
    for _ in range(2):
        heatprobe.reduce(done)
        row = summary(out)["b/p1"]
        assert (row["status"], row["heat_flux"], row["product"]) == ("stale", "", "")
        assert row["reason"].count("b/p1.nc.stale") == 1
        assert contents(out)["b/p1.nc.stale"] == before["b/p1.nc"]
        assert "b/p1.nc" not in contents(out)
    (tmp_path / "p1.pen").rename(done / "b" / "p1.pen")
    heatprobe.reduce(done)
    assert contents(out) == before


def test_a_station_that_left_the_campaign_is_stale_until_its_files_are_deleted(done):
    edit(done, "station.b]", "station.c]")
    heatprobe.reduce(done)
    assert statuses(done / "reduced")["b/p1"] == "stale"
    shutil.rmtree(done / "reduced" / "b")
    heatprobe.reduce(done)
    assert list(statuses(done / "reduced")) == ["a/p1", "a/p2", "c/p1"]


def test_a_redo_that_fails_hides_the_old_values_and_keeps_the_old_product(done):
    out = done / "reduced"
    old = contents(out)["a/p1.nc"]
    (done / "a" / "p1.pen").write_bytes(b"\0\1\2" * 99)
    heatprobe.reduce(done)
    row = summary(out)["a/p1"]
    assert (row["status"], row["heat_flux"]) == ("failed", "")
    assert "a/p1.nc.stale" in row["reason"]
    assert contents(out)["a/p1.nc.stale"] == old
    assert planned(done) == {}  # bad data are not tried again


def test_a_run_that_is_stopped_shows_nothing_outdated_as_current(done):
    class Impatient(Observer):
        def progress(self, done, planned):
            if done:
                raise KeyboardInterrupt

    edit(done, '"600 J/m"', '"620 J/m"')
    with pytest.raises(KeyboardInterrupt):
        run(make_request(done), Workers(1).execute, Impatient())
    assert list(statuses(done / "reduced").values()) == ["reduced", "stale", "stale"]
    assert redone(done) == {"a/p2", "b/p1"}


def test_a_result_is_not_shown_once_its_product_is_gone(done):
    (done / "reduced" / "a" / "p2.nc").unlink()
    results = heatprobe.open_results(done / "reduced")
    assert results["status"].values.tolist() == ["reduced", "stale", "reduced"]
    assert results["heat_flux"].isnull().values.tolist() == [False, True, False]


def test_a_borehole_is_redone_when_a_core_that_it_draws_on_changes(example):
    edit(example, 'sample_depth = "100 m"', 'sample_depth = "102 m"')
    assert planned(example).keys() == {"cores/core-100", "well/log"}
    with pytest.raises(heatprobe.CampaignError, match="draws on 'cores'"):
        heatprobe.reduce(example, stations="well")
    assert redone(example, stations="cores") == {"cores/core-100"}
    assert statuses(example / "reduced")["well/log"] == "stale"
    assert redone(example) == {"well/log"}
    assert statuses(example / "reduced")["well/log"] == "reduced"


def pieces_of_the_dump(example):
    rows = summary(example / "reduced")
    first = next(r for r in rows.values() if r["method"] == "marine" and ".pen" not in r["source"])
    return first, [name for name, row in rows.items() if row["source"] == first["source"]]


def test_a_growing_log_is_redone_as_it_grows(example):
    first, pieces = pieces_of_the_dump(example)
    log, before = example / first["source"], contents(example / "reduced")
    whole = log.read_bytes()
    log.write_bytes(whole[: len(whole) // 2])
    heatprobe.reduce(example)
    found = statuses(example / "reduced")
    assert (found[pieces[0]], found[pieces[-1]]) == ("reduced", "stale")
    log.write_bytes(whole)
    assert redone(example) == set(pieces)
    assert contents(example / "reduced") == before


def test_one_piece_s_table_redoes_that_piece_alone(example):
    first, pieces = pieces_of_the_dump(example)
    table = f"station.{first['station']}.measurement.{first['measurement'][:-3]}"
    edit(example, "", f"[{table}-01]\nexclude_sensors = [2]\n[{table}-99]\ntrim = false")
    with pytest.warns(UserWarning, match="-99] had no effect"):
        assert redone(example) == {pieces[0]}
