"""Steady vertical conduction through flat layers (Bullard 1939). Depth counts downward."""

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats

__all__ = ["temperature", "thermal_resistance", "vertical_depth"]


def thermal_resistance(depth: ArrayLike, tops: ArrayLike, conductivity: ArrayLike) -> Floats:
    """R(z) = ∫dz/K from the top of the first layer, in m² K/W.

    Parameters
    ----------
    depth
        Vertical depths, m. The first and the last layer go on without end.
    tops
        Depth of each layer's top, m, increasing.
    conductivity
        Of each layer, W/m/K.

    Examples
    --------
    >>> thermal_resistance([50.0, 200.0], tops=[0.0, 100.0], conductivity=[2.0, 4.0])
    array([25., 75.])
    """
    depth = np.asarray(depth, dtype=float)
    tops, conductivity = (np.atleast_1d(np.asarray(x, dtype=float)) for x in (tops, conductivity))
    if tops.shape != conductivity.shape or not tops.size:
        raise ValueError("there must be one conductivity for each of tops")
    if (np.diff(tops) < 0).any() or (conductivity <= 0).any():
        raise ValueError("tops must increase, and conductivity must be positive")
    at_tops = np.concatenate([[0.0], np.cumsum(np.diff(tops) / conductivity[:-1])])
    layer = (np.searchsorted(tops, depth, side="right") - 1).clip(min=0)
    return at_tops[layer] + (depth - tops[layer]) / conductivity[layer]


def temperature(
    depth: ArrayLike,
    tops: ArrayLike,
    conductivity: ArrayLike,
    heat_flux: float,
    top_temperature: float = 0.0,
) -> Floats:
    """T(z) = T₀ + q·R(z), in °C.

    `heat_flux` is in W/m², positive upward, and `top_temperature` is at the first layer's top. The
    other arguments are those of `thermal_resistance`.
    """
    return top_temperature + heat_flux * thermal_resistance(depth, tops, conductivity)


def vertical_depth(
    depth: ArrayLike, inclination: ArrayLike, survey_depth: ArrayLike = 0.0
) -> Floats:
    """z = ∫cos(i) ds, in m, for depths `depth` along the hole.

    The inclination i, in degrees from the vertical, changes linearly between the depths of the
    survey (m, increasing), and stays as it is beyond them.

    Examples
    --------
    >>> vertical_depth([100.0], inclination=60.0).round(6)
    array([50.])
    """
    depth = np.asarray(depth, dtype=float)
    survey, angles = np.atleast_1d(survey_depth), np.radians(np.atleast_1d(inclination))
    if survey.shape != angles.shape or (np.diff(survey) <= 0).any():
        raise ValueError("survey_depth must increase, with one depth for each inclination")
    nodes = np.unique(np.concatenate([[0.0], survey, depth[np.isfinite(depth)]]))
    angle = np.interp(nodes, survey, angles)
    # The exact integral along a circular arc.
    steps = np.diff(nodes) * np.cos((angle[1:] + angle[:-1]) / 2)
    steps *= np.sinc(np.diff(angle) / (2 * np.pi))
    vertical = np.concatenate([[0.0], np.cumsum(steps)])
    return np.interp(depth, nodes, vertical - np.interp(0.0, nodes, vertical))
