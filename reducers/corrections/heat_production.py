"""Heat that the rock itself produces, which makes the flux grow toward the surface."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.corrections._effect import Effect, Ground
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections.layers import thermal_resistance


def heat_production_disturbance(
    depth: ArrayLike, heat_production: float, tops: ArrayLike, conductivity: ArrayLike
) -> Floats:
    """δT(z) = −∫ A·z dR, since the flux at depth z is q(0) − A·z.

    Parameters
    ----------
    depth
        Below the surface, m.
    heat_production
        A, the same at all depths, W/m³.
    tops, conductivity
        Of each layer: m, increasing, and W/m/K. The first and the last go on without end.

    Returns
    -------
    numpy.ndarray
        The temperature less that which the surface's flux alone would give, K.

    Examples
    --------
    >>> heat_production_disturbance([1000.0], 3e-6, tops=[0.0], conductivity=[2.5])
    array([-0.6])
    """
    # z dz/K = d(z²/2)/K, which is a thermal resistance with z²/2 in the place of depth.
    depth, tops = (np.maximum(one, 0.0) ** 2 / 2 for one in (depth, tops))
    surface = thermal_resistance(0.0, tops, conductivity)
    return -heat_production * (thermal_resistance(depth, tops, conductivity) - surface)


class HeatProduction(Effect):
    """The key ``heat_production``."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        self.require_conductivity()

    def added(self, depth: Floats, ground: Ground) -> Floats:
        production = ground.settings.heat_production or 0.0
        return heat_production_disturbance(depth, production, *ground.layers)
