import os
import pty
import select
from contextlib import chdir, suppress
from subprocess import CompletedProcess

import pytest

import heatprobe
from heatprobe.flows._cli import run_command
from tests.campaigns import add_pen, cli, contents, edit
from tests.processes import SECONDS, running


@pytest.fixture
def command(capsys):
    """Does a command in this process, which saves its seconds of imports."""

    def do(*arguments):
        status = run_command(list(map(str, arguments)))
        return CompletedProcess(arguments, status, *capsys.readouterr())

    return do


def imported(*arguments):
    done = cli(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_version():
    assert cli("--version").stdout == f"heatprobe {heatprobe.__version__}\n"


def test_help_imports_no_scientific_library():
    assert not imported("--help") & {"numpy", "pandas", "xarray", "pint", "prefect", "pydantic"}


def test_a_plain_run_needs_no_prefect_and_an_idle_one_no_fitting_library(cruise):
    first = imported("reduce", cruise)
    assert "lmfit" in first
    assert not first & {"prefect"}
    assert not imported("reduce", cruise) & {"lmfit", "numba", "matplotlib", "prefect", "netCDF4"}


def test_a_failure_is_named_and_sets_the_exit_status_until_it_is_mended(cruise, command):
    (cruise / "a" / "[bold]bad\x1b[2J.pen").write_text("")
    for _ in range(2):
        done = command("reduce", cruise)
        assert done.returncode == 1
        assert r"failed a/[bold]bad\x1b[2J: a/[bold]bad\x1b[2J.pen: " in done.stdout
        assert "3 reduced, 1 failed" in done.stdout
    assert command("reduce", cruise, "--station", "b").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["reduce", ".", "--station", "c"], "no station 'c'"),
        (["reduce", "a"], "heatprobe init"),
        (["reduce", ".", "--out", "campaign.toml"], "Cannot write"),
        (["reduce", ".", "--workers", "0"], "--workers"),
        (["reduce", ".", "--dask", "no scheme://"], "Cannot reach a Dask"),
        (["show", "nowhere"], "does not exist"),
        (["show", "a"], "no results"),
        (["report", "a"], "no results"),
        (["export", "a", "--format", "ghfdb", "--to", "x.csv"], "no results"),
        (["export", ".", "--format", "geojson", "--to", "x.csv"], "End it in .geojson"),
        (["init", "."], "campaign.toml"),
        (["demo", "."], "there already"),
        (["serve", "."], "one schedule"),
        (["serve", ".", "--cron", "hourly"], "not a cron"),
        (["serve", ".", "--every", "3 kg"], "not a duration"),
    ],
)
def test_a_wrong_call_exits_2_and_changes_nothing(cruise, arguments, words, command):
    before = contents(cruise)
    with chdir(cruise):
        done = command(*arguments)
    assert done.returncode == 2
    assert words in done.stderr
    assert contents(cruise) == before


def test_a_dry_run_writes_nothing(cruise, command):
    assert "would reduce a/p2: it is new" in command("reduce", cruise, "--dry-run").stdout
    assert not (cruise / "reduced").exists()


def test_a_terminal_gets_a_progress_bar_and_the_closing_table(cruise):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with running("reduce", cruise, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        screen = b""
        with suppress(OSError):
            while select.select([ours], [], [], SECONDS)[0] and (chunk := os.read(ours, 4096)):
                screen += chunk
    os.close(ours)
    assert all(word in screen.decode() for word in ("Reducing", "3/3", "heat flux", "a/p2", "±"))


def test_show_prints_a_folder_and_a_product_of_each_method(reduced_example, command):
    out = reduced_example / "demo" / "reduced"
    assert "well/log" in command("show", out).stdout
    for station in out.glob("[!.]*/"):
        shown = command("show", next(station.glob("*.nc")))
        assert "Results" in shown.stdout


def test_show_refuses_what_is_not_a_whole_product(cruise, command):
    done = command("show", cruise / "a" / "p1.pen")
    assert done.returncode == 1
    assert "cannot be read as a product" in done.stderr


def test_export_lists_what_is_missing_and_what_would_collide(cruise, command):
    edit(cruise, "[station.a]", '[station.a]\nlatitude = "10 degree"\nlongitude = "20 degree"')
    heatprobe.reduce(cruise)
    done = command("export", cruise / "reduced", "--format", "ghfdb", "--to", cruise / "q.xlsx")
    assert "Wrote 3 rows" in done.stdout
    assert "lat_NS: b/p1" in done.stdout
    assert "Warning: a/p1, a/p2 share the position 10.0, 20.0" in done.stdout
    done = command("export", cruise / "reduced", "--to", cruise / "q.geojson")
    assert "Wrote 2 points" in done.stdout
    assert "left out: b/p1: it has no position" in done.stdout


def test_a_warning_that_was_looked_at_says_so(cruise, command):
    edit(cruise, "", 'tilt = "20 degree"')
    result = heatprobe.reduce(cruise)["result"].values[-1]
    mark = f'{{ flag = "high_tilt", result = "{result}", comment = "a [b]slope" }}'
    edit(cruise, "", f"measurement.p1.reviewed = [{mark}]")
    heatprobe.reduce(cruise)
    shown = command("show", cruise / "reduced")
    assert "(looked at: high_tilt)" in shown.stdout
    shown = command("show", cruise / "reduced" / "b" / "p1.nc")
    assert "looked at: a [b]slope" in shown.stdout


def test_init_drafts_a_campaign_that_says_what_is_missing(tmp_path, command):
    add_pen(tmp_path / "hf1" / "p1.pen")
    printed = command("init", tmp_path).stdout
    assert "1 station, 1 log\nhf1 (1)\n" in printed
    assert "radius" in printed
    done = command("reduce", tmp_path)
    assert done.returncode == 2
    assert "radius" in done.stderr
