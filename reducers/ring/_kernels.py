"""The compiled loops of the solver: a banded factorisation, Lanczos, and the march in time.

Every inner loop runs over a slice from zero, which is what lets the compiler vectorise it.
"""

import math

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.jit import kernel

_EXHAUSTED = 1e-20  # a squared norm that is only rounding: the load excites no further mode


@kernel
def factorise(band: Floats, rows: Floats) -> None:
    """Overwrite a symmetric positive band matrix with its factors L·D·Lᵀ.

    ``band[i, k]`` is the entry ``(i + k, i)``. It ends with 1/D in its first column and L in the
    others; `rows` receives L again row by row, for the backward sweep.
    """
    size, width = band.shape
    for i in range(size):
        column = band[i]
        inverse = 1.0 / column[0]
        for k in range(1, min(width, size - i)):
            factor = column[k] * inverse
            target, source = band[i + k], column[k:]
            for j in range(width - k):
                target[j] -= factor * source[j]
            column[k] = factor
            rows[i + k, width - 1 - k] = factor
        column[0] = inverse


@kernel
def solve(band: Floats, rows: Floats, padded: Floats) -> None:
    """Solve in place with the factors. `padded` has a band's width of zeros at each end."""
    size, width = band.shape
    for i in range(size):
        value = padded[width + i]
        target, source = padded[width + i + 1 :], band[i, 1:]
        for j in range(width - 1):
            target[j] -= value * source[j]
        padded[width + i] = value * band[i, 0]
    for i in range(size - 1, -1, -1):
        value = padded[width + i]
        target, source = padded[i + 1 :], rows[i]
        for j in range(width - 1):
            target[j] -= value * source[j]


@kernel
def lanczos(
    band: Floats, rows: Floats, mass: Floats, load: Floats, basis: Floats, tridiagonal: Floats
) -> int:
    """Fill `basis` with the Krylov vectors of M⁻¹C from M⁻¹·load, orthonormal under M.

    M is the factorised matrix and C is diag(`mass`). On entry ``basis[0]`` is the uniform field,
    and `load` sums to zero. That field is an exact mode of an insulated body, and keeping it in the
    basis conserves energy exactly. The rows of `tridiagonal` receive the diagonal of C in this
    basis and the entries beside it. Returns the number of vectors found.
    """
    size, width = band.shape
    padded = np.zeros(size + 2 * width)
    vector = padded[width : width + size]
    images = np.zeros(basis.shape)  # M times each vector, which the recurrence gives for nothing
    image = load.copy()
    for i in range(size):
        images[0, i] = mass[i] * basis[0, i]
    for step in range(1, basis.shape[0]):
        for i in range(size):
            vector[i] = image[i]
        solve(band, rows, padded)
        for sweep in range(2):
            first = max(step - 2, 0) if sweep == 0 else 0
            overlap = np.dot(images[first:step], vector)
            known, known_image = (
                np.dot(overlap, basis[first:step]),
                np.dot(overlap, images[first:step]),
            )
            for i in range(size):
                vector[i] -= known[i]
                image[i] -= known_image[i]
        square = np.dot(vector, image)
        if not square > (_EXHAUSTED if step > 1 else 0.0):
            return step
        norm = math.sqrt(square)
        for i in range(size):
            basis[step, i], images[step, i] = vector[i] / norm, image[i] / norm
            image[i] = mass[i] * basis[step, i]
        tridiagonal[0, step], tridiagonal[1, step] = np.dot(image, basis[step]), norm
    return basis.shape[0]


@kernel
def march(
    rates: Floats, gains: Floats, steps: Floats, powers: Floats, shapes: Floats, rise: Floats
) -> None:
    """Fill ``rise[step, sensor]`` by solving dx/dt = gain·power − rate·x exactly over each step."""
    state, kept, added = np.zeros(rates.size), np.zeros(rates.size), np.zeros(rates.size)
    last = -1.0
    for i in range(steps.size):
        if steps[i] != last:
            last = steps[i]
            for mode in range(rates.size):
                lost = -math.expm1(-rates[mode] * last)
                kept[mode] = 1.0 - lost
                added[mode] = gains[mode] * (lost / rates[mode] if rates[mode] > 0 else last)
        for mode in range(rates.size):
            state[mode] = kept[mode] * state[mode] + added[mode] * powers[i]
        for sensor in range(shapes.shape[0]):
            total = 0.0
            for mode in range(rates.size):
                total += shapes[sensor, mode] * state[mode]
            rise[i, sensor] = total
