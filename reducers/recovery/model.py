"""The forward models of a hole's recovery. Each gives x(t) in T(t) = T_f + B·x(t).

=========  ==============================================  =====
symbol     meaning                                         unit
=========  ==============================================  =====
t          time since the circulation stopped              s
t_c        how long the mud circulated past this depth     s
a          the hole's radius                               m
κ          the rock's diffusivity                          m²/s
=========  ==============================================  =====
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh_tridiagonal
from scipy.special import exp1

from heatprobe.reducers._core.arrays import Floats

__all__ = ["cylinder", "horner", "line_source"]

_MUD_CELLS, _ROCK_CELLS = 20, 160  # twice as many change x by less than 0.002
_REACH = 8.0  # diffusion lengths to the outer boundary, whose echo is of order exp(−_REACH²)


def horner(elapsed: ArrayLike, circulation_time: float) -> Floats:
    """Horner's x = ln(1 + t_c/t): a line that drew heat steadily, seen long afterwards.

    Parameters
    ----------
    elapsed, circulation_time
        t and t_c, in s.

    Returns
    -------
    numpy.ndarray
        x, without a unit, shaped like `elapsed`.
    """
    return np.log1p(circulation_time / _checked(elapsed, circulation_time))


def line_source(
    elapsed: ArrayLike, circulation_time: float, radius: float, diffusivity: float
) -> Floats:
    """Bullard's x = E₁(a²/4κ(t + t_c)) − E₁(a²/4κt): the same line, seen from the hole's wall.

    Parameters
    ----------
    elapsed, circulation_time
        t and t_c, in s.
    radius, diffusivity
        a in m, and κ in m²/s.

    Returns
    -------
    numpy.ndarray
        x, without a unit, shaped like `elapsed`.
    """
    time = _checked(elapsed, circulation_time, radius, diffusivity)
    scale = radius**2 / (4 * diffusivity)
    return np.asarray(exp1(scale / (time + circulation_time)) - exp1(scale / time))


def cylinder(
    elapsed: ArrayLike,
    circulation_time: float,
    radius: float,
    conductivity: float,
    heat_capacity: float,
    mud_conductivity: float,
    mud_heat_capacity: float,
) -> Floats:
    """The mud's mean temperature, if it is held at 1 during t_c and then left to the rock.

    The rock starts at 0. Radial finite volumes give C·dT/dt + G·T = 0, which is solved exactly in
    time: once for the rock alone during the circulation, and once for mud and rock after it.

    Parameters
    ----------
    elapsed, circulation_time
        t and t_c, in s.
    radius
        a, in m.
    conductivity, heat_capacity
        The rock's, in W/m/K and J/m³/K.
    mud_conductivity, mud_heat_capacity
        The mud's, in the same units. 1000 W/m/K stands for mud that is stirred.

    Returns
    -------
    numpy.ndarray
        x, the share of the first disturbance that is left, shaped like `elapsed`.
    """
    rock, mud = (conductivity, heat_capacity), (mud_conductivity, mud_heat_capacity)
    time = _checked(elapsed, circulation_time, radius, *rock, *mud)
    longest = circulation_time + np.nanmax(time, initial=0.0)
    outer = 2 * radius + _REACH * np.sqrt(conductivity / heat_capacity * longest)
    faces = np.r_[
        np.linspace(0, radius, _MUD_CELLS + 1)[:-1], np.geomspace(radius, outer, _ROCK_CELLS + 1)
    ]
    centres = (faces[1:] + faces[:-1]) / 2
    k, rho_c = np.repeat([mud, rock], (_MUD_CELLS, _ROCK_CELLS), axis=0).T
    # Per radian and metre: each cell's capacity, and its resistance from centre to either face.
    area = np.diff(faces**2) / 2
    capacity = rho_c * area
    outward = np.log(faces[1:-1] / centres[:-1]) / k[:-1]
    inward = np.log(centres[1:] / faces[1:-1]) / k[1:]
    links = 1 / (outward + inward)

    # While the wall is held at 1, the rock's deficit 1 − T decays from 1 with the wall at 0.
    in_rock, wall = np.s_[_MUD_CELLS:], 1 / inward[_MUD_CELLS - 1]
    rates, modes = _modes(capacity[in_rock], links[in_rock], wall)
    start = np.ones(capacity.size)
    start[in_rock] -= modes @ (np.exp(-rates * circulation_time) * (capacity[in_rock] @ modes))

    rates, modes = _modes(capacity, links, 0.0)
    mean = np.average(modes[:_MUD_CELLS], axis=0, weights=area[:_MUD_CELLS])
    weights = mean * ((capacity * start) @ modes)
    return np.asarray(sum(w * np.exp(-rate * time) for w, rate in zip(weights, rates, strict=True)))


def _modes(capacity: Floats, links: Floats, leak: float) -> tuple[Floats, Floats]:
    """Rates and shapes of a chain of cells, whose first also leaks to zero. Shapes are C-normal."""
    root = np.sqrt(capacity)
    rates, vectors = eigh_tridiagonal(
        (np.r_[leak, links] + np.r_[links, 0.0]) / capacity, -links / (root[1:] * root[:-1])
    )
    return rates.clip(min=0), vectors / root[:, None]


def _checked(elapsed: ArrayLike, *constants: float) -> Floats:
    time = np.asarray(elapsed, dtype=float)
    if np.any(time <= 0) or not all(constant > 0 for constant in constants):
        raise ValueError("times, the radius and the thermal properties must be positive")
    return time
