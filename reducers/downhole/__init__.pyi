from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from .model import Shape, decay

__all__ = ["Settings", "Shape", "decay", "reduce", "simulate"]
