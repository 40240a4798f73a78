"""Marine heat flow from a Lister-type probe: a frictional decay, then a calibrated heat pulse."""

from heatprobe.reducers._settings.marine import MarineSettings as Settings
from heatprobe.reducers._split import split
from heatprobe.reducers.marine._reduce import reduce
from heatprobe.reducers.marine._simulate import simulate
from heatprobe.reducers.marine.model import (
    sediment_diffusivity,
    sensor_temperature,
    thermal_resistance,
)

__all__ = [
    "Settings",
    "reduce",
    "sediment_diffusivity",
    "sensor_temperature",
    "simulate",
    "split",
    "thermal_resistance",
]
