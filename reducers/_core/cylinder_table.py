"""F, G and their derivatives as one polynomial for each octave of τ.

The Laplace transforms are inverted on a Talbot contour that scales with the octave. The Bessel
functions on it depend on neither α nor the contact resistance, and inversion and interpolation
are both linear, so a table for a new cylinder costs one small matrix product.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import kve

from heatprobe.reducers._core.arrays import Complexes, Floats
from heatprobe.reducers._core.jit import kernel

F, F_TAU, F_ALPHA, F_CONTACT, G, G_ALPHA, G_CONTACT = range(7)
"""The functions in a table."""

SMALLEST, LARGEST = 1e-60, 1e60  # of τ; beyond them the transforms overflow
TERMS, _NODES = 16, 24  # of an octave's polynomial and contour, for a relative error under 1e-8
_LARGE_ARGUMENT = 1e4  # scipy gives up on larger ones, where the series is exact to rounding


class Table(NamedTuple):
    """Coefficients by function, octave and falling power. `first` is the first octave."""

    coefficients: Floats
    first: int


@lru_cache(maxsize=16)
def tabulate(alpha: float, contact: float, first: int, last: int) -> Table:
    """The table for 2**(first - 1) <= τ < 2**last."""
    nodes, to_values, to_coefficients = _contour()
    scale = np.ldexp(1.0, -np.arange(first, last + 1))[:, None]
    p = nodes * scale
    impedance = np.array([_impedance(octave) for octave in range(first, last + 1)]) + contact
    with np.errstate(all="ignore"):
        stored = p * impedance
        inverse = 1 / (stored + alpha)
        decay = impedance * inverse
        # A constant in a transform is an impulse at τ = 0. Leaving out the one that a transform
        # tends to keeps the small values of late times from drowning in rounding.
        late = np.abs(stored[:, :1]) < alpha
        by_tau = np.where(late, stored, -alpha) * inverse
        by_contact = np.where(late, -stored * (2 + stored / alpha), alpha) * inverse**2
        transforms = [
            decay,
            by_tau,
            -decay * inverse,
            by_contact,
            alpha * decay / (2 * np.pi * p),
            decay**2 / (2 * np.pi),
            (alpha * inverse) ** 2 / (2 * np.pi * p),
        ]
        values = (np.array(transforms) * scale @ to_values).imag
    return Table(values @ to_coefficients, first)


@cache
def _contour() -> tuple[Complexes, Complexes, Floats]:
    """The contour's upper half for ½ <= τ < 1, and the maps to values and on to coefficients.

    Its size balances truncation at one end of the octave against rounding at the other.
    """
    angle = (np.arange(_NODES) + 0.5) * np.pi / _NODES
    size, cotangent = 38.0, 1 / np.tan(0.6407 * angle)
    nodes = size * (-0.6122 + 0.5017 * angle * cotangent + 0.2645j * angle)
    slope = size * (0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j)
    points = chebyshev.chebpts1(TERMS)
    to_values = np.exp(np.outer(nodes, (points + 3) / 4)) * slope[:, None] / _NODES
    return nodes.astype(complex), to_values, np.linalg.inv(np.vander(points)).T.astype(float)


@cache
def _impedance(octave: int) -> Complexes:
    """K0(q) / (q K1(q)) on the contour: the medium's thermal impedance."""
    q = np.sqrt(_contour()[0] * math.ldexp(1.0, -octave))
    if abs(q[0]) > _LARGE_ARGUMENT:
        return (1 - 1 / (2 * q) + 3 / (8 * q**2) - 3 / (8 * q**3)) / q
    return kve(0, q) / (q * kve(1, q))


@kernel
def octaves(tau: Floats) -> tuple[int, int]:
    """The first and the last octave that a table needs for `tau`."""
    least, most = LARGEST, SMALLEST
    for value in tau:
        if SMALLEST <= value <= LARGEST:
            least, most = min(least, value), max(most, value)
    return math.frexp(min(least, most))[1], math.frexp(most)[1]


@kernel
def evaluate(coefficients: Floats, first: int, tau: Floats, at_start: float) -> Floats:
    """One function of a table at each τ: 0 before the start, and NaN past the table's end."""
    values = np.empty(tau.size)
    for index in range(tau.size):
        if tau[index] < SMALLEST:
            values[index] = 0.0 if tau[index] < 0 else at_start
            continue
        mantissa, octave = math.frexp(tau[index])
        row = octave - first
        if not (tau[index] <= LARGEST and 0 <= row < coefficients.shape[0]):
            values[index] = np.nan
            continue
        x = 4.0 * mantissa - 3.0
        square, odd, even = x * x, 0.0, 0.0
        for power in range(0, TERMS, 2):  # two chains of Horner's rule run side by side
            odd = odd * square + coefficients[row, power]
            even = even * square + coefficients[row, power + 1]
        values[index] = odd * x + even
    return values
