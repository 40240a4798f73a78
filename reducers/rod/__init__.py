"""The thin-rod transducer: the earth's conductivity, gradient and heat flux from a passive rod."""

from heatprobe.reducers._settings.rod import RodSettings as Settings
from heatprobe.reducers.rod._reduce import reduce
from heatprobe.reducers.rod._simulate import simulate
from heatprobe.reducers.rod.model import composite_conductivity, rod_temperature

__all__ = ["Settings", "composite_conductivity", "reduce", "rod_temperature", "simulate"]
