"""Ångström's method: diffusivity from the damping and the lag of a temperature wave."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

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
