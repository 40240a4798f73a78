"""The example's recovering holes: bottom-hole temperatures, and repeated logs."""

import tomllib
from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import recovery

_CAMPAIGN = """
# Four logging runs to the bottom of a well, in the day after the mud stopped. True value: 96 °C.
[station.bottom-hole]
method = "recovery"
model = "cylinder"
files = "recovery/runs.csv"
sample_depth = "2850 m"
circulation_time = "5 ± 0.5 h"
radius = "4.25 in"

# Three logs of a hole that took two months to drill. True values: 8 °C at the top, and 28 K/km.
[station.relogged]
method = "recovery"
files = "recovery/logs.csv"
circulation_time = "60 ± 5 d"
circulation_end = 2023-05-01
"""
_HOUR, _DAY = 3600.0, 86_400.0


def write(folder: Path) -> str:
    """Store the two tables, and return the stations' part of campaign.toml."""
    known = recovery.Settings.model_fields
    well, hole = (
        recovery.Settings(**{key: value for key, value in keys.items() if key in known})
        for keys in tomllib.loads(_CAMPAIGN)["station"].values()
    )
    hours = np.array([5.5, 9.0, 15.0, 26.0])
    runs = recovery.simulate(well, _HOUR * hours, 96.0, 62.0, noise=0.3, seed=9)
    columns = {"time (h)": hours, "temperature (degC)": runs["temperature"].values[:, 0]}
    write_table(folder / "recovery" / "runs.csv", columns, 1)

    depth, days = np.arange(20.0, 801.0, 20.0), np.array([30, 90, 240])
    rock, mud = 8 + 0.028 * depth, 18 + 0.006 * depth
    logs = recovery.simulate(hole, _DAY * days, rock, mud, depth=depth, noise=0.005, seed=9)
    columns = {
        "date": (np.datetime64("2023-05-01") + np.repeat(days, depth.size)).astype(str),
        "depth (m)": logs["depth"].values,
        "temperature (degC)": logs["temperature"].values[:, 0],
    }
    write_table(folder / "recovery" / "logs.csv", columns, 3)
    return _CAMPAIGN
