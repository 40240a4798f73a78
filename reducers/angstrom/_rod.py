"""Diffusivity from the waves along a long or a finite rod."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.budget import Budget, scaled, total
from heatprobe.reducers._statistics.fitting import least_squares
from heatprobe.reducers._statistics.weighting import (
    Covariances,
    WeightedFit,
    weighted_fit,
    whitener,
)
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import Waves, exclusion, store_waves
from heatprobe.reducers.angstrom.model import Complexes, rod_wave, wave_number

SIDE_LOSS = Standard("rate of heat loss from the side", "s-1")
FAINT = 0.02
"""Share of the strongest amplitude, below which crosstalk may pass for the rod's wave."""


@dataclass(frozen=True)
class Profile:
    """The waves at the sensors in `order`, from the heater outward, and the rod that bears them.

    Its parameters are ln κ, the logarithm of the wave at x = 0 (real and imaginary part), and
    ν/ω unless the side loss is given.
    """

    waves: Waves
    order: Integers
    settings: AngstromSettings

    @property
    def places(self) -> Floats:
        return np.array(self.settings.positions)[self.order]

    @property
    def observed(self) -> Complexes:
        return self.waves.along(self.order)[0]

    def loss(self, values: Floats) -> float:
        given = self.settings.side_loss
        return values[3] * 2 * np.pi / self.waves.period if given is None else given

    def predicted(self, values: Floats, places: Floats, **changes: float) -> Complexes:
        rod = {"side_loss": self.loss(values), "length": self.settings.rod_length or math.inf}
        wave = rod_wave(places, self.waves.period, np.exp(values[0]), **(rod | changes))
        return wave + complex(values[1], values[2])

    def fit(self) -> WeightedFit:
        observed, places = self.observed, self.places
        # Some faults scale with a sensor's wave (its contact) and some do not (crosstalk, a weak
        # echo). A variance that goes as 1/amplitude lies midway between the two.
        scatter = np.tile(np.exp(observed.real.max() - observed.real), 2)
        return weighted_fit(
            lambda values: _parts(observed - self.predicted(values, places)),
            self._start(1.0 / scatter[: places.size]),
            self._known_errors,
            scatter,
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

    def _known_errors(self, values: Floats) -> Covariances:
        settings, places, count = self.settings, self.places, self.order.size
        centre = self.predicted(values, places)
        errors = np.array([place.uncertainty for place in settings.positions or ()])[self.order]
        moved = 1e3 * (self.predicted(values, places + 1e-3 * errors) - centre)
        each = np.vstack([np.diag(moved.real), np.diag(moved.imag)])
        known = {
            "noise": self.waves.along(self.order)[1],
            "gain_uncertainty": np.diag(np.repeat([settings.gain_uncertainty**2, 0.0], count)),
            "positions": each @ each.T,
        }
        for key, name in (("rod_length", "length"), ("side_loss", "side_loss")):
            if (given := getattr(settings, key)) is not None:
                nudged = self.predicted(values, places, **{name: given + 1e-3 * given.uncertainty})
                known[key] = 1e6 * np.outer(_parts(nudged - centre), _parts(nudged - centre))
        return known


def reduce_rod(waves: Waves, settings: AngstromSettings, result: Result) -> None:
    """Fit the rod's wave to the amplitudes and lags of all sensors."""
    places = np.array(settings.positions)
    profile = Profile(waves, waves.used[np.argsort(places[waves.used], kind="stable")], settings)
    profile = _without_crosstalk(profile)
    _require_outward_decay(profile)
    fit = profile.fit()
    diffusivity = float(np.exp(fit.values[0].clip(-100, 100)))
    budget = fit.budget(diffusivity) | {"period": diffusivity * waves.period_error}
    if not (fit.converged and total(budget) < diffusivity):
        raise DataError(
            f'the waves fit no rod of geometry "{settings.geometry}" well enough for a diffusivity',
            "Check geometry, and that positions follows the order of the columns",
        )
    if settings.geometry == "long-rod":
        budget |= _check_for_reflection(profile, fit, result)
    _flag_misfit(profile, fit, total(budget) / diffusivity, result)

    result.measured("diffusivity", diffusivity, budget)
    _store_conductivity(diffusivity, budget, settings, result)
    _store_profile(profile, fit, result)
    store_waves(waves, profile.order, result)


def _without_crosstalk(profile: Profile) -> Profile:
    """Drop faint sensors whose wave is not the one that the stronger sensors send on to them."""
    strength = profile.observed.real
    strong = strength >= strength.max() + np.log(FAINT)
    if strong.all() or np.unique(profile.places[strong]).size < 2:
        return profile
    near = replace(profile, order=profile.order[strong])
    _require_outward_decay(near)
    if not (fit := near.fit()).converged:
        return profile
    expected = near.predicted(fit.values, profile.places).real
    damping = strength.max() - expected
    # An echo can double the wave, and the extrapolation's error grows with the damping.
    foreign = ~strong & (np.abs(strength - expected) > 0.7 + 0.1 * damping)
    for index in profile.order[foreign]:
        profile.waves.reasons[index] = "its faint wave does not follow from the stronger sensors'"
    return replace(profile, order=profile.order[~foreign])


def _require_outward_decay(profile: Profile) -> None:
    if not np.ptp(profile.places) > 0:
        raise DataError("the sensors that show a wave are all at one position", "Check positions")
    observed, covariance = profile.waves.along(profile.order)
    error = np.sqrt(np.diag(covariance)[: observed.size])
    steps = np.diff(observed) - 4.0 * np.hypot(error[1:], error[:-1]) * (1 + 1j)
    # Unwrapping assumes decay, so only the amplitude is sure where the wave grows a great deal.
    backward = (steps.real > 0.5) | ((steps.real > 0.1) & (steps.imag > 0.1))
    if backward.any():
        first = int(np.argmax(backward))
        near, far = profile.order[first : first + 2] + 1
        raise DataError(
            f"positions do not match the columns: the wave is stronger at sensor {far} than at "
            f"sensor {near}, which is given as nearer the heater",
            "List positions in the order of the columns, measured from the heated end",
        )
    if not observed[0].imag - observed[-1].imag > 3.0 * np.hypot(error[0], error[-1]):
        raise DataError(
            "the wave does not lag from the first sensor to the last",
            "Check that positions are measured from the heated end, or use a shorter period",
        )


def _check_for_reflection(profile: Profile, fit: WeightedFit, result: Result) -> Budget:
    """Flag signs of an end, and count the change that allowing for it would make."""
    remaining, log_diffusivity, length = _fit_with_an_end(profile, fit)
    explained = (
        fit.freedom > 0
        and fit.chi_square > chdtri(fit.freedom, 0.01)
        and remaining < np.sum((whitener(fit.covariances) @ fit.misfit) ** 2) / 3
    )
    # Side loss can only make the damping exceed the lag; an insulated end does the opposite.
    gains_heat = fit.values.size > 3 and fit.values[3] < -3 * total(fit.budget(0, 0, 0, 1))
    if not (explained or gains_heat):
        if not fit.freedom:
            message = "Two sensors cannot rule out a reflection; a third would test the model."
            result.flag("reflection_untested", message, "note")
        return {}
    message = "The waves show a reflection, so the rod is not long and the diffusivity is biased."
    override = ""
    if length is not None:
        message += (
            f" An insulated end near {length * 1e3:.0f} mm would give "
            f"{np.exp(log_diffusivity) * 1e6:.3g} mm²/s; set the rod's real length."
        )
        override = f'geometry = "finite-rod"\nrod_length = "{length * 1e3:.4g} mm"'
    result.flag("reflection", message, override=override)
    return {"reflection": abs(np.exp(log_diffusivity) - np.exp(fit.values[0]))}


def _fit_with_an_end(profile: Profile, long: WeightedFit) -> tuple[float, float, float | None]:
    """χ², ln κ and length of the best rod with an end; no length if that end is a heat sink."""
    observed, places, period = profile.observed, profile.places, profile.waves.period
    whiten = whitener(long.covariances)
    span = np.ptp(places)
    free_loss = long.values.size > 3 and long.freedom > 0

    def misfit(values: Floats, sign: float) -> Floats:
        loss = values[4] ** 2 * 2 * np.pi / period if free_loss else profile.settings.side_loss
        gamma = wave_number(period, np.exp(values[0]), loss or 0.0)
        beyond = places[-1] + span * values[3] ** 2 - places
        wave = -gamma * places + np.log(1 + sign * np.exp(-2 * gamma * beyond))
        return whiten @ _parts(observed - wave - complex(values[1], values[2]))

    best: tuple[float, float, float | None] = (math.inf, long.values[0], None)
    for sign, reach in ((1.0, 0.3), (1.0, 0.8), (-1.0, 0.6))[: 3 if long.freedom else 2]:
        start = dict(zip(("ln_diffusivity", "ln_amplitude", "phase"), long.values, strict=False))
        start |= {"reach": reach} | ({"loss": 0.2} if free_loss else {})
        fit = least_squares(
            lambda values, sign=sign: misfit(values, sign),  # type: ignore[misc]
            start,
            tolerance=1e-4,
            max_evaluations=400,
        )
        # A fit that ran out of evaluations hands back its last trial, which may be wild.
        if not fit.converged:
            continue
        if (chi_square := float(fit.residual @ fit.residual)) < best[0]:
            length = places[-1] + span * fit["reach"] ** 2
            best = (chi_square, fit["ln_diffusivity"], length if sign > 0 else None)
    return best


def _flag_misfit(profile: Profile, fit: WeightedFit, uncertainty: float, result: Result) -> None:
    observed = profile.observed
    misses = np.hypot(*fit.misfit.reshape(2, -1))
    share = np.sqrt(np.mean(misses**2)) / np.std(observed)
    if fit.freedom and fit.chi_square > chdtri(fit.freedom, 0.001) and share > 0.05:
        worst = profile.order[np.argmax(fit.blame.reshape(2, -1).sum(axis=0))]
        result.flag(
            "bad_fit",
            f"The model misses the waves by {share:.0%} of their change along the rod, most at "
            f"sensor {worst + 1}. Check the positions, the geometry and the sensors' contact.",
            override=exclusion(profile.waves, worst),
        )
    if uncertainty > 0.2:
        message = f"The waves fix the diffusivity only to {uncertainty:.0%}."
        result.flag("poorly_determined", message)


def _store_conductivity(
    diffusivity: float, budget: Budget, settings: AngstromSettings, result: Result
) -> None:
    if (capacity := settings.volumetric_heat_capacity) is not None:
        own = {"volumetric_heat_capacity": diffusivity * capacity.uncertainty}
        result.measured("conductivity", diffusivity * capacity, scaled(budget, capacity) | own)


def _store_profile(profile: Profile, fit: WeightedFit, result: Result) -> None:
    settings = profile.settings
    if settings.side_loss is None:
        budget = fit.budget(0, 0, 0, 2 * np.pi / profile.waves.period)
        result.measured("side_loss", profile.loss(fit.values), budget, SIDE_LOSS)
    else:
        loss = settings.side_loss
        result.assumed("side_loss", loss, loss.uncertainty, "given by the setting", SIDE_LOSS)
    places = np.array(settings.positions)
    result.add("sensor_position", "sensor", places, "m", "distance from the heated end")
    curve = np.linspace(places.min(), settings.rod_length or places.max(), 101)
    wave = profile.predicted(fit.values, curve)
    result.add("model_position", "point", curve, "m", "distance from the heated end")
    result.add("model_amplitude", "point", np.exp(wave.real), "K", "amplitude of the fitted wave")
    result.add("model_phase_lag", "point", -wave.imag, "radian", "lag of the fitted wave")


def _parts(values: Complexes) -> Floats:
    return np.concatenate([values.real, values.imag])
