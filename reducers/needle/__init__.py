"""Conductivity from a heated needle, or from a borehole's thermal response test."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "Settings",
    "cylinder_source",
    "line_source",
    "reduce",
    "simulate",
    "split",
    "temperature_rise",
]
