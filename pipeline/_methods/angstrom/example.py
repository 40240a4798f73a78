"""A silica disc at three periods, alone and together, and a brass rod."""

import tomllib
from pathlib import Path

import xarray as xr

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import angstrom

CAMPAIGN = """\
# Ångström's method. A fused silica disc on a granite rod, driven by a square wave at three
# periods. True diffusivity 0.85 mm²/s; the mismatch makes it look a quarter less.
[instrument.silica-disc]
method = "angstrom"
geometry = "disc-on-rod"
thickness = "10 mm"
conductivity = "1.37 W/m/K"
rod_conductivity = "3.40 W/m/K"
rod_diffusivity = "1.40 mm^2/s"

[station.disc]
instrument = "silica-disc"
files = "angstrom/silica-*.csv"
columns = { time = "time_s", temperature = "T*_C" }

# The same three runs, fitted together.
[station.disc-together]
instrument = "silica-disc"
from_stations = ["disc"]

# A short brass rod with an insulated end. True diffusivity 34 mm²/s, conductivity 110 W/m/K.
[station.brass]
method = "angstrom"
geometry = "finite-rod"
rod_length = "150 mm"
positions = ["10 mm", "40 mm", "70 mm", "100 mm", "140 mm"]
volumetric_heat_capacity = "3.24 MJ/m^3/K"
files = "angstrom/brass.csv"
columns = { time = "time_s", temperature = "T*_C" }
"""


def write(folder: Path) -> str:
    """Store the logs, and return their part of campaign.toml."""
    tables = tomllib.loads(CAMPAIGN)
    disc = _settings(tables["instrument"]["silica-disc"])
    for period in (120, 240, 480):
        log = angstrom.simulate(
            disc, 0.85e-6, period, drive="square", cycles=8, samples_per_cycle=48, seed=period
        )
        _store(folder / "angstrom" / f"silica-{period}s.csv", log)
    rod = _settings(tables["station"]["brass"] | {"side_loss": "0.002 1/s"})
    log = angstrom.simulate(rod, 34e-6, 300, cycles=8, samples_per_cycle=40, jitter=0.3, warm_up=3)
    _store(folder / "angstrom" / "brass.csv", log)
    return CAMPAIGN


def _settings(table: dict[str, object]) -> angstrom.Settings:
    own = {key: value for key, value in table.items() if key in angstrom.Settings.model_fields}
    return angstrom.Settings.model_validate(own)


def _store(path: Path, log: xr.Dataset) -> None:
    sensors = {f"T{n}_C": series for n, series in enumerate(log["temperature"].values.T, 1)}
    write_table(path, {"time_s": log["time"].values, **sensors}, decimals=3)
