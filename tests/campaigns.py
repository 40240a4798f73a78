"""Small simulated campaigns, and ways to run and watch the real command."""

import csv
import hashlib
import subprocess
import sys
import time
from pathlib import Path

import psutil

import heatprobe
from heatprobe._methods.marine.example import PROBE, write_pen
from heatprobe.reducers import marine

COMMAND = str(Path(sys.executable).with_name("heatprobe"))
INSTRUMENT = '[instrument.lister]\nmethod = "marine"\n' + "".join(
    f'{key} = "{value}"\n' for key, value in PROBE.items()
)


def add_pen(path, heat_flux=0.1, seed=0, **truth):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_pen(
        path, marine.simulate(marine.Settings(**PROBE), heat_flux=heat_flux, seed=seed, **truth)
    )


def write_well(path, gradient=0.025):
    """A borehole's log, with a little ripple for noise."""
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = (f"{z},{10 + gradient * z + 0.002 * (z % 3):.4f}\n" for z in range(10, 200, 5))
    path.write_text("depth (m),temperature (C)\n" + "".join(rows))


def make_cruise(folder, counts=None):
    """Stations a and b, whose penetration p<n> has a heat flux of n × 100 mW/m²."""
    text = f'title = "Simulated cruise"\n{INSTRUMENT}'
    for station, count in (counts or {"a": 2, "b": 1}).items():
        text += f'[station.{station}]\ninstrument = "lister"\nfiles = "{station}/*.pen"\n'
        for number in range(1, count + 1):
            add_pen(folder / station / f"p{number}.pen", 0.1 * number, number)
    (folder / "campaign.toml").write_text(text)
    return folder


def edit(folder, old, new):
    """Replace text in campaign.toml; with no `old`, append."""
    file = folder / "campaign.toml"
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new) if old else f"{text}\n{new}\n")


def cli(*arguments, **options):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    return done


def start(*arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([COMMAND, *map(str, arguments)], **streams | options)


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8", newline="") as file:
        return {f"{row['station']}/{row['measurement']}": row for row in csv.DictReader(file)}


def statuses(out):
    return {name: row["status"] for name, row in summary(out).items()}


def contents(out):
    """The checksum of every file that is not the folder's own bookkeeping."""
    return {
        path.relative_to(out).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in out.rglob("*")
        if path.is_file() and ".heatprobe" not in path.relative_to(out).parts
    }


def stamps(out):
    """Changes when a product is written again, even with the same bytes."""
    return {
        f"{path.parent.name}/{path.stem}": (path.stat().st_ino, path.stat().st_mtime_ns)
        for path in out.glob("*/*.nc")
    }


def redone(folder, **options):
    """Reduce a campaign, and name the products that were written."""
    before = stamps(folder / "reduced")
    heatprobe.reduce(folder, **options)
    return {name for name, stamp in stamps(folder / "reduced").items() if before.get(name) != stamp}


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)
    return found


def alive(processes):
    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if runs(process)]
