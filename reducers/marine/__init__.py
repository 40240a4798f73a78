"""Marine heat flow from a Lister-type probe: a frictional decay, then a calibrated heat pulse."""

from heatprobe.reducers._settings.marine import MarineSettings as Settings
from heatprobe.reducers.marine._simulate import simulate

__all__ = ["Settings", "simulate"]
