"""The recovery of a drill hole's temperature after the mud has stopped circulating."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Settings", "cylinder", "horner", "line_source", "reduce", "simulate"]
