"""The fit of a decay: T(t) = T_f + A·g(t − s) + Σ Bⱼ·g(t − tⱼ), with t from the penetration.

The shift s stands for all that delays or advances the decay: the time that the push takes, and
friction that is not spread evenly. Each jolt j adds a decay of its own. The model is linear in
T_f, A and the Bⱼ, so lmfit searches only s and the tⱼ (variable projection).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.fitting import correlation_inflation, least_squares
from heatprobe.reducers._statistics.propagation import gain
from heatprobe.reducers.downhole._conduction import Decay

EARLIEST_SHIFT = -150.0
"""In s, as in TP-Fit. The latest is just before the window starts."""
JOLT_PLAY = 5.0
"""Seconds by which a jolt's time may move, which keeps it among the readings that are masked."""
_LEAST_AGE = 5.0  # s between the latest shift and the window; the mesh resolves nothing shorter
_TRIED_SHIFTS = 15
_ON_BOUND = 0.999  # of the half range


class Readings(NamedTuple):
    """What is fitted: seconds since the penetration, °C, and the times of the jolts."""

    time: Floats
    temperature: Floats
    jolts: Floats

    def where(self, chosen: Mask) -> "Readings":
        """Some of the readings."""
        return Readings(self.time[chosen], self.temperature[chosen], self.jolts)


@dataclass(frozen=True)
class Solution:
    """A fitted decay.

    Attributes
    ----------
    onsets, amplitudes
        s and A, then each jolt's tⱼ and Bⱼ, in s and K.
    sensitivity
        The change of T_f for a unit change of each reading.
    on_bound
        The shift ended at one of its limits.
    """

    decay: Decay
    formation: float
    onsets: Floats
    amplitudes: Floats
    residual: Floats
    sensitivity: Floats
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

    @property
    def gain(self) -> float:
        """The standard error of T_f for white noise of 1 K."""
        return float(np.linalg.norm(self.sensitivity))


def fit_decay(readings: Readings, decay: Decay) -> Solution:
    """The least-squares decay through the readings."""
    time, temperature, jolts = readings
    latest = time[0] - _LEAST_AGE
    middle = np.r_[(latest + EARLIEST_SHIFT) / 2, jolts]
    reach = np.r_[(latest - EARLIEST_SHIFT) / 2, np.full(jolts.size, JOLT_PLAY)]

    def linear(angles: Floats) -> tuple[Floats, Floats, Floats]:
        onsets = middle + reach * np.sin(angles)  # the sine keeps each within its bounds
        design = np.c_[np.ones(time.size), decay(time[:, None] - onsets)]
        return onsets, design, np.linalg.lstsq(design, temperature)[0]

    def residual(angles: Floats) -> Floats:
        _, design, terms = linear(angles)
        return temperature - design @ terms

    # The misfit can have two minima in s, so the search starts from the best of a row of shifts.
    starts = np.zeros((_TRIED_SHIFTS, middle.size))
    starts[:, 0] = np.linspace(-np.pi / 2, np.pi / 2, _TRIED_SHIFTS + 2)[1:-1]
    start = min(starts, key=lambda angles: float(np.sum(residual(angles) ** 2)))
    names = ["shift", *(f"jolt_{number}" for number in range(jolts.size))]
    # A whole turn is added since lmfit's steps are relative, and would vanish at zero.
    fit = least_squares(residual, dict(zip(names, start + 2 * np.pi, strict=True)), tolerance=1e-5)

    onsets, design, terms = linear(fit.values)
    jacobian = np.c_[design, -terms[1:] * decay.slope(time[:, None] - onsets)]
    # The bounds on the tⱼ count as readings of them, weighted to match the misfit.
    bounds = np.eye(jacobian.shape[1])[terms.size + 1 :] * fit.rms / JOLT_PLAY
    sensitivity = gain(np.r_[jacobian, bounds])[: time.size, 0]
    on_bound = bool(abs(np.sin(fit.values[0])) > _ON_BOUND)
    return Solution(
        decay, float(terms[0]), onsets, terms[1:], residual(fit.values), sensitivity, on_bound
    )
