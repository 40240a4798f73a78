from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from ._split import split
from .model import cylinder_source, line_source, temperature_rise

__all__ = [
    "Settings",
    "cylinder_source",
    "line_source",
    "reduce",
    "simulate",
    "split",
    "temperature_rise",
]
