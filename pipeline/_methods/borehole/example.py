"""A simulated well, which takes its conductivities from the example's cores."""

from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe._methods.needle.example import CORES
from heatprobe.reducers import borehole


def write(folder: Path) -> str:
    """Store the temperature log."""
    depth = np.arange(10.0, 250.0, 2.0)
    tops = np.array(list(CORES)) - 20.0
    log = borehole.simulate(
        depth, tops, list(CORES.values()), 0.065, top_temperature=10.5, noise=0.003
    )
    columns = {"depth (m)": depth, "temperature (degC)": log["temperature"].values[:, 0]}
    write_table(folder / "well" / "log.csv", columns, decimals=3)
    return """\
# A simulated well at an invented place. The true heat flux is 65 mW/m².
# It is redone whenever a result of the station "cores" changes.
[station.well]
method = "borehole"
files = "well/log.csv"
from_stations = ["cores"]
depth_range = ["40 m", "241 m"]
latitude = "52.5 degree"
longitude = "-2.5 degree"
elevation = "120 m"
date = 2024-05-14
"""
