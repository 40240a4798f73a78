"""Steady vertical conduction through flat layers (Bullard 1939). Depth counts downward."""

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.corrections.layers import thermal_resistance

__all__ = ["temperature", "thermal_resistance", "vertical_depth"]


def temperature(
    depth: ArrayLike,
    tops: ArrayLike,
    conductivity: ArrayLike,
    heat_flux: float,
    top_temperature: float = 0.0,
) -> Floats:
    """T(z) = T₀ + q·R(z).

    Parameters
    ----------
    depth, tops, conductivity
        As for `thermal_resistance`: m, m and W/m/K.
    heat_flux
        q, W/m², positive upward.
    top_temperature
        T₀, at the first layer's top, °C.

    Returns
    -------
    numpy.ndarray
        The temperature at each depth, °C.
    """
    return top_temperature + heat_flux * thermal_resistance(depth, tops, conductivity)


def vertical_depth(
    depth: ArrayLike, inclination: ArrayLike, survey_depth: ArrayLike = 0.0
) -> Floats:
    """z = ∫cos(i) ds.

    Parameters
    ----------
    depth
        s, along the hole, m.
    inclination
        i, in degrees from the vertical. It changes linearly between the depths of the survey, and
        stays as it is beyond them.
    survey_depth
        Where each inclination was measured, m along the hole, increasing.

    Returns
    -------
    numpy.ndarray
        The vertical depths, m.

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
