import os
import pty
import subprocess
from contextlib import suppress

import pytest

import heatprobe
from tests.campaigns import COMMAND, add_pen, cli, contents, edit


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


def test_a_failure_is_named_and_sets_the_exit_status_until_it_is_mended(cruise):
    (cruise / "a" / "[bold]bad\x1b[2J.pen").write_text("")
    for _ in range(2):
        done = cli("reduce", cruise)
        assert done.returncode == 1
        assert r"failed a/[bold]bad\x1b[2J: a/[bold]bad\x1b[2J.pen: " in done.stdout
        assert "3 reduced, 1 failed" in done.stdout
    assert cli("reduce", cruise, "--station", "b").returncode == 0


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
        (["init", "."], "campaign.toml"),
        (["demo", "."], "there already"),
        (["serve", "."], "one schedule"),
        (["serve", ".", "--cron", "hourly"], "not a cron"),
        (["serve", ".", "--every", "3 kg"], "not a duration"),
    ],
)
def test_a_wrong_call_exits_2_and_changes_nothing(cruise, arguments, words):
    before = contents(cruise)
    done = cli(*arguments, cwd=cruise)
    assert done.returncode == 2
    assert words in done.stderr
    assert contents(cruise) == before


def test_a_dry_run_writes_nothing(cruise):
    assert "would reduce a/p2: it is new" in cli("reduce", cruise, "--dry-run").stdout
    assert not (cruise / "reduced").exists()


def test_a_terminal_gets_a_progress_bar_and_the_closing_table(cruise):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen(
        [COMMAND, "reduce", cruise], stdout=theirs, stderr=theirs, env=environment
    ):
        os.close(theirs)
        screen = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    assert all(word in screen.decode() for word in ("Reducing", "3/3", "heat flux", "a/p2", "±"))


def test_show_prints_a_folder_and_a_product_of_each_method(reduced_example, capsys):
    from heatprobe.flows._show import show

    out = reduced_example / "demo" / "reduced"
    assert "well/log" in cli("show", out).stdout
    for station in out.glob("[!.]*/"):
        show(next(station.glob("*.nc")))
        assert "Results" in capsys.readouterr().out


def test_show_refuses_what_is_not_a_whole_product(cruise):
    done = cli("show", cruise / "a" / "p1.pen")
    assert done.returncode == 1
    assert "cannot be read as a product" in done.stderr


def test_export_lists_what_is_missing(cruise):
    edit(cruise, "", 'latitude = "10 degree"')
    heatprobe.reduce(cruise)
    done = cli("export", cruise / "reduced", "--format", "ghfdb", "--to", cruise / "q.xlsx")
    assert "Wrote 3 rows" in done.stdout
    assert "lat_NS: a/p1, a/p2" in done.stdout


def test_init_drafts_a_campaign_that_says_what_is_missing(tmp_path):
    add_pen(tmp_path / "hf1" / "p1.pen")
    assert "radius" in cli("init", tmp_path).stdout
    done = cli("reduce", tmp_path)
    assert done.returncode == 2
    assert "radius" in done.stderr
