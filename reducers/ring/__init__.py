"""The ring-source probe (Clark 1967): a short heater on a long probe in a hole."""

from heatprobe.reducers._settings.ring import RingSettings as Settings
from heatprobe.reducers.ring._reduce import reduce
from heatprobe.reducers.ring._simulate import simulate
from heatprobe.reducers.ring.model import (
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
