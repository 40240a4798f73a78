"""Simulated holes: one with the example's cores, and one that needs corrections."""

from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe._methods.needle.example import CORES
from heatprobe.reducers import borehole, corrections
from heatprobe.reducers.corrections._site import YEAR

_HISTORY = {1e6: 7.0, 110e3: 1.0, 70e3: -2.0, 11e3: 8.0, 150.0: 9.0}
"""An invented ground surface: years before the log, and °C from then on."""


def write(folder: Path) -> str:
    """Store the logs, and the files that the corrections need."""
    return f"{_well(folder)}\n{_valley(folder)}"


def _well(folder: Path) -> str:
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


def _valley(folder: Path) -> str:
    """Granite of 2.8 W/m/K under a valley, after an ice age."""
    across = np.arange(-5000.0, 5001.0, 250.0)
    east, north = np.meshgrid(across, across)
    height = 500 - 220 * np.exp(-(((east + 0.2 * north) / 900) ** 2) - (north / 3000) ** 2)
    depth, age = np.arange(50.0, 601.0, 5.0), np.array(list(_HISTORY))
    gradient, history = 0.070 / 2.8, list(_HISTORY.values())
    disturbance = (
        (gradient - 0.005) * corrections.terrain_disturbance(depth, across, across, height)
        + corrections.climate_disturbance(depth, age * YEAR, history, 2.8 / 2.3e6)
        + corrections.heat_production_disturbance(depth, 3e-6, 0.0, 2.8)
    )
    log = borehole.simulate(depth, 0.0, 2.8, 0.070, top_temperature=history[0], noise=0.003, seed=1)
    temperature = log["temperature"].values[:, 0] + disturbance
    folder = folder / "well"
    write_table(folder / "valley.csv", {"depth (m)": depth, "temperature (degC)": temperature}, 3)
    write_table(folder / "history.csv", {"age (year)": age, "temperature (degC)": history})
    header = f"ncols {across.size}\nnrows {across.size}\nxllcenter 0\nyllcenter 0\ncellsize 250"
    with (folder / "terrain.asc").open("w", encoding="ascii", newline="\n") as file:
        np.savetxt(file, height[::-1], "%.1f", header=header, comments="")
    return """\
# A simulated hole in an invented valley, corrected for past climate, heat production and terrain.
# The true heat flux is 70 mW/m².
[station.valley]
method = "borehole"
files = "well/valley.csv"
conductivity = "2.8 ± 0.1 W/m/K"
volumetric_heat_capacity = "2.3 MJ/m^3/K"
surface_history = "well/history.csv"
heat_production = "3 uW/m^3"
terrain = "well/terrain.asc"
easting = "5000 m"
northing = "5000 m"
lapse_rate = "5 K/km"
latitude = "52.9 degree"
longitude = "-3.6 degree"
elevation = "280 m"
date = 2024-06-03
"""
