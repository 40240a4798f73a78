from . import model as model
from ._cores import gather as gather
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from .model import temperature, thermal_resistance, vertical_depth

__all__ = [
    "Settings",
    "reduce",
    "simulate",
    "temperature",
    "thermal_resistance",
    "vertical_depth",
]
