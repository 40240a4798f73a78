"""The steady temperature of a thin rod in earth with a uniform gradient."""

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats

__all__ = ["composite_conductivity", "rod_temperature"]


def rod_temperature(
    position: ArrayLike,
    gradient: ArrayLike,
    conductivity: ArrayLike,
    *,
    rod_conductivity: ArrayLike,
    length: float,
    radius: float,
    outer_radius: float,
) -> Floats:
    """T(z) − T(0) in K, from the fin equation (Poppendiek & Connelly 1977, eqs. 10–14).

    With half-length l, m² = 2K / (k rᵢ² ln(r₀/rᵢ)) and R_e = rᵢ² (1/rᵢ − 1/r₀) / K::

        T(z) − T(0) = b z − b sinh(mz) / (m cosh(ml) + sinh(ml) / (k R_e))

    Parameters
    ----------
    position
        z, in m downward from the rod's middle.
    gradient, conductivity
        The earth's b in K/m, positive when warmer downward, and its K in W/m/K.
    rod_conductivity, radius
        k in W/m/K and rᵢ in m. With an annulus, `composite_conductivity` and the hole's radius.
    length, outer_radius
        The whole length 2l, and r₀, at which the earth is undisturbed, in m.

    Returns
    -------
    numpy.ndarray
        The temperature above that of the rod's middle, in K. The arguments broadcast.
    """
    z, earth, rod = (np.asarray(x, dtype=float) for x in (position, conductivity, rod_conductivity))
    half = length / 2.0
    m = np.sqrt(2.0 * earth / (rod * radius**2 * np.log(outer_radius / radius)))
    end_resistance = radius**2 * (1.0 / radius - 1.0 / outer_radius) / earth
    # Both parts of the ratio are divided by exp(ml)/2, so that a large ml does not overflow.
    sinh_z = -np.sign(z) * np.exp(m * (np.abs(z) - half)) * np.expm1(-2.0 * m * np.abs(z))
    sinh_l = -np.expm1(-2.0 * m * half)
    disturbance = sinh_z / (m * (2.0 - sinh_l) + sinh_l / (rod * end_resistance))
    return np.asarray(gradient) * (z - disturbance)


def composite_conductivity(
    rod_conductivity: ArrayLike, annulus_conductivity: float, diameter: float, hole_diameter: float
) -> Floats:
    """Mean conductivity of a rod and its annulus by volume, after Poppendiek & Connelly, eq. 15.

    Parameters
    ----------
    rod_conductivity, annulus_conductivity
        Of the rod and of what fills the hole around it, in W/m/K.
    diameter, hole_diameter
        Of the rod and of the hole, in m.

    Returns
    -------
    numpy.ndarray
        The conductivity of a rod that fills the hole and conducts as much, in W/m/K.
    """
    share = (diameter / hole_diameter) ** 2
    return share * np.asarray(rod_conductivity) + (1.0 - share) * annulus_conductivity
