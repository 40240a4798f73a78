"""The cost of the whole path from file to product, on simulated penetrations."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

_COMMAND = str(Path(sys.executable).with_name("heatprobe"))
_STATION_SIZE = 50


class Cost(NamedTuple):
    """Seconds on the clock and of CPU, and the peak memory of the largest process in MB."""

    wall: float
    cpu: float
    memory: float


def cost(*command: object) -> Cost:
    """Run a command. A small launcher measures it, since a child inherits its parent's peak."""
    launcher = (
        "import resource, subprocess, sys, time\n"
        "start = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN)\n"
        "print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
    )
    printed = subprocess.check_output([sys.executable, "-c", launcher, *map(str, command)])
    return Cost(*map(float, printed.split()))


def write_campaign(folder: Path, count: int) -> Path:
    """Stations of 11-sensor penetrations with a pulse, from 50 to 500 mW/m²."""
    from heatprobe._methods.marine.example import PROBE, write_pen
    from heatprobe.reducers import marine

    settings = marine.Settings.model_validate(PROBE)
    lines = [
        "[instrument.lister]",
        'method = "marine"',
        *(f'{k} = "{v}"' for k, v in PROBE.items()),
    ]
    for number in range(count):
        station, place = divmod(number, _STATION_SIZE)
        if not place:
            (folder / f"s{station}").mkdir(parents=True)
            lines += [f"[station.s{station}]", 'instrument = "lister"', f'files = "s{station}/*"']
        log = marine.simulate(settings, heat_flux=0.05 + 0.009 * place, seed=number)
        write_pen(folder / f"s{station}" / f"p{number}.pen", log)
    (folder / "campaign.toml").write_text("\n".join(lines))
    return folder


def xarray_write(product: Path, scratch: Path) -> float:
    """CPU seconds for xarray merely to write a product."""
    import xarray as xr

    dataset = xr.load_dataset(product).drop_encoding()
    dataset.to_netcdf(scratch)
    start = time.process_time()
    for _ in range(50):
        dataset.to_netcdf(scratch)
    return (time.process_time() - start) / 50


def main() -> None:
    """Print each ratio beside its limit."""
    os.environ.pop("PREFECT_API_URL", None)
    with tempfile.TemporaryDirectory() as scratch:
        folders = {n: write_campaign(Path(scratch, str(n)), n) for n in (200, 1000, 2000)}
        cost(_COMMAND, "reduce", folders[200], "--station", "s0")  # fills numba's cache
        shutil.rmtree(folders[200] / "reduced")
        runs = {n: cost(_COMMAND, "reduce", folder) for n, folder in folders.items()}
        write = xarray_write(folders[200] / "reduced/s0/p0.nc", Path(scratch, "copy.nc"))
        idle = min(cost(_COMMAND, "reduce", folders[1000]).wall for _ in range(5))
        baseline = min(cost(sys.executable, "-c", "import xarray").wall for _ in range(5))
    few, many = runs[200], runs[2000]
    each = (many.cpu - few.cpu) / 1800
    for what, ours, theirs, unit, limit in [
        ("each further penetration / xarray's write", 1e3 * each, 1e3 * write, "ms CPU", 1.5),
        ("time, 2,000 / 200 penetrations", many.wall, few.wall, "s", 11),
        ("peak memory, 2,000 / 200", many.memory, few.memory, "MB", 1.3),
        ("idle rerun of 1,000 / import xarray", idle, baseline, "s", 3),
    ]:
        print(f"{what}: {ours / theirs:.2f} (limit {limit}; {ours:.3g} / {theirs:.3g} {unit})")
    print(f"penetrations a minute: {60 * 2000 / many.wall:.0f}")


if __name__ == "__main__":
    main()
