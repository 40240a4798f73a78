"""The example's drill site: runs of two tools, as their loggers write them, and its heat flux."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import xarray as xr

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import downhole

_CAMPAIGN = """
# A drill site: three runs of the cutting shoe, then one of a probe in firmer sediment.
# True values: 4.5, 7, 9.5 and 14 °C. The ship's heave jolts the second run.
[station.shoe]
method = "downhole"
tool = "apct-3"
files = "site/*.dat"
conductivity = "1.1 W/m/K"
measurement.core-04.sample_depth = "30 m"
measurement.core-07.sample_depth = "60 m"
measurement.core-10.sample_depth = "90 m"

[station.probe]
method = "downhole"
files = "site/*.eng"
conductivity = "1.1 W/m/K"
sample_depth = "144 m"

# The site's heat flux, from those four temperatures and its cores. True value: 91.7 mW/m².
[station.site]
method = "borehole"
from_stations = ["shoe", "probe"]
conductivity_file = "site/cores.csv"
latitude = "8.48 degree"
longitude = "-87.05 degree"
elevation = "-3180 m"
date = 2024-03-12
"""
_BOTTOM_WATER, _GRADIENT, _CONDUCTIVITY = 2.0, 1 / 12, 1.1
_START = datetime(2024, 3, 12, 6)


def write(folder: Path) -> str:
    """Store the logs and the cores, and return the site's part of campaign.toml."""
    site = folder / "site"
    depths = np.arange(5, 150, 10)
    scatter = np.random.default_rng(8).normal(0, 0.03, depths.size)
    cores = {"depth (m)": depths, "conductivity (W/m/K)": _CONDUCTIVITY + scatter}
    write_table(site / "cores.csv", cores, 2)
    for run, (name, depth) in enumerate({"04": 30, "07": 60, "10": 90, "16": 144}.items()):
        in_shoe = depth < 100
        log = downhole.simulate(
            downhole.Settings(tool="apct-3" if in_shoe else "dvtp", conductivity=_CONDUCTIVITY),
            _BOTTOM_WATER + _GRADIENT * depth,
            bottom_water=_BOTTOM_WATER,
            friction=12.0 if in_shoe else 18.0,
            jolts=[(330.0, 0.3)] if name == "07" else [],
            sample_interval=4.0 if in_shoe else 10.0,
            seed=run,
        )
        text = (antares_text if in_shoe else dvtp_text)(log, _START + timedelta(hours=4 * run))
        path = site / f"core-{name}.{'dat' if in_shoe else 'eng'}"
        path.write_text(text, encoding="utf-8")
    return _CAMPAIGN


def antares_text(log: xr.Dataset, start: datetime) -> str:
    """A log as an Antares logger exports it, without the columns of counts and ohms."""
    head = "#\n#\n# LoggerIdentifier : 0000001C\n# Comment : simulated by heatprobe\n#\n"
    rows = (f"{stamp:%Y %m %d %H %M %S} {value:8.3f}\n" for stamp, value in _rows(log, start))
    return f"{head}yyyy mm dd HH MM SS Temp[degC]\n{''.join(rows)}"


def dvtp_text(log: xr.Dataset, start: datetime) -> str:
    """A log as a DVTP's .ENG file. Only the tip's column is simulated."""
    rows = _rows(log, start)
    span = f"{start:%y/%m/%d %H:%M:%S} {rows[-1][0]:%H:%M:%S}"
    head = f"origin: simulated by heatprobe\nstring: a-b\n{span}\n"
    return f"{head}0000 0000 0000\n" + "".join(
        f"{stamp:%H:%M:%S} {number:5d} {value:.3f} 0 0 0 0 0\n"
        for number, (stamp, value) in enumerate(rows, 1)
    )


def _rows(log: xr.Dataset, start: datetime) -> list[tuple[datetime, float]]:
    pairs = zip(log["time"].values, log["temperature"].values[:, 0], strict=True)
    return [(start + timedelta(seconds=time), value) for time, value in pairs]
