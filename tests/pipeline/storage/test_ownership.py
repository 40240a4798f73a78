"""heatprobe replaces, renames or deletes only what it can show that it made, for this campaign."""

import ast
import errno
import os
import shutil
from pathlib import Path

import netCDF4
import pytest
import xarray as xr

import heatprobe
from heatprobe._export.ghfdb import export_ghfdb
from heatprobe._storage.ownership import ForeignFile, SealedFolder
from tests.campaigns import cli, contents, edit, stamps, statuses, summary, write_well

ROOT = Path(__file__).parents[3]


def make_wells(folder, gradient=0.025):
    for name in ("log", "other"):
        write_well(folder / "logs" / f"{name}.csv", gradient)
    (folder / "campaign.toml").write_text(
        'title = "Wells"\n[station.well]\nmethod = "borehole"\nconductivity = "2.5 W/m/K"\n'
        'files = "logs/*.csv"\n'
    )
    return folder


@pytest.fixture
def wells(tmp_path):
    return make_wells(tmp_path / "wells")


@pytest.fixture
def out(wells):
    heatprobe.reduce(wells)
    return wells / "reduced"


def put(path, kind="text"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    if kind == "netcdf":
        xr.Dataset({"mine": 1.0}).to_netcdf(path)
    else:
        path.write_text("a year's work")
    return path.read_bytes()


@pytest.mark.parametrize("kind", ["text", "netcdf"])
@pytest.mark.parametrize("name", ["summary.nc", "summary.csv", "well/log.nc", "well"])
def test_a_foreign_file_in_the_way_is_refused_before_any_work(wells, tmp_path, name, kind):
    put(tmp_path / "out" / name, kind)
    before = contents(tmp_path / "out")
    with pytest.raises(heatprobe.CampaignError, match=f"{name} is in the way.*Move it"):
        heatprobe.reduce(wells, tmp_path / "out")
    assert contents(tmp_path / "out") == before
    assert not (tmp_path / "out" / ".heatprobe").exists()


def test_the_refusal_has_exit_status_2(wells):
    put(wells / "summary.nc")
    assert cli("reduce", wells, "--out", wells).returncode == 2


def test_files_put_into_the_output_later_survive(wells, out):
    mine = ["notes.txt", "well/mine.nc", "well/log.nc.stale", "well/.mine.heatprobe-tmp"]
    for name in mine:
        put(out / name)
    shutil.copy(out / "well" / "log.nc", out / "well" / "log-backup.nc")
    before = contents(out)
    heatprobe.reduce(wells, force=True)
    assert contents(out) == before
    (wells / "logs" / "log.csv").unlink()
    with pytest.raises(ForeignFile, match=r"log\.nc\.stale"):
        heatprobe.reduce(wells)
    assert all((out / name).read_text() == "a year's work" for name in mine)
    assert statuses(out) == {"well/log": "stale", "well/other": "reduced"}
    (out / "well" / "log.nc.stale").unlink()
    heatprobe.reduce(wells)
    assert contents(out)["well/log.nc.stale"] == before["well/log.nc"]


@pytest.mark.parametrize(("name", "kind"), [("well/log.nc", "netcdf"), ("summary.csv", "text")])
def test_a_file_that_has_taken_the_place_of_ours_is_refused(wells, out, name, kind):
    mine = put(out / name, kind)
    with pytest.raises(ForeignFile):
        heatprobe.reduce(wells)
    assert (out / name).read_bytes() == mine


def test_a_copy_of_a_product_is_the_user_s(wells, out):
    shutil.copy(out / "well" / "log.nc", out / "well" / "new.nc")
    write_well(wells / "logs" / "new.csv")
    with pytest.raises(ForeignFile):
        heatprobe.reduce(wells)


def test_another_campaign_s_product_in_the_output_is_left_alone(wells, out, tmp_path):
    other = make_wells(tmp_path / "other")
    write_well(other / "logs" / "deep.csv")
    heatprobe.reduce(other)
    shutil.copy(other / "reduced" / "well" / "deep.nc", out / "well")
    before = contents(out)
    heatprobe.reduce(wells)
    assert contents(out) == before


def test_a_file_in_the_way_of_a_piece_is_refused(wells, out):
    rows = [f"{hole},{z},{10 + 0.03 * z:.3f}" for hole in "AB" for z in range(10, 200, 5)]
    (wells / "logs" / "two.csv").write_text("\n".join(["hole,depth (m),temperature (C)", *rows]))
    mine = put(out / "well" / "two-B.nc")
    with pytest.raises(ForeignFile, match="two-B"):
        heatprobe.reduce(wells)
    assert (out / "well" / "two-B.nc").read_bytes() == mine


@pytest.mark.parametrize("name", ["well/log.nc", "summary.csv"])
def test_what_may_be_damage_or_somebody_s_work_is_kept_aside(wells, out, name):
    before = contents(out)
    changed = b"not NetCDF" if name.endswith(".nc") else (out / name).read_bytes() + b"my remark"
    (out / name).write_bytes(changed)
    with pytest.warns(UserWarning, match="kept as"):
        heatprobe.reduce(wells)
    assert (out / f"{name}.changed").read_bytes() == changed
    assert contents(out).items() > before.items()


def test_an_export_that_was_filled_in_by_hand_is_kept(wells, out):
    to = wells / "q.csv"
    for gradient in (0.03, 0.04):
        write_well(wells / "logs" / "log.csv", gradient)
        heatprobe.reduce(wells)
        assert export_ghfdb(out, to).warnings == []
    edited = to.read_bytes().replace(b"well/log", b"Our well")
    to.write_bytes(edited)
    assert "kept as q.csv.changed" in export_ghfdb(out, to).warnings[0]
    assert (wells / "q.csv.changed").read_bytes() == edited


@pytest.mark.parametrize("state", ["kept", "deleted"])
def test_another_campaign_s_output_is_refused_though_all_names_are_alike(out, tmp_path, state):
    if state == "deleted":
        shutil.rmtree(out / ".heatprobe")
    before = contents(out)
    with pytest.raises(heatprobe.CampaignError, match=r"holds the results of.*--out"):
        heatprobe.reduce(make_wells(tmp_path / "other", gradient=0.05), out)
    assert contents(out) == before


def test_a_second_campaign_file_in_one_folder_needs_an_output_of_its_own(wells, out):
    variant = wells / "variant.toml"
    variant.write_text((wells / "campaign.toml").read_text().replace("2.5", "3.0"))
    with pytest.raises(heatprobe.CampaignError, match=r"campaign\.toml"):
        heatprobe.reduce(variant)


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
@pytest.mark.parametrize("what", ["together", "campaign", "output", "both apart"])
def test_a_campaign_and_its_output_can_be_moved_or_copied(wells, tmp_path, carry, what):
    out = wells / "reduced" if what == "together" else tmp_path / "results"
    heatprobe.reduce(wells, out)
    if what != "output":
        wells = Path(carry(wells, tmp_path / "ashore" / "wells"))
    if what != "campaign":
        out = wells / "reduced" if what == "together" else Path(carry(out, tmp_path / "archive"))
    write_well(wells / "logs" / "log.csv", 0.04)
    before = stamps(out)
    heatprobe.reduce(wells, out)
    assert float(summary(out)["well/log"]["gradient"]) == pytest.approx(40, rel=0.01)
    assert stamps(out)["well/other"] == before["well/other"]


def test_a_released_output_folder_is_taken_over_without_a_question(tmp_path):
    example = shutil.copytree(ROOT / "data", tmp_path / "example")
    out = shutil.copytree(Path(__file__).with_name("released") / "format-1", tmp_path / "out")
    heatprobe.reduce(example, out, stations="transducers")
    assert statuses(out)["transducers/two-rods"] == "reduced"
    assert not list(out.rglob("*.changed"))


def test_a_looping_link_hides_no_log(wells, out):
    (wells / "logs" / "loop").symlink_to("loop")
    heatprobe.reduce(wells)
    assert set(statuses(out).values()) == {"reduced"}


@pytest.mark.parametrize("fault", ["unmounted", "loop", "forbidden"])
def test_logs_that_cannot_be_looked_at_are_not_gone(wells, out, tmp_path, monkeypatch, fault):
    before = contents(out)
    shutil.move(wells / "logs", tmp_path / "share")
    if fault == "forbidden":  # permissions do not hold for root
        scan = os.scandir

        def guarded(path):
            if Path(path).name == "logs":
                raise PermissionError(errno.EACCES, "Permission denied")
            return scan(path)

        (wells / "logs").mkdir()
        monkeypatch.setattr(os, "scandir", guarded)
    else:
        (wells / "logs").symlink_to("logs" if fault == "loop" else tmp_path / "nowhere")
    with pytest.warns(UserWarning, match="cannot be listed|left as they were"):
        heatprobe.reduce(wells)
    assert contents(out) == before
    with pytest.raises(heatprobe.CampaignError, match="cannot be listed"):
        heatprobe.reduce(wells, tmp_path / "fresh")
    edit(wells, "2.5 W", "3.0 W")
    with pytest.warns(UserWarning, match="cannot be listed"):
        heatprobe.reduce(wells)
    assert set(statuses(out).values()) == {"failed"}  # the old values are no longer current


def test_heatprobe_s_own_files_among_the_logs_are_not_read_as_logs(wells):
    write_well(wells / "report" / "logs" / "deep.csv")
    edit(wells, "logs/*.csv", "**/*")
    heatprobe.reduce(wells, wells)
    SealedFolder(wells / "report").write("index.html", b"<p>")
    for name in ("q.csv", "q.xlsx"):
        export_ghfdb(wells, wells / "logs" / name)
    shutil.copy(wells / "summary.csv", wells / "logs" / "results.csv")
    heatprobe.reduce(wells, wells)
    assert statuses(wells) == dict.fromkeys(["well/deep", "well/log", "well/other"], "reduced")


def test_paths_that_the_netcdf_library_garbles_never_reach_it(wells, out, tmp_path, monkeypatch):
    real = netCDF4.Dataset

    def as_on_windows(path, *arguments, **keys):
        assert str(path).isascii()
        return real(path, *arguments, **keys)

    monkeypatch.setattr(netCDF4, "Dataset", as_on_windows)
    write_well(wells / "logs" / "a\\b.csv")
    there = tmp_path / "Müller" / "Ergebnisse"
    heatprobe.reduce(wells, there)
    assert set(heatprobe.open_results(there)["status"].values) == {"reduced"}
    assert contents(there)["well/log.nc"] == contents(out)["well/log.nc"]
    assert export_ghfdb(there, tmp_path / "q.csv").rows == 3


def test_a_summary_that_a_spreadsheet_holds_open_costs_nothing_else(wells, out, monkeypatch):
    def locked(real):
        def call(path, *target, **keys):
            if Path(target[0] if target else path).name == "summary.csv":
                raise PermissionError(errno.EACCES, "Permission denied")
            return real(path, *target, **keys)

        return call

    write_well(wells / "logs" / "log.csv", 0.04)
    with monkeypatch.context() as windows:
        windows.setattr(os, "replace", locked(os.replace))
        windows.setattr(os, "unlink", locked(os.unlink))
        with pytest.raises(heatprobe.HeatprobeError, match=r"summary\.csv.*out of date.*Close"):
            heatprobe.reduce(wells)
    assert heatprobe.open_results(out)["gradient"].values == pytest.approx([40, 25], rel=0.01)
    heatprobe.reduce(wells)
    assert float(summary(out)["well/log"]["gradient"]) == pytest.approx(40, rel=0.01)
    assert not list(out.glob("*.changed"))


def test_a_sealed_folder_clears_only_its_own_unchanged_pages(tmp_path):
    folder = SealedFolder(tmp_path)
    for name in ("a/index.html", "b/index.html", "c/index.html"):
        folder.write(name, b"<p>")
    shutil.copy(tmp_path / "a" / "index.html", tmp_path / "a" / "copy.html")
    page = tmp_path / "b" / "index.html"
    page.write_bytes(b"my note" + page.read_bytes())
    with pytest.raises(ForeignFile):
        folder.write("b/index.html", b"<p>")
    folder.keep_only([])
    assert contents(tmp_path).keys() == {"a/copy.html", "b/index.html"}
    assert not (tmp_path / "c").exists()


def test_no_other_module_changes_a_file():
    changing = {"unlink", "rmtree", "rmdir", "write_bytes", "write_text", "to_netcdf", "copyfile"}
    found = {
        path.relative_to(ROOT).as_posix()
        for folder in ("pipeline", "reducers", "flows")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in changing
        if "example" not in path.name  # these write the shipped example, for developers
    }
    assert found == {"pipeline/_storage/ownership.py", "pipeline/_readers/netcdf.py"}
