"""The forward model of a Lister-type probe (Hyndman et al. 1979; Villinger & Davis 1987)."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.cylinder import F, G

__all__ = ["sediment_diffusivity", "sensor_temperature", "thermal_resistance"]

_HYNDMAN = (5.79, -3.67, 1.016)
_VALID = (0.4, 2.5)  # W/m/K; beyond these the parabola gives a ρc that no sediment has


def sediment_diffusivity(
    conductivity: ArrayLike, coefficients: Sequence[float] = _HYNDMAN
) -> Floats:
    """Diffusivity (m²/s) of marine sediment from its conductivity K (W/m/K).

    κ = 1e-6·K / (5.79 − 3.67 K + 1.016 K²), after Hyndman et al. (1979). Outside 0.4 to 2.5 W/m/K
    the denominator, which is ρc in MJ/m³/K, keeps its value at the nearer limit.

    Parameters
    ----------
    conductivity
        K, in W/m/K.
    coefficients
        Of the denominator, lowest power first.

    Returns
    -------
    numpy.ndarray
        κ in m²/s, shaped like `conductivity`.
    """
    values = np.asarray(conductivity, dtype=float)
    return 1e-6 * values / polyval(np.clip(values, *_VALID), coefficients)


def sensor_temperature(
    time: ArrayLike,
    *,
    equilibrium: ArrayLike,
    amplitude: ArrayLike,
    conductivity: ArrayLike,
    radius: float,
    diffusivity: ArrayLike | None = None,
    entry_time: ArrayLike = 0.0,
    pulse_time: ArrayLike = np.inf,
    pulse_energy: float = 0.0,
    pulse_length: float = 20.0,
    alpha: float = 2.0,
) -> Floats:
    """Temperature (°C) of a sensor in the sediment. Array arguments broadcast.

    T = T_eq + A·F(α, κ(t − t₁)/a²) + E/(K·D)·[G(α, κ(t − t₂)/a²) − G(α, κ(t − t₂ − D)/a²)]

    Parameters
    ----------
    time
        t, in s. Before `entry_time` the result is NaN.
    equilibrium
        T_eq, the undisturbed temperature of the sediment, in °C.
    amplitude
        A, how much warmer than that the sensor starts, in K. It may have either sign.
    conductivity, diffusivity
        K in W/m/K, and κ in m²/s, which by default follows from `sediment_diffusivity`.
    radius
        a, in m.
    entry_time, pulse_time
        t₁ and t₂, the effective origins of the two decays, in s.
    pulse_energy, pulse_length
        E in J/m, and D in s.
    alpha
        α, twice the sediment's heat capacity over the probe's.

    Returns
    -------
    numpy.ndarray
        T in °C.
    """
    if diffusivity is None:
        diffusivity = sediment_diffusivity(conductivity)
    rate = np.asarray(diffusivity) / radius**2
    entered, fired = np.subtract(time, entry_time), np.subtract(time, pulse_time)
    friction = np.where(entered >= 0, np.multiply(amplitude, F(alpha, rate * entered)), np.nan)
    pulse = G(alpha, rate * fired) - G(alpha, rate * (fired - pulse_length))
    return np.add(
        equilibrium, friction + np.divide(pulse_energy / pulse_length * pulse, conductivity)
    )


def thermal_resistance(depth: ArrayLike, conductivity: ArrayLike) -> Floats:
    """∫dz/K (m² K/W) from the seafloor down to each sensor, along the last axis.

    Each conductivity holds halfway to the next sensor, and the shallowest sensor's holds
    up to the seafloor.

    Parameters
    ----------
    depth
        Of each sensor below the seafloor, in m. It must increase.
    conductivity
        At each sensor, in W/m/K.

    Returns
    -------
    numpy.ndarray
        The resistance above each sensor, in m² K/W.
    """
    depth, resistivity = np.broadcast_arrays(depth, 1 / np.asarray(conductivity, dtype=float))
    between = np.diff(depth) * (resistivity[..., 1:] + resistivity[..., :-1]) / 2
    above = depth[..., :1] * resistivity[..., :1]
    return np.concatenate([above, between], axis=-1).cumsum(axis=-1)
