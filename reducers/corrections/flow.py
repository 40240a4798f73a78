"""Steady vertical flow of pore water (Bredehoeft and Papadopulos 1965)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import exprel

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers.corrections._effect import Effect, Ground, Pin
from heatprobe.reducers.corrections._profile import Profile


def flow_temperature(
    resistance: ArrayLike, heat_flux: float, darcy_flux: float, water_heat_capacity: float = 4.18e6
) -> Floats:
    """T − T₀ = q·[1 − exp(−bR)]/b, with b = C·u, for any layering.

    Rising water makes the gradient fall with depth.

    Parameters
    ----------
    resistance
        R = ∫dz/K from the surface, m² K/W.
    heat_flux
        q, the flux that is conducted at the surface, W/m², positive upward.
    darcy_flux
        u, the volume of water through a unit area, m/s, positive upward. It is not the speed in
        the pores.
    water_heat_capacity
        C, J/m³/K.

    Returns
    -------
    numpy.ndarray
        The temperature above the surface's, K.

    Examples
    --------
    >>> middle, base = flow_temperature([1.5, 3.0], 0.1, 1e-7)
    >>> round(float(middle / base), 5)
    0.65181
    """
    resistance = np.asarray(resistance, dtype=float)
    return heat_flux * resistance * exprel(-water_heat_capacity * darcy_flux * resistance)


class Flow(Effect):
    """The key ``fit_flow``. The stage fits the Darcy flux."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        self.require_conductivity()
        settings = ground.settings
        if settings.surface_temperature is not None:
            self.pins.append(Pin(0.0, settings.surface_temperature, "surface_temperature"))
        elif profile.water is not None:
            if np.isnan(profile.water):
                raise DataError("the bottom water is not known", "Set surface_temperature")
            self.pins.append(Pin(0.0, profile.water, "bottom_water"))
        if settings.base_depth and settings.base_temperature is not None:
            self.pins.append(
                Pin(settings.base_depth, settings.base_temperature, "base_temperature")
            )

    def share(self, depth: Floats, ground: Ground) -> Floats:
        resistance = ground.layers.resistance(depth)
        advection = ground.settings.water_heat_capacity * ground.darcy_flux
        # The mean of exp(−bR) over each step, in a form that holds for a step of no resistance.
        return np.exp(-advection * resistance[:-1]) * exprel(-advection * np.diff(resistance))
