"""Simulated transects."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.seepage._settings import SeepageSettings
from heatprobe.reducers.seepage.model import Layer


def simulate(
    settings: SeepageSettings,
    distance: ArrayLike,
    depth: ArrayLike,
    *,
    velocity: float,
    heat_flux: float,
    crack_temperature: float,
    noise: float = 1e-3,
    seed: int = 0,
) -> xr.Dataset:
    """A profile at each `distance`, with a reading at each `depth`.

    Parameters
    ----------
    settings
        They must hold `conductivity` and `bottom_water_temperature`.
    distance, depth
        Along the transect and below the seafloor, in m.
    velocity, heat_flux, crack_temperature
        In m/s, W/m² and °C.
    noise
        Standard deviation of white noise, in K.
    seed
        Of that noise.

    Returns
    -------
    xarray.Dataset
        ``distance`` and ``depth`` in m and ``temperature`` in °C, as `reduce` takes them.
    """
    if settings.conductivity is None or settings.bottom_water_temperature is None:
        raise ValueError("a simulation needs conductivity and bottom_water_temperature")
    layer = Layer(
        thickness=settings.layer_thickness,
        conductivity=settings.conductivity,
        velocity=velocity,
        heat_flux=heat_flux,
        crack_temperature=crack_temperature,
        bottom_water_temperature=settings.bottom_water_temperature,
        exponent=settings.velocity_exponent,
        water_heat_capacity=settings.water_heat_capacity,
    )
    z, x = (grid.ravel() for grid in np.meshgrid(depth, distance))
    temperature = layer.temperature(np.abs(x - settings.crack_position), z)
    scatter = np.random.default_rng(seed).normal(0.0, noise, z.size)
    return make_log(distance=x, depth=z, temperature=temperature + scatter)
