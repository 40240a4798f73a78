"""A simulated outrigger lance under changing bottom water, with a mooring's record."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from heatprobe._methods.example_table import write_table
from heatprobe.reducers import corrections, marine
from heatprobe.reducers._core.arrays import Floats

PROBE = {"radius": "2.5 mm", "sensor_spacing": "0.75 m", "conductivity": "1.00 ± 0.03 W/m/K"}

_HEAT_FLUX, _CONDUCTIVITY, _MEAN_WATER = 0.065, 1.0, 4.0
_DEPTHS = 0.6 + 0.75 * np.arange(6, -1, -1)
_CLOCK_ERRORS = (0, 10, -5, 0, 15, -10, 0)  # s
_DAY, _YEAR = 86400.0, 365.25 * 86400.0
_START = datetime(2024, 9, 20, 11, 0)


def write(folder: Path) -> str:
    """Store the loggers' files and the mooring's, and return their part of campaign.toml."""
    age = np.arange(1095 * _DAY, -10 * _DAY, -5 * _DAY, dtype=np.float64)
    _store(folder / "slope" / "mooring.csv", -age, _water(age))
    readings, generator = _penetration(), np.random.default_rng(0)
    files = [f"slope/logger-{number}.csv" for number in range(1, _DEPTHS.size + 1)]
    for file, series, error in zip(files, readings.T, _CLOCK_ERRORS, strict=True):
        rows = np.arange(generator.integers(0, 12), series.size - generator.integers(0, 12))
        _store(folder / file, 5.0 * rows + error, series[rows])
    probe = "\n".join(f'{key} = "{value}"' for key, value in PROBE.items())
    listed = "".join(f'    "{file}",\n' for file in files)
    return f"""\
# A lance with one logger for each sensor, the deepest first, on a slope whose bottom water changes
# with the seasons. A mooring's record corrects for that. True heat flux {1e3 * _HEAT_FLUX:g} mW/m².
[station.slope]
method = "marine"
sensor_files = [
{listed}]
{probe}
tilt = "0 degree"
bottom_water_history = "slope/mooring.csv"
latitude = "12.62 degree"
longitude = "-110.05 degree"
elevation = "-900 m"
"""


def _water(age: Floats) -> Floats:
    """°C at some seconds before the measurement."""
    return _MEAN_WATER + 0.07 * np.cos(2 * np.pi * (age / _YEAR - 0.15))


def _penetration() -> Floats:
    """Readings every 5 s, by record and logger."""
    age = np.arange(10950 * _DAY, -_DAY, -5 * _DAY, dtype=np.float64)
    diffusivity = float(marine.sediment_diffusivity(_CONDUCTIVITY))
    water = np.concatenate([[_MEAN_WATER], _water(age[1:])])
    seasons = corrections.bottom_water_disturbance(_DEPTHS, age, water, diffusivity)
    log = marine.simulate(
        marine.Settings.model_validate(PROBE | {"sample_interval": "5 s"}),
        equilibrium_temperature=_MEAN_WATER + _HEAT_FLUX / _CONDUCTIVITY * _DEPTHS + seasons,
        bottom_water_temperature=float(water[-1]),
        conductivity=_CONDUCTIVITY,
        friction=np.linspace(0.9, 0.3, _DEPTHS.size),
        delay=2.0,
        lead=240.0,
        duration=420.0,
        tail=150.0,
        offsets=[0.0, 0.021, -0.034, 0.008, -0.012, 0.04, -0.005],
    )
    return log["temperature"].values


def _store(path: Path, seconds: Floats, readings: Floats) -> None:
    stamps = [f"{_START + timedelta(seconds=one):%Y-%m-%d %H:%M:%S}" for one in seconds.tolist()]
    write_table(path, {"time": stamps, "temperature (degC)": readings})
