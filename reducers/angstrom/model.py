"""Steady temperature waves along a rod, and through a disc on a matching rod.

A wave is given by the logarithm of its complex amplitude: the real part is the logarithm of the
amplitude and the imaginary part is the phase, which is continuous, so that a lag may pass π.
"""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Complexes, Floats

__all__ = ["DiscOnRod", "apparent_diffusivity", "disc_wave", "rod_wave"]


@dataclass(frozen=True)
class DiscOnRod:
    """All that is known of a disc and its matching rod, in SI: everything but its diffusivity.

    Parameters
    ----------
    thickness, conductivity
        Of the disc, in m and W/m/K.
    rod_conductivity, rod_diffusivity
        Of the rod, in W/m/K and m²/s.
    diameter, rod_diameter
        In m. Give both, or neither if they are equal.
    side_loss
        Rate ν of heat loss from the side of both, in 1/s.
    contact_conductance
        Of the joint between the disc's face and the rod, in W/m²/K. None is a perfect joint.
    """

    thickness: float
    conductivity: float
    rod_conductivity: float
    rod_diffusivity: float
    diameter: float | None = None
    rod_diameter: float | None = None
    side_loss: float = 0.0
    contact_conductance: float | None = None

    def __post_init__(self) -> None:
        if (self.diameter is None) != (self.rod_diameter is None):
            raise ValueError("give both diameter and rod_diameter, or neither if they are equal")
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not (value > 0 or (field.name, value) == ("side_loss", 0)):
                raise ValueError(f"{field.name} must be positive, not {value!r}")


def wave_number(period: ArrayLike, diffusivity: ArrayLike, side_loss: float = 0.0) -> Complexes:
    """The complex wave number γ = √((ν + iω)/κ), in 1/m, from 2π/ω, κ and ν in SI."""
    return np.sqrt((side_loss + 2j * np.pi / np.asarray(period)) / np.asarray(diffusivity))


def rod_wave(
    position: ArrayLike,
    period: ArrayLike,
    diffusivity: ArrayLike,
    side_loss: float = 0.0,
    length: float = math.inf,
) -> Complexes:
    """ln(T(x)/T(0)) along a rod: −γx, or ln(cosh γ(L − x) / cosh γL) with an insulated end at L.

    Parameters
    ----------
    position, length
        x and L, in m from the heated end.
    period, diffusivity, side_loss
        2π/ω in s, κ in m²/s and ν in 1/s, which give γ = √((ν + iω)/κ).

    Returns
    -------
    numpy.ndarray
        Complex: the logarithm of the amplitude ratio, plus i times the phase in radians.
    """
    gamma, x = wave_number(period, diffusivity, side_loss), np.asarray(position)
    if math.isinf(length):
        return -gamma * x
    return -gamma * x + _echo(gamma, length - x, 1.0) - _echo(gamma, length, 1.0)


def disc_wave(
    position: ArrayLike, period: ArrayLike, diffusivity: ArrayLike, disc: DiscOnRod
) -> Complexes:
    """ln(T(x)/T(l)) through a disc of thickness l and on into its rod (Drury 1982, eq. 3).

    In the disc, T(x)/T(l) = cosh γ(l − x) + (Z_disc/Z_load) sinh γ(l − x), with Z = 1/(A K γ).
    The load is the rod's impedance in series with the joint's resistance. At x = 0 the real part
    is ln r and the imaginary part is the lag φ across the disc.

    Parameters
    ----------
    position
        x, in m from the heated face.
    period, diffusivity
        In s, and the disc's true value in m²/s.
    disc
        All else that is known of the disc and its rod.

    Returns
    -------
    numpy.ndarray
        Complex: the logarithm of the amplitude ratio, plus i times the phase in radians.
    """
    gamma = wave_number(period, diffusivity, disc.side_loss)
    rod_gamma = wave_number(period, disc.rod_diffusivity, disc.side_loss)
    # Impedances are multiplied by the disc's area.
    areas = (disc.diameter / disc.rod_diameter) ** 2 if disc.diameter and disc.rod_diameter else 1.0
    rod = areas / (disc.rod_conductivity * rod_gamma)
    load = rod + max(areas, 1.0) / (disc.contact_conductance or math.inf)
    mismatch = 1.0 / (disc.conductivity * gamma * load)
    before = disc.thickness - np.asarray(position)
    within = before.clip(min=0.0)
    reflection = (1.0 - mismatch) / (1.0 + mismatch)
    in_disc = gamma * within + np.log((1.0 + mismatch) / 2.0) + _echo(gamma, within, reflection)
    return np.where(before >= 0, in_disc, np.log(rod / load) + rod_gamma * before)


def apparent_diffusivity(log_ratio: ArrayLike, period: ArrayLike, spacing: float) -> Floats:
    """Ångström's value ω l² / (2 φ ln r), in m²/s: true for a long rod, whatever its side loss.

    Parameters
    ----------
    log_ratio
        ln r + iφ, from the amplitude ratio r > 1 and the unwrapped lag φ in radians.
    period, spacing
        2π/ω in s, and the distance l between the two sensors in m.

    Returns
    -------
    numpy.ndarray
        In m²/s.
    """
    ratio = np.asarray(log_ratio)
    return np.pi * spacing**2 / (np.asarray(period) * ratio.real * ratio.imag)


def shown_diffusivity(period: ArrayLike, diffusivity: ArrayLike, disc: DiscOnRod) -> Floats:
    """The apparent diffusivity across a disc of this true one, both in m²/s, at a period in s."""
    return apparent_diffusivity(disc_wave(0.0, period, diffusivity, disc), period, disc.thickness)


def _echo(gamma: Complexes, distance: ArrayLike, reflection: ArrayLike) -> Complexes:
    """What a boundary `distance` ahead adds to the logarithm of a wave. It cannot overflow."""
    return np.log(1.0 + np.asarray(reflection) * np.exp(-2.0 * gamma * np.asarray(distance)))
