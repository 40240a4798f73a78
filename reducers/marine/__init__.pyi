from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from ._split import split
from .model import (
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
