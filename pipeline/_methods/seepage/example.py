"""The example's seepage station: a table of profiles beside a crack."""

import tomllib
from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import seepage

_CAMPAIGN = """
# Six profiles beside a crack, from which cool water seeps sideways, fastest near the seafloor.
# True values: 6e-7 m/s, 2.3 °C in the crack, and 120 mW/m² far from it.
[station.crack]
method = "seepage"
files = "crack/*.csv"
layer_thickness = "10 ± 0.2 m"
conductivity = "0.8 W/m/K"
bottom_water_temperature = "2 degC"
velocity_exponent = 1
latitude = "8.61 degree"
longitude = "-87.24 degree"
elevation = "-3120 m"
date = 2024-03-09
"""


def write(folder: Path) -> str:
    """Store the table, and return the station's part of campaign.toml."""
    keys = tomllib.loads(_CAMPAIGN)["station"]["crack"]
    known = seepage.Settings.model_fields
    log = seepage.simulate(
        seepage.Settings(**{key: value for key, value in keys.items() if key in known}),
        [2, 5, 10, 20, 35, 60],
        0.4 * np.arange(1, 12),
        velocity=6e-7,
        heat_flux=0.12,
        crack_temperature=2.3,
        seed=5,
    )
    columns = {
        "distance (m)": log["distance"].values,
        "depth (m)": log["depth"].values,
        "temperature (degC)": log["temperature"].values[:, 0],
    }
    write_table(folder / "crack" / "transect.csv", columns)
    return _CAMPAIGN
