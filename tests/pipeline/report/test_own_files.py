"""The report replaces and deletes only what it made."""

import shutil
from pathlib import Path

import pytest

import heatprobe
from heatprobe._report import write_report
from heatprobe._storage.ownership import ForeignFile
from tests.campaigns import cli, contents, edit

UNSEALED = Path(__file__).with_name("unsealed-report.zip")  # of the well a, by heatprobe 0.1.0
PAGE = "measurements/east/a/index.html"
MINE = [
    "notes.txt",
    ".lock",
    "report.js",
    "logs/log.csv",
    "charts/front/Map/drawn.json",
    "measurements/east/a/0123456789ab.png",
    "measurements/east/gone/index.html",
]


def put(folder, name):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("a year's work")


def test_a_raw_log_in_the_report_s_folder_survives(out):
    folder = out.parent
    shutil.rmtree(out)
    (folder / "report" / "logs").mkdir(parents=True)
    log = Path(shutil.copy(folder / "east" / "a.csv", folder / "report" / "logs" / "log.csv"))
    edit(folder, "east/*.csv", "report/logs/log.csv")
    heatprobe.reduce(folder, folder)
    assert write_report(folder).drawn == 1
    assert log.read_bytes() == (folder / "east" / "a.csv").read_bytes()


def test_files_put_there_later_survive_while_the_report_s_own_go(out, tmp_path):
    report = out / "report"
    for name in MINE:
        put(report, name)
    shutil.copytree((report / PAGE).parent, report / "measurements" / "east" / "copy")
    put(tmp_path, "linked/a/index.html")
    (report / "measurements" / "west").symlink_to(tmp_path / "linked")
    before = contents(report)

    edit(out.parent, "[station.east]", "[station.north]")
    heatprobe.reduce(out.parent)
    shutil.rmtree(out / "east", ignore_errors=True)  # which clears its stale rows
    heatprobe.reduce(out.parent)
    write_report(out)
    after = contents(report)
    assert all(after[name] == before[name] for name in [*MINE, "measurements/east/copy/index.html"])
    assert (tmp_path / "linked" / "a" / "index.html").exists()
    assert PAGE not in after
    assert not (report / "measurements" / "east" / "b").exists()


@pytest.mark.parametrize("name", ["index.html", "report.css", PAGE, "measurements"])
def test_a_foreign_file_in_the_way_is_refused_before_any_work(out, name):
    shutil.rmtree(out / "report")
    put(out / "report", name)
    with pytest.raises(ForeignFile, match=f"{Path(name).name} is in the way"):
        write_report(out)
    assert list(contents(out / "report")) == [name]


def test_a_page_that_was_edited_is_the_user_s_and_the_exit_status_is_2(out):
    page = out / "report" / PAGE
    page.write_bytes(page.read_bytes().replace(b"<main>", b"<main>My remark"))
    done = cli("report", out)
    assert (done.returncode, "Move it away" in done.stderr) == (2, True)
    assert b"My remark" in page.read_bytes()


def test_a_report_without_seals_is_taken_over_and_its_pictures_cleared(out):
    fresh = contents(out / "report")
    shutil.rmtree(out / "report")
    shutil.unpack_archive(UNSEALED, out)
    assert len(list(out.rglob("*.png"))) == 3
    put(out / "report", "measurements/east/a/mine.png")
    assert write_report(out).drawn == 2
    assert contents(out / "report").keys() - fresh.keys() == {"measurements/east/a/mine.png"}
    assert contents(out / "report").items() >= fresh.items()


def test_a_backslash_in_a_log_s_name(out):
    (out.parent / "east" / "a.csv").rename(out.parent / "east" / "2024\\a.csv")
    heatprobe.reduce(out.parent)
    report = write_report(out)
    assert report.problems == []
    (page,) = (out / "report" / "measurements" / "east").glob("2024-a.*/index.html")
    assert "east / 2024\\a" in page.read_text("utf-8")
    assert "Bullard plot" in page.read_text("utf-8")
