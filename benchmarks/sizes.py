"""Time and memory of every method, from file to product, on logs far longer than usual.

Each method's log of the example is sampled more densely, with fresh noise, and stored as CSV.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomlkit
import xarray as xr

from heatprobe._campaign.campaign import Log
from heatprobe._campaign.demo import copy_example
from heatprobe._campaign.loading import load_campaign
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source

_LARGE_BYTES = 20e6  # enough for the log's own memory to stand clear of the imports'
_LONGEST_SECONDS = 120.0  # a method that would need more gets a smaller log
_NOISE = 3e-4  # K
_NOT_COPIED = {*ReadSettings.model_fields, "instrument", "measurement", "from_stations"}

# A new process reduces the usual log first, so that imports and compiled code are not counted.
_MEASURE = """
import json, resource, sys, time
import heatprobe
heatprobe.reduce(sys.argv[1], workers=1, force=True)
peak, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
rows = heatprobe.reduce(sys.argv[2], workers=1, force=True)
more = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
assert set(rows["status"].values) == {"reduced"}, rows["reason"].values
print(json.dumps([time.process_time() - start, 1024 * more]))
"""


def example_logs(folder: Path) -> dict[str, tuple[xr.Dataset, dict[str, Any]]]:
    """For each method, a raw log that needs no header to be understood, and its keys."""
    copy_example(folder)
    tables = tomllib.loads((folder / "campaign.toml").read_text(encoding="utf-8"))
    found = {}
    for name, station in load_campaign(folder).stations.items():
        log: Log = station.logs[0]
        method, own = log.recipe.method, tables["station"][name]
        if not log.source or method.name in found:
            continue
        raw = read_source(Source.load(folder / log.source), log.recipe.reading, method.columns)
        keys = tables["instrument"].get(own.get("instrument"), {}) | own
        keys |= own.get("measurement", {}).get(log.name, {})
        dropped = {*_NOT_COPIED, *log.recipe.companions().values()}
        if "penetration_record" not in raw.attrs:
            found[method.name] = raw, {k: v for k, v in keys.items() if k not in dropped}
    return found


def write_campaign(folder: Path, raw: xr.Dataset, keys: dict[str, Any], factor: int) -> int:
    """Store the log with `factor` rows for each of its own, and return the file's size."""
    count = raw.sizes["sample"]
    # Profiles that follow each other in one table cannot be interpolated across.
    rows = np.linspace(0, count - 1, (count - 1) * factor + 1)
    rows = rows.round() if "distance" in raw else rows
    generator, table = np.random.default_rng(0), {}
    for name, variable in raw.data_vars.items():
        if variable.dims[:1] != ("sample",) or name in ("record", "label", "segment"):
            continue
        for number, column in enumerate(variable.values.reshape(count, -1).T, 1):
            values = np.interp(rows, np.arange(count), column)
            if name == "temperature":
                values += generator.normal(0.0, _NOISE, rows.size)
            label = f"{name} {number}" if variable.ndim > 1 else name
            table[f"{label} ({variable.attrs['units']})"] = values
    return _store(folder, pd.DataFrame(table), keys, "%.6f")


def write_camera(folder: Path, sensors: int) -> int:
    """Store a wave along a brass rod as a thermal camera sees it, and return the file's size."""
    places, time = np.linspace(0.0, 0.1, sensors), np.arange(0.0, 3000.0, 5.0)
    frequency = 2 * np.pi / 300
    wave = 2 * np.exp(1j * frequency * time[:, None] - np.sqrt(1j * frequency / 34e-6) * places)
    readings = 20 + wave.real + np.random.default_rng(0).normal(0.0, 5e-3, wave.shape)
    table = pd.DataFrame(readings, time, [f"T{n + 1} (degC)" for n in range(sensors)])
    keys = {
        "method": "angstrom",
        "geometry": "long-rod",
        "positions": [f"{x:.6f} m" for x in places],
    }
    return _store(folder, table.reset_index(names="time (s)"), keys, "%.4f")


def to_workbook(folder: Path) -> int:
    """Make a campaign's log an xlsx workbook, and return that file's size."""
    pd.read_csv(folder / "log.csv").to_excel(folder / "log.xlsx", index=False)
    campaign = folder / "campaign.toml"
    campaign.write_text(campaign.read_text("utf-8").replace("log.csv", "log.xlsx"), "utf-8")
    return (folder / "log.xlsx").stat().st_size


def _store(folder: Path, table: pd.DataFrame, keys: dict[str, Any], numbers: str) -> int:
    folder.mkdir(parents=True)
    table.to_csv(folder / "log.csv", index=False, float_format=numbers)
    station = {"station": {"s": keys | {"files": "log.csv"}}}
    (folder / "campaign.toml").write_text(tomlkit.dumps(station), encoding="utf-8")
    return (folder / "log.csv").stat().st_size


def cost(usual: Path, folder: Path) -> tuple[float, float]:
    """CPU seconds, and bytes of peak memory beyond what the usual log takes."""
    # Through a shell that forks, since a child inherits the peak of the process that starts it.
    command = ["sh", "-c", '"$@"; exit $?', "-", sys.executable, "-c", _MEASURE, usual, folder]
    return tuple(json.loads(subprocess.check_output(command)))


def main() -> None:
    """Print a row for each method, or those named; also ``sensors`` and ``workbook``."""
    print("| method | usual rows | 10 × rows: time | large log | time a row | memory / file |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        logs = example_logs(Path(scratch, "example"))
        for name, (raw, keys) in logs.items():
            if name not in (sys.argv[1:] or [name]):
                continue
            usual, tenfold, large = (Path(scratch, name, size) for size in ("1", "10", "large"))
            factor = _LARGE_BYTES / write_campaign(usual, raw, keys, 1)
            write_campaign(tenfold, raw, keys, 10)
            (one, _), (ten, _) = cost(usual, usual), cost(usual, tenfold)
            factor = round(min(factor, 9 * _LONGEST_SECONDS / max(ten - one, 1e-3)))
            size = write_campaign(large, raw, keys, factor)
            many, memory = cost(usual, large)
            rows = raw.sizes["sample"]
            print(
                f"| `{name}` | {rows:,} in {one:.2f} s | {ten / one:.1f} × | "
                f"{rows * factor:,} rows, {size / 1e6:.0f} MB, {many:.1f} s | "
                f"{many / factor / (ten / 10):.2f} × | {memory / size:.1f} × |",
                flush=True,
            )
        if "sensors" in (sys.argv[1:] or ["sensors"]):
            folders = {n: Path(scratch, f"{n}-sensors") for n in (5, 200, 2000)}
            sizes = {n: write_camera(folder, n) for n, folder in folders.items()}
            for n in (200, 2000):
                seconds, memory = cost(folders[5], folders[n])
                print(f"{n} sensors: {seconds:.2f} s, memory / file {memory / sizes[n]:.1f} ×")
        if "workbook" in (sys.argv[1:] or ["workbook"]):
            usual, large = Path(scratch, "small-book"), Path(scratch, "large-book")
            for folder, factor in ((usual, 1), (large, 2000)):
                write_campaign(folder, *logs["needle"], factor)
                size = to_workbook(folder)
            seconds, memory = cost(usual, large)
            print(f"xlsx, {size / 1e6:.0f} MB: {seconds:.1f} s, {memory / size:.1f} × in memory")


if __name__ == "__main__":
    main()
