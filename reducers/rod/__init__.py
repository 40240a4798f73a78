"""The thin-rod transducer: the earth's conductivity, gradient and heat flux from a passive rod."""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Settings", "composite_conductivity", "reduce", "rod_temperature", "simulate"]
