"""Temperature tools that are pushed into the sediment at the bottom of a drill hole."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Settings", "Shape", "decay", "reduce", "simulate"]
