"""Drury's iterative correction from the apparent to the true diffusivity of a disc."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from heatprobe.reducers.angstrom.model import DiscOnRod, shown_diffusivity

BRACKET = math.log(1e4)
"""The true value is sought within this logarithm of a factor of the apparent one."""
ILL_CONDITIONED = 3.0
"""The gain at which the usual 3 % of the settings would make about 10 % in the result."""


@dataclass(frozen=True)
class Correction:
    """The outcome of `correct_diffusivity`.

    Attributes
    ----------
    diffusivity
        The true value in m²/s; NaN if there is no solution or the iteration did not converge.
    status, message
        How it ended, as a word and in a sentence. An ``ill-conditioned`` value has converged.
    error_gain
        d ln κ / d ln κ_apparent: the factor by which a relative error grows in the correction.
    ceiling
        The greatest apparent diffusivity that this disc and rod can show, in m²/s.
    guesses, misfits
        Each iteration's true diffusivity, and its computed / measured apparent value − 1.
    """

    diffusivity: float
    status: Literal["converged", "ill-conditioned", "not-converged", "no-solution"]
    message: str
    error_gain: float
    ceiling: float
    guesses: tuple[float, ...] = ()
    misfits: tuple[float, ...] = ()

    @property
    def converged(self) -> bool:
        """Whether `diffusivity` is a number."""
        return math.isfinite(self.diffusivity)


def correct_diffusivity(
    apparent: float,
    period: float,
    disc: DiscOnRod,
    *,
    tolerance: float = 1e-6,
    max_iterations: int = 50,
) -> Correction:
    """The true diffusivity of a disc whose mismatch with its rod made it show `apparent`.

    Following Drury (1982): guess κ, compute the apparent value that it would give at the known
    conductivity (so that ρc = K/κ changes with each guess), compare, and refine. The first guess
    is the apparent value. Later ones are secant steps in the logarithms, replaced by bisection
    when they would leave the bracket around the solution.

    Parameters
    ----------
    apparent, period
        ω l² / (2 φ ln r) in m²/s, and the period in s at which it was measured.
    disc
        All else that is known of the disc and its rod.
    tolerance, max_iterations
        The relative misfit of the apparent value at which to stop, and the most guesses to make.

    Returns
    -------
    Correction
        The true diffusivity in m²/s, or why there is none, and each guess.

    Examples
    --------
    >>> silica = DiscOnRod(0.01, 1.37, rod_conductivity=3.4, rod_diffusivity=1.4e-6)
    >>> round(correct_diffusivity(0.633069e-6, 240, silica).diffusivity * 1e6, 4)
    0.85
    """
    given = {"apparent": apparent, "period": period, "tolerance": tolerance}
    for name, value in (given | {"max_iterations": max_iterations}).items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be positive and finite, not {value!r}")

    def misfit(log_guess: float) -> float:
        return math.log(shown_diffusivity(period, math.exp(log_guess), disc) / apparent)

    first = math.log(apparent)
    ceiling = apparent * math.exp(misfit(first + BRACKET))
    if ceiling <= apparent or misfit(first - BRACKET) >= 0:
        message = (
            f"No true diffusivity gives the apparent {apparent * 1e6:.4g} mm²/s: with this "
            f"conductivity and rod the apparent value levels off at {ceiling * 1e6:.4g} mm²/s."
        )
        return Correction(math.nan, "no-solution", message, math.nan, ceiling)

    steps = _iterate(misfit, first, tolerance, max_iterations)
    guesses = tuple(math.exp(guess) for guess, _ in steps)
    misfits = tuple(math.expm1(miss) for _, miss in steps)
    if abs(misfits[-1]) > tolerance:
        message = (
            f"The correction did not converge: guess {len(steps)} still misses the apparent "
            f"diffusivity by {abs(misfits[-1]):.2g} of its value, against a tolerance of "
            f"{tolerance:g}."
        )
        return Correction(math.nan, "not-converged", message, math.nan, ceiling, guesses, misfits)

    gain = 2e-3 / (misfit(steps[-1][0] + 1e-3) - misfit(steps[-1][0] - 1e-3))
    if gain > ILL_CONDITIONED:
        message = (
            f"The correction is ill-conditioned: 1 % in the apparent diffusivity makes "
            f"{gain:.3g} % in the true one, as the apparent value levels off at "
            f"{ceiling * 1e6:.4g} mm²/s."
        )
        return Correction(guesses[-1], "ill-conditioned", message, gain, ceiling, guesses, misfits)
    message = f"The correction converged at guess {len(steps)}."
    return Correction(guesses[-1], "converged", message, gain, ceiling, guesses, misfits)


def _iterate(
    misfit: Callable[[float], float], guess: float, tolerance: float, limit: int
) -> list[tuple[float, float]]:
    """Guesses and their misfits, for a `misfit` that rises through zero inside the bracket."""
    low, high = guess - BRACKET, guess + BRACKET
    steps: list[tuple[float, float]] = []
    slope = 1.0
    while len(steps) < limit:
        miss = misfit(guess)
        if steps and guess != steps[-1][0]:
            slope = (miss - steps[-1][1]) / (guess - steps[-1][0])
        steps.append((guess, miss))
        if abs(math.expm1(miss)) <= tolerance:
            break
        low, high = (guess, high) if miss < 0 else (low, guess)
        secant = guess - miss / slope if slope > 0 else math.nan
        guess = secant if low < secant < high else (low + high) / 2
    return steps
