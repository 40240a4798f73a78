"""Ångström's method: diffusivity from the damping and the lag of a temperature wave."""

from heatprobe.reducers._settings.angstrom import AngstromSettings as Settings
from heatprobe.reducers.angstrom._correction import Correction, correct_diffusivity
from heatprobe.reducers.angstrom._joint import gather as gather
from heatprobe.reducers.angstrom._reduce import fit_together, reduce
from heatprobe.reducers.angstrom._simulate import simulate
from heatprobe.reducers.angstrom.model import DiscOnRod, apparent_diffusivity, disc_wave, rod_wave

__all__ = [
    "Correction",
    "DiscOnRod",
    "Settings",
    "apparent_diffusivity",
    "correct_diffusivity",
    "disc_wave",
    "fit_together",
    "reduce",
    "rod_wave",
    "simulate",
]
