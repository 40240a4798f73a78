"""What the corrections cost: ``python -m benchmarks.corrections``.

Times are CPU seconds, the least of three runs, and each is set beside another of the same run.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.trials.corrections import AGE, HISTORY
from heatprobe._readers.grids.window import Site, read_window
from heatprobe.reducers import borehole

CELL = 90.0  # m


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def write_grid(path: Path, cells: int) -> Site:
    """Rolling hills in a square of `cells`, and the site at its middle."""
    axis = CELL * np.arange(cells)
    with netCDF4.Dataset(path, "w") as file:
        for name in "yx":
            file.createDimension(name, cells)
            file.createVariable(name, "f8", name)[:] = axis
        heights = file.createVariable("z", "f4", ("y", "x"))
        for rows in np.array_split(np.arange(cells), 1 + cells // 500):
            heights[rows[0] : rows[-1] + 1] = 200 * np.outer(
                np.sin(axis[rows] / 900), np.sin(axis / 700)
            )
    return Site((axis.mean(), axis.mean()), None)


def main() -> None:
    """Print the cost of a small and a large grid, and of correcting a short and a long log."""
    with tempfile.TemporaryDirectory() as folder:
        for cells in (500, 16000):
            path = Path(folder, f"{cells}.nc")
            read = partial(read_window, path, write_grid(path, cells), 20e3)
            seconds, memory = cost(read)
            print(f"grid of {path.stat().st_size / 1e6:.0f} MB: {seconds:.3f} s, {memory:.1f} MB")
        window = read()
    asked = {
        "surface_history": "-",
        "volumetric_heat_capacity": 2.3e6,
        "heat_production": 2e-6,
        "sedimentation_rate": "0.1 mm/year",
        "sedimentation_duration": "1e6 year",
        "terrain": "-",
    }
    for rows in (1000, 10000, 100000):
        depth, cores = np.linspace(50, 1000, rows), np.arange(55, 1000, 10)
        log = borehole.simulate(depth, [0, 300], [2, 3], 0.06, core_depth=cores, noise=0.003)
        log = log.merge(window).assign(
            history_age=("history", AGE), history_temperature=("history", HISTORY)
        )
        plain, corrected = (
            cost(partial(borehole.reduce, log, borehole.Settings(**keys))) for keys in ({}, asked)
        )
        print(
            f"log of {rows} rows: {plain[0]:.3f} s and {plain[1]:.1f} MB; with four corrections "
            f"{corrected[0]:.3f} s and {corrected[1]:.1f} MB"
        )


if __name__ == "__main__":
    main()
