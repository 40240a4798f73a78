"""A simulated temperature log with conductivity samples."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.borehole import model


def simulate(
    depth: ArrayLike,
    tops: ArrayLike,
    conductivity: ArrayLike,
    heat_flux: float,
    *,
    top_temperature: float = 10.0,
    inclination: float = 0.0,
    core_depth: ArrayLike | None = None,
    core_scatter: float = 0.0,
    noise: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """The raw dataset of a hole through flat layers.

    Parameters
    ----------
    depth, core_depth
        Where the temperatures are read and the samples taken, m along the hole.
    tops, conductivity, heat_flux, top_temperature
        As for `temperature`.
    inclination
        Degrees from the vertical.
    core_scatter
        Relative standard deviation of a sample about its layer's conductivity.
    noise
        Standard deviation of a reading, K.
    seed
        Of the random numbers.

    Returns
    -------
    xarray.Dataset
        What `reduce` takes.
    """
    generator = np.random.default_rng(seed)
    vertical = model.vertical_depth(depth, inclination)
    exact = model.temperature(vertical, tops, conductivity, heat_flux, top_temperature)
    log = make_log(depth=depth, temperature=exact + generator.normal(0.0, noise, exact.shape))
    if core_depth is not None:
        below = model.vertical_depth(core_depth, inclination)
        layer = (np.searchsorted(np.atleast_1d(tops), below, side="right") - 1).clip(min=0)
        factor = generator.lognormal(0.0, core_scatter, layer.shape)
        sampled = np.atleast_1d(conductivity)[layer] * factor
        log["core_depth"] = ("core", np.asarray(core_depth, dtype=float), {"units": "m"})
        log["core_conductivity"] = ("core", sampled, {"units": "W/m/K"})
    return log
