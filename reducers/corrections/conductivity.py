"""From a sample's conductivity in the laboratory to that of the rock in place.

The laws are empirical fits for temperature alone. None allows for pressure.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats

WATER, AIR = 0.6, 0.026
"""Conductivities at room temperature, W/m/K."""

LAW_RANGE = (0.0, 300.0)
"""°C. All the laws were fitted to measurements within about this range."""

_KELVIN = 273.15
_REFERENCE = 25.0  # °C, at which the laws take their sample
_ROUNDS = 30  # of an iteration that gains a digit in one or two


def saturated_conductivity(
    dry: ArrayLike, porosity: ArrayLike, pore_fluid: float = WATER
) -> Floats:
    """K·(K_fluid / K_air)^φ: in a geometric mean of grains and pores, the fluid replaces the air.

    Parameters
    ----------
    dry
        K of the dry sample, W/m/K.
    porosity
        φ, from 0 to 1.
    pore_fluid
        The fluid's conductivity, W/m/K; water's by default.

    Returns
    -------
    numpy.ndarray
        The conductivity of the saturated sample, W/m/K.

    Examples
    --------
    >>> saturated_conductivity([2.0], 0.1).round(3)
    array([2.737])
    """
    return np.asarray(dry, dtype=float) * (pore_fluid / AIR) ** np.asarray(porosity)


def conductivity_at(
    temperature: ArrayLike,
    conductivity: ArrayLike,
    law: str,
    laboratory_temperature: float = _REFERENCE,
) -> Floats:
    """A rock's conductivity at another temperature.

    Parameters
    ----------
    temperature
        Of the rock in place, °C.
    conductivity
        As it was measured, W/m/K.
    law
        ``sass`` (Sass et al. 1992), ``vosteen-crystalline`` or ``vosteen-sedimentary`` (Vosteen and
        Schellschmidt 2003), or ``sekiguchi`` (Sekiguchi 1984).
    laboratory_temperature
        At which it was measured, °C.

    Returns
    -------
    numpy.ndarray
        W/m/K; NaN for a conductivity so low that the law has no value.

    Examples
    --------
    >>> conductivity_at([100.0], 3.0, "sass").round(3)
    array([2.741])
    """
    if law not in _LAWS:
        raise ValueError(f"law must be one of {', '.join(_LAWS)}")
    from_reference = _LAWS[law]
    measured = reference = np.asarray(conductivity, dtype=float)
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(_ROUNDS):  # find the value at 25 °C that the law takes to the measured one
            at_reference = from_reference(_REFERENCE, reference)
            reference = measured * at_reference / from_reference(laboratory_temperature, reference)
        found = from_reference(np.asarray(temperature, dtype=float), reference)
        return np.where(found > 0, found, np.nan)


def _sass(temperature: Floats | float, at_25: Floats) -> Floats:
    at_0 = at_25 * (1.007 + _REFERENCE * (0.0037 - 0.0074 / at_25))
    return at_0 / (1.007 + temperature * (0.0036 - 0.0072 / at_0))


def _vosteen(
    temperature: Floats | float, at_25: Floats, a: float, b: float, root: tuple[float, ...]
) -> Floats:
    """K = K₀/[0.99 + T(a − b/K₀)]. `root` has the terms of its solution for K₀ from 25 °C."""
    at_0 = root[0] * at_25 + np.sqrt(root[1] * at_25**2 - root[2] * at_25) / 2
    return at_0 / (0.99 + temperature * (a - b / at_0))


def _sekiguchi(temperature: Floats | float, at_25: Floats) -> Floats:
    """Linear in 1/T, and all rocks meet at 1.84 W/m/K and 1473 K."""
    here, there = (1 / (one + _KELVIN) - 1 / 1473 for one in (_REFERENCE, temperature))
    return 1.84 + (at_25 - 1.84) * there / here


_LAWS: dict[str, Callable[[Floats | float, Floats], Floats]] = {
    "sass": _sass,
    "vosteen-crystalline": partial(_vosteen, a=0.0030, b=0.0042, root=(0.53, 1.13, 0.42)),
    "vosteen-sedimentary": partial(_vosteen, a=0.0034, b=0.0039, root=(0.5375, 1.1556, 0.39)),
    "sekiguchi": _sekiguchi,
}
