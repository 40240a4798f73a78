"""Needle-probe runs on simulated cores from the example's well."""

from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import needle

CORES = {60: 1.9, 100: 2.6, 140: 3.3, 180: 2.2, 220: 2.9}
"""Conductivity (W/m/K) at the middle of each of the well's 40 m beds, by depth (m)."""


def write(folder: Path) -> str:
    """Store one run for each core."""
    time = np.arange(-30.0, 181.0)
    tables = []
    for depth, conductivity in CORES.items():
        log = needle.simulate(
            time,
            conductivity,
            changes=[0.0, 90.0],
            power=[8.0, 0.0],
            contact_conductance=1500.0,
            drift=0.2 / 3600,
            noise=0.002,
            seed=depth,
        )
        columns = {"time (s)": time, "temperature (degC)": log["temperature"].values[:, 0]}
        write_table(folder / "cores" / f"core-{depth:03}.csv", columns)
        tables.append(
            f"\n[station.cores.measurement.core-{depth:03}]  # true: {conductivity} W/m/K\n"
            f'sample_depth = "{depth} m"\n'
        )
    return f"""\
# A needle probe in five simulated cores. The true contact conductance is 1500 W/m²/K.
[station.cores]
method = "needle"
files = "cores/*.csv"
radius = "0.6 mm"
length = "150 mm"
volumetric_heat_capacity = "2.3 MJ/m^3/K"
heating = [{{ on = "0 s", off = "90 s", power = "8 W/m" }}]
{"".join(tables)}"""
