from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from ._split import split as split
from ._stations import gather as gather
from .model import temperature, thermal_resistance, vertical_depth

__all__ = [
    "Settings",
    "reduce",
    "simulate",
    "temperature",
    "thermal_resistance",
    "vertical_depth",
]
