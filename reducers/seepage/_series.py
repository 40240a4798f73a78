"""The series solution in scaled terms: height ξ above the base, and reach X = x/(εL²)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erf, gamma, gammaincc, jv

from heatprobe.reducers._core.arrays import Floats

NEGLIGIBLE = 30.0
"""A term is left out once it has decayed by this many e-folds."""
NEAREST = 1e-8
"""Reach below which thousands of terms would be needed, and two boundary layers serve instead."""
_AT_ONCE = 1000  # points; each takes a row of up to 512 terms in memory


class Terms(NamedTuple):
    """Qₙ, aₙ, cₙ, the decay rates Qₙ²(p+2)²/4, and the slopes Bₙ′ at the seafloor."""

    zeros: Floats
    base: Floats
    crack: Floats
    rates: Floats
    slopes: Floats


@lru_cache(maxsize=64)
def terms(exponent: float, first: int, last: int) -> Terms:
    """Terms `first` + 1 to `last`. Bₙ″ = −rate·ξᵖ·Bₙ makes every integral a slope at an end."""
    order = 1 / (exponent + 2)
    zeros = (np.arange(first, last) + 0.75 + order / 2) * np.pi
    for _ in range(5):  # Newton, from the first term of McMahon's expansion
        value = jv(order, zeros)
        zeros = zeros - value / (order / zeros * value - jv(order + 1, zeros))
    next_order = jv(order + 1, zeros)
    rates = (zeros / (2 * order)) ** 2
    at_base, at_top = (zeros / 2) ** order / gamma(1 + order), -zeros / (2 * order) * next_order
    scale = rates * order * next_order**2
    return Terms(zeros, -at_base / scale, (at_base - at_top) / scale, rates, at_top)


def eigenfunctions(exponent: float, zeros: Floats, height: Floats) -> Floats:
    """Bₙ(ξ), with a row for each height."""
    column = height[:, None]
    return np.sqrt(column) * jv(1 / (exponent + 2), zeros * column ** (exponent / 2 + 1))


def shapes(exponent: float, reach: Floats, height: Floats) -> Floats:
    """Two rows: the temperature for a unit T_b alone, and for a unit T_c alone."""
    both = np.array([1 - height, np.zeros_like(height)]) + _sums(exponent, reach, height)
    near = reach < NEAREST
    if near.any():
        # Lévêque's layer at the base and the error function at the seafloor.
        power, root = exponent + 2, np.sqrt(reach[near].clip(min=1e-200))
        base = gammaincc(1 / power, height[near] ** power / (power * root) ** 2)
        both[:, near] = base, erf((1 - height[near]) / (2 * root)) - base
    return both


def seafloor_slopes(exponent: float, reach: Floats) -> Floats:
    """Two rows: −∂T/∂ξ at the seafloor for a unit T_b alone, and for a unit T_c alone."""
    both = np.array([[1.0], [0.0]]) - _sums(exponent, reach, None)
    near = reach < NEAREST
    with np.errstate(divide="ignore"):
        both[0, near], both[1, near] = 0.0, 1 / np.sqrt(np.pi * reach[near]) - exponent / 4
    return both


def _sums(exponent: float, reach: Floats, height: Floats | None) -> Floats:
    """Adds terms in growing blocks, at each point only for as long as they matter there."""
    sums = np.zeros((2, reach.size))
    points = np.flatnonzero(reach >= NEAREST)
    for start in range(0, points.size, _AT_ONCE):
        first, active = 0, points[start : start + _AT_ONCE]
        while active.size:
            last = first + min(max(first // 2, 4), 512)
            block = terms(exponent, first, last)
            weights = np.exp(-reach[active, None] * block.rates)
            if height is None:
                weights *= block.slopes
            else:
                weights *= eigenfunctions(exponent, block.zeros, height[active])
            sums[:, active] += np.array([block.base, block.crack]) @ weights.T
            first, active = last, active[reach[active] * block.rates[-1] < NEGLIGIBLE]
    return sums


def mean_flow(exponent: float) -> float:
    """Mean of ξᵖ with the weight B₁²: the share of the velocity that the slowest term feels."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    height = (nodes + 1) / 2
    square = weights * eigenfunctions(exponent, terms(exponent, 0, 4).zeros[:1], height)[:, 0] ** 2
    return math.fsum(square * height**exponent) / math.fsum(square)
