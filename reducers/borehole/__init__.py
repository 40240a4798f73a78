"""Heat flux from a borehole's temperature log and the conductivities of its rocks."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "Settings",
    "reduce",
    "simulate",
    "temperature",
    "thermal_resistance",
    "vertical_depth",
]
