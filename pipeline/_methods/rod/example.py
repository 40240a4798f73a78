"""Two thin rods of unlike conductivity in a water-filled hole."""

import tomllib
from pathlib import Path

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import rod

CAMPAIGN = """\
# Thin-rod transducers: a plastic and a brass rod, settling in a water-filled hole.
# True conductivity 1.6 W/m/K, gradient 50 K/km, heat flux 80 mW/m².
[station.transducers]
method = "rod"
length = "6 ft"
diameter = "4 in"
hole_diameter = "4.5 in"
annulus = "water"
outer_radius = "9 ft"
positions = ["-0.9 m", "0.45 m", "0.9 m", "-0.9 m", "0.45 m", "0.9 m"]
rod_conductivity = ["0.4 W/m/K", "0.4 W/m/K", "0.4 W/m/K", "110 W/m/K", "110 W/m/K", "110 W/m/K"]
files = "rod/two-rods.csv"
columns = { time = "time_s", temperature = "T*_C" }
latitude = "33.1 deg"
longitude = "-115.4 deg"
date = 2025-04-02
"""


def write(folder: Path) -> str:
    """Store the log, and return its part of campaign.toml."""
    table = tomllib.loads(CAMPAIGN)["station"]["transducers"]
    settings = rod.Settings(**{k: v for k, v in table.items() if k in rod.Settings.model_fields})
    log = rod.simulate(settings, 1.6, 0.05, samples=240, sample_interval=1800, settling_time=3e4)
    sensors = {f"T{n}_C": series for n, series in enumerate(log["temperature"].values.T, 1)}
    write_table(folder / "rod" / "two-rods.csv", {"time_s": log["time"].values, **sensors})
    return CAMPAIGN
