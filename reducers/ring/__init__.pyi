from . import model as model
from ._reduce import reduce
from ._settings import Settings
from ._simulate import simulate
from .model import (
    Material,
    Probe,
    radiative_conductance,
    temperature_rise,
)

__all__ = [
    "Material",
    "Probe",
    "Settings",
    "radiative_conductance",
    "reduce",
    "simulate",
    "temperature_rise",
]
