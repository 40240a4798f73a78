"""The cost of reading and splitting continuous logs, as ratios within one run.

python benchmarks/reading.py [A_REAL_UCSC_LOG.raw]
"""

import io
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from heatprobe._methods.marine import example_dump as continuous
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers.marine import Settings, split

RECORDS = 20_000
PROBE = Settings.model_validate(continuous.PROBE)
LINEAR = {
    "kind": "polynomial",
    "scale": 65536,
    "coefficients": [continuous.COLDEST, continuous.SPAN],
}


def main() -> None:
    """Print how cost grows with length, and how it compares with ``pandas.read_csv``."""
    short, long = (_station(records) for records in (RECORDS, 10 * RECORDS))
    for name, write in (("RBR", continuous.as_rbr), ("UCSC", continuous.as_ucsc), ("CSV", _as_csv)):
        reading = ReadSettings.model_validate({"calibration": LINEAR} if name == "RBR" else {})
        jobs = [partial(_read_and_split, write(log).encode(), reading) for log in (short, long)]
        few, many = _least_seconds(jobs, 3)
        memory = _peak_memory(jobs[1]) / _peak_memory(jobs[0])
        print(
            f"{name}, ten times the records: {many / few:.1f}× the time, {memory:.1f}× the memory"
        )
    logs = {"a simulated UCSC log": continuous.as_ucsc(short).encode()}
    logs |= {Path(name).name: Path(name).read_bytes() for name in sys.argv[1:]}
    for name, data in logs.items():
        table = _same_numbers(data)
        jobs = [partial(_read_and_split, data, ReadSettings()), partial(_read_csv, table)]
        ours, theirs = _least_seconds(jobs, 25)
        print(f"{name}: {ours / theirs:.1f}× pandas.read_csv on the same numbers (limit 5)")


def _station(records: int) -> xr.Dataset:
    """At 2 s a record, with a penetration every two hours."""
    count = round(records / 3600)
    hover = 2.0 * (records - 650) / count - 900.0
    return continuous.simulate_station([{}] * count, interval=2.0, hover=hover)


def _read_and_split(data: bytes, reading: ReadSettings) -> object:
    if not (pieces := split(read_source(Source(Path("log"), data), reading), PROBE)):
        raise SystemExit("No penetration was found, so the timing would mean nothing.")
    return pieces


def _read_csv(data: bytes) -> object:
    return pd.read_csv(io.BytesIO(data))


def _as_csv(log: xr.Dataset) -> str:
    columns = {name: log[name].values for name in ("time", "water_temperature", "tilt", "depth")}
    sensors = {f"T{n}": series for n, series in enumerate(log["temperature"].values.T, 1)}
    return str(pd.DataFrame(columns | sensors).round(3).to_csv(index=False))


def _same_numbers(data: bytes) -> bytes:
    """Elapsed time, X, Y, Z, volts, depth and the temperatures of a UCSC log, as a clean CSV."""
    lines = [line.split() for line in data.decode().splitlines() if "THM" in line]
    elapsed = read_source(Source(Path("log"), data), ReadSettings())["time"].values
    rows = [
        [f"{time:.3f}", *(field[1:] for field in fields[5:10]), *fields[11:]]
        for time, fields in zip(elapsed, lines, strict=True)
    ]
    return str(pd.DataFrame(rows).to_csv(index=False)).encode()


def _least_seconds(jobs: list[partial[object]], repeats: int) -> list[float]:
    """CPU time of each job. They take turns, so that a busy machine slows all alike."""
    seconds = np.empty((repeats + 1, len(jobs)))
    for turn, job in np.ndindex(seconds.shape):
        start = time.process_time()
        jobs[job]()
        seconds[turn, job] = time.process_time() - start
    return list(seconds.min(axis=0))


def _peak_memory(job: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    main()
