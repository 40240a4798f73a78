"""What each sensor of the transducers in the settings should read."""

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod.model import composite_conductivity, rod_temperature

ANNULUS_CONDUCTIVITY = {None: 0.0, "water": 0.59, "air": 0.025}
"""Still water and air near 15 °C, in W/m/K."""


def each(settings: RodSettings, key: str, default: float = 0.0) -> Floats:
    """A setting's value for every sensor."""
    values = np.array(getattr(settings, key) or default, dtype=float)
    return np.broadcast_to(values, len(settings.positions))


def rod_numbers(settings: RodSettings) -> Integers:
    """The rod that carries each sensor, counted from 1 unless `rods` numbers them."""
    if settings.rods:
        return each(settings, "rods").astype(np.int64)
    conductivities = each(settings, "rod_conductivity").tolist()
    distinct = list(dict.fromkeys(conductivities))
    return np.array([distinct.index(value) + 1 for value in conductivities])


def profile(settings: RodSettings, position: ArrayLike, conductivity: ArrayLike) -> Floats:
    """T(z) − T(0) in a gradient of 1 K/m. The last axis runs over the sensors' rods."""
    width = settings.hole_diameter or settings.diameter
    filling = settings.annulus_conductivity or ANNULUS_CONDUCTIVITY[settings.annulus]
    rod = each(settings, "rod_conductivity")
    return rod_temperature(
        position,
        1.0,
        conductivity,
        rod_conductivity=composite_conductivity(rod, filling, settings.diameter, width),
        length=settings.length,
        radius=width / 2.0,
        outer_radius=settings.outer_radius,
    )


def response(settings: RodSettings, conductivity: ArrayLike) -> Floats:
    """Each reading in a gradient of 1 K/m, above its reference or else its rod's middle."""
    here = profile(settings, each(settings, "positions"), conductivity)
    if settings.reference_positions is None:
        return here
    return here - profile(settings, each(settings, "reference_positions"), conductivity)
