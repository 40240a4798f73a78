"""Conductivity from a heated needle, or from a borehole's thermal response test."""

from heatprobe.reducers._settings.needle import NeedleSettings as Settings
from heatprobe.reducers.needle._reduce import reduce
from heatprobe.reducers.needle._simulate import simulate
from heatprobe.reducers.needle.model import cylinder_source, line_source, temperature_rise

__all__ = ["Settings", "cylinder_source", "line_source", "reduce", "simulate", "temperature_rise"]
