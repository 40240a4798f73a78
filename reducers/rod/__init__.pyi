from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from .model import composite_conductivity, rod_temperature

__all__ = ["Settings", "composite_conductivity", "reduce", "rod_temperature", "simulate"]
