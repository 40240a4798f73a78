"""Horizontal seepage: water that leaves a crack and bends the temperature profiles beside it."""

from heatprobe.reducers._settings.seepage import SeepageSettings as Settings
from heatprobe.reducers.seepage._gather import gather as gather
from heatprobe.reducers.seepage._reduce import reduce
from heatprobe.reducers.seepage._simulate import simulate
from heatprobe.reducers.seepage.model import Layer, series_terms

__all__ = ["Layer", "Settings", "reduce", "series_terms", "simulate"]
