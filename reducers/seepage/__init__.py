"""Horizontal seepage: water that leaves a crack and bends the temperature profiles beside it."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Layer", "Settings", "reduce", "series_terms", "simulate"]
