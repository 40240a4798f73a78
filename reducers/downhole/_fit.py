"""The fit of a decay: T(t) = T_f + A·g(t − s) + Σ Bⱼ·g(t − tⱼ), with t from the penetration.

The shift s stands for all that delays or advances the decay: the time that the push takes, and
friction that is not spread evenly. Each jolt j adds a decay of its own. The model is linear in
T_f, A and the Bⱼ, so lmfit searches only s and the tⱼ (variable projection).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import correlation_inflation, least_squares
from heatprobe.reducers._statistics.propagation import gain
from heatprobe.reducers.downhole._conduction import Decay

EARLIEST_SHIFT = -150.0
"""In s, as in TP-Fit. The latest is just before the window starts."""
USUAL_SHIFT = 40.0
"""Standard deviation of a prior on s about zero, in s; real records need 15 to 25 s. It counts only
where jolts, or a tool that is hardly warmed, leave the shift open."""
JOLT_PLAY = 5.0
"""Seconds by which a jolt's time may move, which keeps it among the readings that are masked."""
_LEAST_AGE = 5.0  # s between the latest shift and the window; the mesh resolves nothing shorter
_TRIED_SHIFTS = 15
_ON_BOUND = 0.999  # of the half range


class Readings(NamedTuple):
    """What is fitted: s since the penetration, °C, the jolts' times, and the noise in K."""

    time: Floats
    temperature: Floats
    jolts: Floats
    noise: float


@dataclass(frozen=True)
class Solution:
    """A fitted decay.

    Attributes
    ----------
    onsets, amplitudes
        s and A, then each jolt's tⱼ and Bⱼ, in s and K.
    sensitivity
        The change of T_f for a unit change of each reading.
    gain
        The standard error of T_f for white noise of 1 K.
    on_bound
        The shift ended at one of its limits.
    """

    decay: Decay
    formation: float
    onsets: Floats
    amplitudes: Floats
    residual: Floats
    sensitivity: Floats
    gain: float
    on_bound: bool

    def curve(self, time: Floats, decay: Decay | None = None) -> Floats:
        """The model in °C, with its own decay or another."""
        return self.formation + (decay or self.decay)(time[:, None] - self.onsets) @ self.amplitudes

    @property
    def rms(self) -> float:
        """The misfit, in K."""
        return float(np.sqrt(np.mean(self.residual**2)))

    @property
    def scatter(self) -> float:
        """The white noise, in K, that does as much as the misfit and its serial correlation."""
        freedom = max(self.residual.size - 1 - 2 * self.onsets.size, 1)
        inflation = correlation_inflation([self.residual])
        return float(np.sqrt(self.residual @ self.residual / freedom * inflation))


def fit_decay(readings: Readings, decay: Decay) -> Solution:
    """The least-squares decay through the readings."""
    time, temperature, jolts, noise = readings
    latest = time[0] - _LEAST_AGE
    middle = np.r_[(latest + EARLIEST_SHIFT) / 2, jolts]
    reach = np.r_[(latest - EARLIEST_SHIFT) / 2, np.full(jolts.size, JOLT_PLAY)]

    # The priors on s and the tⱼ count as further readings, weighted to match the noise.
    expected, weights = np.r_[0.0, jolts], noise / np.r_[USUAL_SHIFT, reach[1:]]

    def linear(angles: Floats) -> tuple[Floats, Floats, Floats]:
        onsets = middle + reach * np.sin(angles)  # the sine keeps each within its bounds
        design = np.c_[np.ones(time.size), decay(time[:, None] - onsets)]
        return onsets, design, np.linalg.lstsq(design, temperature)[0].astype(float)

    def residual(angles: Floats) -> Floats:
        onsets, design, terms = linear(angles)
        return np.r_[temperature - design @ terms, weights * (expected - onsets)]

    # The misfit can have two minima in s, so the search starts from the best of a row of shifts.
    starts = np.zeros((_TRIED_SHIFTS, middle.size))
    starts[:, 0] = np.linspace(-np.pi / 2, np.pi / 2, _TRIED_SHIFTS + 2)[1:-1]
    start = min(starts, key=lambda angles: float(np.sum(residual(angles) ** 2)))
    names = ["shift", *(f"jolt_{number}" for number in range(jolts.size))]
    # A whole turn is added since lmfit's steps are relative, and would vanish at zero.
    fit = least_squares(residual, dict(zip(names, start + 2 * np.pi, strict=True)), tolerance=1e-5)

    onsets, design, terms = linear(fit.values)
    jacobian = np.c_[design, -terms[1:] * decay.slope(time[:, None] - onsets)]
    priors = np.c_[np.zeros((onsets.size, terms.size)), np.diag(weights)]
    sensitivity = gain(np.r_[jacobian, priors])[:, 0]
    return Solution(
        decay,
        formation=float(terms[0]),
        onsets=onsets,
        amplitudes=terms[1:],
        residual=fit.residual[: time.size],
        sensitivity=sensitivity[: time.size],
        gain=float(np.linalg.norm(sensitivity)),
        on_bound=bool(abs(np.sin(fit.values[0])) > _ON_BOUND),
    )
