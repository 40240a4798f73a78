"""The ring-source probe (Clark 1967): a short heater on a long probe in a hole."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "Material",
    "Probe",
    "Settings",
    "radiative_conductance",
    "reduce",
    "simulate",
    "temperature_rise",
]
