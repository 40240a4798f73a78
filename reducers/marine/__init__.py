"""Marine heat flow from a Lister-type probe: a frictional decay, then a calibrated heat pulse."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "Settings",
    "reduce",
    "sediment_diffusivity",
    "sensor_temperature",
    "simulate",
    "split",
    "thermal_resistance",
]
