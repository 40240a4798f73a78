"""Heat flux from a borehole's temperature log and the conductivities of its rocks."""

from heatprobe.reducers._settings.borehole import BoreholeSettings as Settings
from heatprobe.reducers.borehole._cores import gather as gather
from heatprobe.reducers.borehole._reduce import reduce
from heatprobe.reducers.borehole._simulate import simulate
from heatprobe.reducers.borehole.model import temperature, thermal_resistance, vertical_depth

__all__ = [
    "Settings",
    "reduce",
    "simulate",
    "temperature",
    "thermal_resistance",
    "vertical_depth",
]
