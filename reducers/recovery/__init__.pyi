from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from .model import cylinder, horner, line_source

__all__ = ["Settings", "cylinder", "horner", "line_source", "reduce", "simulate"]
