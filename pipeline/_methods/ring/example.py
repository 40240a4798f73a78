"""The example's ring-source station: Clark's probe in a lunar soil."""

import tomllib
from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import ring

_CAMPAIGN = """
# A ring-source probe in a dry powder in vacuum, heated gently and then ten times as hard.
# True values: 0.02 W/m/K, 1.6e-8 m²/s, and a contact conductance of 3.5 W/m²/K.
[station.regolith]
method = "ring"
files = "regolith/*.csv"
radius = "9.5 mm"
heater_length = "19 mm"
positions = ["0 mm", "60 mm"]
probe_conductivity = "0.1 W/m/K"
probe_heat_capacity = "0.5 MJ/m^3/K"
heating = [
    { on = "0 h", off = "14 h", power = "2 mW" },
    { on = "30 h", off = "36 h", power = "20 mW" },
]
"""


def write(folder: Path) -> str:
    """Store the log, and return the station's part of campaign.toml."""
    keys = tomllib.loads(_CAMPAIGN)["station"]["regolith"]
    settings = ring.Settings(**{k: v for k, v in keys.items() if k in ring.Settings.model_fields})
    time = np.arange(-7200, 48 * 3600 + 1, 600)
    log = ring.simulate(
        settings, time, conductivity=0.02, diffusivity=1.6e-8, contact_conductance=3.5, seed=5
    )
    heater, remote = log["temperature"].values.T
    columns = {"time (s)": time, "T1 (degC)": heater, "T2 (degC)": remote}
    write_table(folder / "regolith" / "run-1.csv", columns)
    return _CAMPAIGN
