from . import model as model
from ._gather import gather as gather
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from ._transect import pools as pools
from .model import Layer, series_terms

__all__ = ["Layer", "Settings", "reduce", "series_terms", "simulate"]
