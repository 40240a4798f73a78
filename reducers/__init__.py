"""Physics and fits: arrays and datasets in, datasets out.

Each method is a sub-package that offers ``Settings``, ``reduce``, ``simulate`` and its forward
model. Everything is SI, with temperatures in °C. Nothing is imported here, so that reading a
campaign file loads no fitting library.
"""
