"""A simulated hole, and ways to reduce it and read its product."""

import numpy as np
import xarray as xr

from heatprobe.reducers import borehole
from heatprobe.reducers._core.result import Result, product_flags
from heatprobe.reducers.borehole import Settings

DEPTH = np.arange(100.0, 301.0, 2.0)
CORES = np.arange(105.0, 300.0, 10.0)


def hole(**changes):
    """Two beds of 2 and 4 W/m/K that meet at 200 m, under 60 mW/m²."""
    given = {"depth": DEPTH, "tops": [0, 200], "conductivity": [2.0, 4.0], "heat_flux": 0.06}
    return borehole.simulate(**given | {"core_depth": CORES} | changes)


def reduce(log, **settings):
    return borehole.reduce(log, Settings(**settings))


def flags(product):
    return {flag.code: flag for flag in product_flags(product)}


def budget(product, name="heat_flux"):
    sources = product["uncertainty_source"].values
    return dict(zip(sources, product[f"{name}_budget"].values, strict=True))


def laboratory(conductivity, depth, **sources):
    result = Result("needle", xr.Dataset(), Settings())
    result.measured("conductivity", conductivity, sources)
    if depth is not None:
        result.add("sample_depth", (), depth, "m", "depth")
    return result.dataset()
