"""A finite-volume heater in concentric layers: curves that the fitted models only approximate."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import eigh_tridiagonal

from heatprobe.reducers._core.arrays import Floats

Layer = tuple[float, float, float, float]
"""Inner and outer radius (m), conductivity (W/m/K) and volumetric heat capacity (J/m³/K)."""


def layered_response(
    core_capacity: float, resistance: float, layers: Sequence[Layer]
) -> Callable[[Floats], Floats]:
    """The step response (K m/W) of a core (J/m/K) behind a resistance (K m/W), within `layers`.

    The outermost wall stays at its first temperature.
    """
    cells, resistances, behind = [core_capacity], [], resistance
    for inner, outer, conductivity, capacity in layers:
        edges = np.geomspace(inner, outer, int(np.log(outer / inner) / 0.04) + 3)
        half = np.log(edges[1] / edges[0]) / (4 * np.pi * conductivity)
        for area in np.pi * np.diff(edges**2):
            resistances.append(behind + half)
            cells.append(area * capacity)
            behind = half
    capacities, links = np.array(cells), 1 / np.array(resistances)
    diagonal = (np.append(links, 1 / behind) + np.append(0.0, links)) / capacities
    rates, modes = eigh_tridiagonal(diagonal, -links / np.sqrt(capacities[1:] * capacities[:-1]))
    weights = modes[0] ** 2 / (core_capacity * rates)
    return lambda time: -np.expm1(-np.outer(np.clip(time, 0.0, None), rates)) @ weights
