from . import model as model
from ._join import join as join
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from ._split import split
from ._station import advice as advice
from ._station import evidence as evidence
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
