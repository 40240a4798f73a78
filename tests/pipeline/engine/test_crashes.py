"""After any fault, no partial product is visible and the next run ends as an undisturbed one."""

import errno
import re
import resource
import shutil
import signal
import subprocess
from contextlib import nullcontext, suppress

import psutil
import pytest
import xarray as xr

import heatprobe
from heatprobe._engine.pool import Workers
from heatprobe._engine.request import make_request
from heatprobe._engine.run import Observer
from heatprobe._engine.run import run as run_campaign
from heatprobe._storage.files import patiently
from tests.campaigns import (
    alive,
    cli,
    contents,
    make_cruise,
    statuses,
    summary,
    wait_for,
)
from tests.processes import descendants, printed, running


@pytest.fixture(scope="module")
def big(tmp_path_factory):
    folder = make_cruise(tmp_path_factory.mktemp("big"), {"a": 14, "b": 14})
    heatprobe.reduce(folder, workers=1)
    return folder


@pytest.fixture(scope="module")
def undisturbed(big):
    return contents(big / "reduced")


def products(out):
    return list(out.glob("*/*.nc"))


def workers_of(run):
    return descendants(run, "LokyProcess")


@pytest.mark.parametrize(
    ("stop", "workers", "ready"),
    [
        (signal.SIGKILL, 1, lambda out: list(out.glob("*/.*tmp"))),
        (signal.SIGKILL, 2, lambda out: len(products(out)) >= 6),
        (signal.SIGKILL, 1, lambda out: len(products(out)) >= 28),
        (signal.SIGINT, 2, products),
    ],
    ids=["in-a-write", "with-workers", "at-the-summary", "ctrl-c"],
)
def test_a_run_that_is_stopped(big, undisturbed, tmp_path, stop, workers, ready):
    with running("reduce", big, "--out", tmp_path, "--workers", workers) as run:
        wait_for(lambda: ready(tmp_path) or run.poll() is not None)
        children = descendants(run)
        run.send_signal(stop)
        assert "Warning" not in printed(run)
    wait_for(lambda: not alive(children), 20)
    visible = {
        name: sha for name, sha in contents(tmp_path).items() if re.fullmatch(r".+/.+\.nc", name)
    }
    assert visible.items() <= undisturbed.items()
    kept = {path: path.stat().st_ino for path in products(tmp_path)}
    heatprobe.reduce(big, tmp_path, workers=1)
    assert contents(tmp_path) == undisturbed
    assert all(path.stat().st_ino == inode for path, inode in kept.items())


def test_a_worker_that_dies_is_replaced(big, undisturbed, tmp_path):
    with running("reduce", big, "--out", tmp_path, "--workers", 2) as run:
        victim = wait_for(lambda: workers_of(run))[0]
        wait_for(lambda: products(tmp_path))
        with suppress(psutil.NoSuchProcess):
            victim.kill()
        printed(run)
    assert run.returncode == 0
    assert contents(tmp_path) == undisturbed


def test_what_a_dead_worker_was_writing_is_cleared_in_the_same_run(cruise):
    leftover = cruise / "reduced" / "a" / f".{'0' * 32}.heatprobe-tmp"

    def execute(batches):
        yield from Workers(1).execute(batches)
        leftover.write_bytes(b"half a product")

    assert not run_campaign(make_request(cruise), execute, Observer()).failed
    assert not leftover.exists()


def test_a_log_that_kills_every_worker_fails_alone_and_is_tried_again(big, undisturbed, tmp_path):
    with running("reduce", big, "--out", tmp_path, "--workers", 2) as run:
        wait_for(lambda: len(workers_of(run)) == 2)
        victim, spared = workers_of(run)
        victim.kill()
        wait_for(lambda: {*workers_of(run)} - {victim, spared}).pop().kill()
        assert "two workers died" in printed(run)
    assert run.returncode == 1
    assert list(statuses(tmp_path).values()).count("failed") == 1
    heatprobe.reduce(big, tmp_path)
    assert contents(tmp_path) == undisturbed


def test_two_runs_on_one_folder_take_turns(big, undisturbed, tmp_path):
    command = ("reduce", big, "--out", tmp_path, "--workers", 1)
    with running(*command) as first, running(*command) as second:
        both = printed(first) + printed(second)
    assert first.returncode == second.returncode == 0
    assert "Another run is writing" in both
    assert "28 unchanged" in both
    assert contents(tmp_path) == undisturbed


def test_writes_that_fail_half_way(big, undisturbed, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    done = cli("reduce", big, "--out", tmp_path, "--station", "a", preexec_fn=limit)
    assert done.returncode == 1
    assert "File too large" in done.stdout
    assert not [name for name in contents(tmp_path) if name.startswith("a/")]
    heatprobe.reduce(big, tmp_path, workers=1)
    assert contents(tmp_path) == undisturbed


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=700k", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small file system cannot be mounted here")
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


def test_a_full_disk(big, undisturbed, small_disk):
    done = cli("reduce", big, "--out", small_disk, "--workers", 1)
    assert done.returncode == 1
    assert "No space left" in done.stdout
    stored = {name: sha for name, sha in contents(small_disk).items() if "/" in name}
    assert stored
    assert stored.items() <= undisturbed.items()
    subprocess.run(["mount", "-o", "remount,size=50m", small_disk], check=True)
    heatprobe.reduce(big, small_disk, workers=1)
    assert contents(small_disk) == undisturbed


@pytest.mark.parametrize("ledger", ["kept", "lost", "garbled"])
def test_corrupt_files_are_redone(big, undisturbed, tmp_path, ledger):
    out = shutil.copytree(big / "reduced", tmp_path / "out")
    whole = (out / "a" / "p2.nc").read_bytes()
    value = xr.load_dataset(out / "a" / "p2.nc")["heat_flux"].values.tobytes()
    assert value in whole
    (out / "a" / "p2.nc").write_bytes(whole.replace(value, bytes(8)))
    (out / "a" / "p1.nc").write_bytes(whole[: len(whole) // 2])
    (out / "summary.csv").write_text("")
    if ledger == "kept":  # with no record, a product under another's name may be a user's copy
        shutil.copy(out / "a" / "p4.nc", out / "a" / "p3.nc")
    if ledger == "lost":
        shutil.rmtree(out / ".heatprobe")
    if ledger == "garbled":
        (out / ".heatprobe" / "ledger.json").write_text('{"rows": [1')
    heatprobe.reduce(big, out)
    assert contents(out) == undisturbed


def test_a_log_that_cannot_be_opened_is_tried_again(cruise, tmp_path):
    (cruise / "a" / "p3.pen").symlink_to(tmp_path / "unmounted.pen")
    heatprobe.reduce(cruise)
    assert "tries again" in summary(cruise / "reduced")["a/p3"]["reason"]
    shutil.copy(cruise / "a" / "p1.pen", tmp_path / "unmounted.pen")
    heatprobe.reduce(cruise)
    assert statuses(cruise / "reduced")["a/p3"] == "reduced"


@pytest.mark.parametrize(("code", "attempts"), [(errno.ESTALE, 2), (errno.ENOSPC, 1)])
def test_only_passing_errors_are_retried(code, attempts):
    calls = []

    def fails_once():
        calls.append(code)
        if len(calls) == 1:
            raise OSError(code, "fault")

    with pytest.raises(OSError, match="fault") if attempts == 1 else nullcontext():
        patiently(fails_once)
    assert len(calls) == attempts
