from . import model as model
from ._correction import Correction, correct_diffusivity
from ._gather import gather as gather
from ._reduce import fit_together, reduce
from ._settings import Settings
from ._simulate import simulate
from .model import DiscOnRod, apparent_diffusivity, disc_wave, rod_wave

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
