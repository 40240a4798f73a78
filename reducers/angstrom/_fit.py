"""The fit of the waves along a long or a finite rod."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Complexes, Floats, Integers
from heatprobe.reducers._statistics.fitting import least_squares
from heatprobe.reducers._statistics.propagation import STEP, Components, from_settings
from heatprobe.reducers._statistics.weighting import WeightedFit, weighted_fit
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import Waves, parts
from heatprobe.reducers.angstrom.model import rod_wave, wave_number

LOSS = 3
"""The place of ν/ω among a profile's parameters."""
_MOST_GROUPS = 48  # far more than four parameters need, and still a small matrix
_ENDS = ((1.0, 0.3), (1.0, 0.8), (-1.0, 0.6))  # starts: insulated or a sink, and √(distance/span)


@dataclass(frozen=True)
class Profile:
    """The waves at the sensors in `order`, from the heater outward, and the rod that bears them.

    Its parameters are ln κ, the logarithm of the wave at x = 0 (real and imaginary part), and
    ν/ω unless the side loss is given.
    """

    waves: Waves
    order: Integers
    settings: AngstromSettings

    @cached_property
    def places(self) -> Floats:
        """Of the sensors, in m from the heated end."""
        return np.array(self.settings.positions)[self.order]

    @cached_property
    def observed(self) -> Complexes:
        """The logarithms of the waves."""
        return self.waves.along(self.order)

    @cached_property
    def pooling(self) -> Floats:
        """The matrix that averages neighbours, where there are very many; else the identity.

        A camera or a fibre gives thousands of sensors, whose full covariance would cost their
        number cubed. Data and model are averaged alike, so this biases nothing.
        """
        count = self.order.size
        group = np.arange(count) * min(count, _MOST_GROUPS) // count
        member = group[:, None] == np.unique(group)
        return member / member.sum(axis=0)

    def loss(self, values: Floats) -> float:
        """ν in 1/s."""
        given = self.settings.side_loss
        return values[LOSS] * 2 * np.pi / self.waves.period if given is None else given

    def predicted(self, values: Floats, places: Floats) -> Complexes:
        """The logarithm of the model's wave."""
        length, diffusivity = self.settings.rod_length or math.inf, np.exp(values[0])
        wave = rod_wave(places, self.waves.period, diffusivity, self.loss(values), length)
        return wave + complex(values[1], values[2])

    def misfit(self, wave: Complexes) -> Floats:
        """The pooled damping and phase of the data, less those of `wave`."""
        return parts((self.observed - wave) @ self.pooling)

    def fit(self) -> WeightedFit:
        """The generalised least-squares fit."""
        # Some faults scale with a sensor's wave (its contact) and some do not (crosstalk, a weak
        # echo). A variance that goes as 1/amplitude lies midway between the two.
        scatter = np.exp(self.observed.real.max() - self.observed.real)
        return weighted_fit(
            lambda values: self.misfit(self.predicted(values, self.places)),
            self._start(1.0 / scatter),
            self._known_errors,
            np.tile(scatter @ self.pooling, 2),
        )

    def _start(self, weights: Floats) -> dict[str, float]:
        """The best of rods from a hundredth of a damping length between the sensors to twenty."""
        damping = np.geomspace(0.01, 20.0, 120) / np.ptp(self.places)
        trials = np.pi / self.waves.period / damping**2
        loss, length = self.settings.side_loss, self.settings.rod_length or math.inf
        shapes = rod_wave(self.places, self.waves.period, trials[:, None], loss or 0.0, length)
        origins = np.average(self.observed - shapes, axis=1, weights=weights)
        best = np.argmin(np.abs(self.observed - shapes - origins[:, None]) ** 2 @ weights)
        start = {"ln_diffusivity": np.log(trials[best]), "ln_amplitude": origins[best].real}
        return start | {"phase": origins[best].imag} | ({"loss": 0.01} if loss is None else {})

    def _known_errors(self, values: Floats) -> Components:
        # Each position moves only its own sensor, so one step of them all gives every derivative.
        steps = STEP * np.array([one.uncertainty for one in self.settings.positions or ()])
        moved = self.predicted(values, self.places + steps[self.order])
        change = (self.predicted(values, self.places) - moved) / STEP
        separate = {
            "gain_uncertainty": parts(self.settings.gain_uncertainty * self.pooling),
            "positions": parts(change[:, None] * self.pooling),
        }
        of_rod = from_settings(
            lambda rod: self.misfit(replace(self, settings=rod).predicted(values, self.places)),
            self.settings,
            ("rod_length", "side_loss"),
        )
        return self.waves.errors(self.order, self.pooling) | Components(separate) | of_rod


class EndedRod(NamedTuple):
    """A fit with an end past the last sensor. It has no `length` if that end is a heat sink."""

    chi_square: float
    diffusivity: float
    length: float | None


def fit_with_an_end(profile: Profile, long: WeightedFit) -> EndedRod:
    """The best rod with an end, under the weights of the fit of a `long` one."""
    places, period, span = profile.places, profile.waves.period, np.ptp(profile.places)
    free_loss = long.values.size > LOSS and long.freedom > 0

    def misfit(sign: float, values: Floats) -> Floats:
        loss = values[4] ** 2 * 2 * np.pi / period if free_loss else profile.settings.side_loss
        gamma = wave_number(period, np.exp(values[0]), loss or 0.0)
        beyond = places[-1] + span * values[3] ** 2 - places
        wave = -gamma * places + np.log(1 + sign * np.exp(-2 * gamma * beyond))
        return long.whiten @ profile.misfit(wave + complex(values[1], values[2]))

    best = EndedRod(math.inf, np.exp(long.values[0]), None)
    for sign, reach in _ENDS if long.freedom else _ENDS[:2]:
        start = dict(zip(("ln_diffusivity", "ln_amplitude", "phase"), long.values, strict=False))
        start |= {"reach": reach} | ({"loss": 0.2} if free_loss else {})
        fit = least_squares(partial(misfit, sign), start, tolerance=1e-4, max_evaluations=400)
        # A fit that ran out of evaluations hands back its last trial, which may be wild.
        if fit.converged and (chi_square := float(fit.residual @ fit.residual)) < best.chi_square:
            length = places[-1] + span * fit["reach"] ** 2 if sign > 0 else None
            best = EndedRod(chi_square, np.exp(fit["ln_diffusivity"]), length)
    return best
