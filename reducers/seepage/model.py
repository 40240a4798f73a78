"""The forward model of water that seeps sideways from a crack through a layer of sediment."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.seepage._series import mean_flow, seafloor_slopes, shapes, terms

__all__ = ["Layer", "series_terms"]


def series_terms(exponent: float, count: int) -> tuple[Floats, Floats, Floats]:
    """The first `count` values of Qₙ, aₙ and cₙ in the series of `Layer`, for any p ≥ 0.

    Qₙ are the zeros of J of order 1/(p+2). aₙ and cₙ expand ξ − 1 and 1 in the Bₙ with weight ξᵖ.

    Parameters
    ----------
    exponent
        p, of the velocity profile v·ξᵖ.
    count
        The number of terms.

    Returns
    -------
    zeros, base, crack : numpy.ndarray
        Qₙ, aₙ and cₙ, without units.

    Examples
    --------
    >>> [round(float(column[0]), 3) for column in series_terms(1, 1)]
    [2.903, -0.908, 2.374]
    """
    if not (0 <= exponent < math.inf and count >= 1):
        raise ValueError("exponent must not be negative, and count must be at least 1")
    found = terms(float(exponent), 0, count)
    return found.zeros.copy(), found.base.copy(), found.crack.copy()


@dataclass(frozen=True, kw_only=True)
class Layer:
    """Sediment in which water moves away from a crack at v·ξᵖ, ξ being height over thickness.

    Heat moves sideways with the water only, and vertically by conduction only. With temperatures
    counted from the bottom water's, ε = (ρc)_water·v/K and Bₙ = √ξ·J(Qₙ ξ^((p+2)/2)):

        T = T_b (1 − ξ) + Σ (aₙ T_b + cₙ T_c) Bₙ(ξ) exp(−Qₙ² (p+2)² x / (4 ε L²))

    Parameters
    ----------
    thickness, conductivity, water_heat_capacity
        L in m, K in W/m/K, and (ρc)_water in J/m³/K.
    velocity, exponent
        v in m/s, the volume flux per area at the seafloor, and p.
    heat_flux
        Far from the crack, K·T_b/L in W/m², positive upward.
    crack_temperature, bottom_water_temperature
        In °C.
    """

    thickness: float
    conductivity: float
    velocity: float
    heat_flux: float
    crack_temperature: float
    bottom_water_temperature: float = 0.0
    exponent: float = 0.0
    water_heat_capacity: float = 4.1e6

    def __post_init__(self) -> None:
        for name in ("thickness", "conductivity", "velocity", "water_heat_capacity"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be positive and finite")
        if not 0 <= self.exponent < math.inf:
            raise ValueError("exponent must be finite and not negative")

    @property
    def peclet_number(self) -> float:
        """εL. Horizontal conduction is negligible only where this is far above π."""
        return self.water_heat_capacity * self.velocity * self.thickness / self.conductivity

    @property
    def base_temperature(self) -> float:
        """At the base of the layer, in °C."""
        return self.bottom_water_temperature + self._excess[0]

    @property
    def decay_length(self) -> float:
        """Distance in m over which the slowest term falls by e: 4εL²/(Q₁²(p+2)²)."""
        return self.peclet_number * self.thickness / float(terms(self.exponent, 0, 4).rates[0])

    @property
    def decay_length_with_conduction(self) -> float:
        """The same, had horizontal conduction been kept: exact for p = 0, else to first order."""
        conducting = (
            self.thickness**2 / terms(self.exponent, 0, 4).rates[0] / mean_flow(self.exponent)
        )
        return self.decay_length / 2 + math.sqrt(self.decay_length**2 / 4 + conducting)

    @property
    def critical_crack_temperature(self) -> float:
        """In °C, −a₁T_b/c₁. Far profiles bulge to the warm side above it, and to the cold below."""
        first = terms(self.exponent, 0, 4)
        ratio = float(first.base[0] / first.crack[0])
        return self.bottom_water_temperature - self._excess[0] * ratio

    def temperature(self, distance: ArrayLike, depth: ArrayLike) -> Floats:
        """The temperature in the layer.

        Parameters
        ----------
        distance, depth
            From the crack and below the seafloor, in m. They broadcast.

        Returns
        -------
        numpy.ndarray
            In °C.
        """
        reach, height = np.broadcast_arrays(
            self._reach(distance), 1 - np.divide(depth, self.thickness)
        )
        if not np.allclose(height, height.clip(0, 1), rtol=0, atol=1e-12):
            raise ValueError("depth must lie between the seafloor and the base of the layer")
        both = shapes(self.exponent, reach.ravel(), height.ravel().clip(0, 1))
        return (self.bottom_water_temperature + self._excess @ both).reshape(reach.shape)

    def seafloor_heat_flux(self, distance: ArrayLike) -> Floats:
        """The conducted heat flux. It is unbounded at the crack, unless that holds bottom water.

        Parameters
        ----------
        distance
            From the crack, in m.

        Returns
        -------
        numpy.ndarray
            In W/m², positive upward.
        """
        reach = self._reach(distance)
        base, crack = self._excess
        of_base, of_crack = seafloor_slopes(self.exponent, reach.ravel())
        slope = base * of_base + (crack * of_crack if crack else 0.0)
        return (self.conductivity / self.thickness * slope).reshape(reach.shape)

    @property
    def _excess(self) -> Floats:
        """T_b and T_c."""
        base = self.heat_flux * self.thickness / self.conductivity
        return np.array([base, self.crack_temperature - self.bottom_water_temperature])

    def _reach(self, distance: ArrayLike) -> Floats:
        away = np.asarray(distance, dtype=float)
        if not (away >= 0).all():
            raise ValueError("distance from the crack must be a number, and not negative")
        return away / (self.peclet_number * self.thickness)
