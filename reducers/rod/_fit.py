"""The earth's conductivity and gradient from settled readings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.settings import Address
from heatprobe.reducers._statistics.budget import Estimate, total
from heatprobe.reducers._statistics.weighting import (
    Covariances,
    WeightedFit,
    weighted_fit,
    whitener,
)
from heatprobe.reducers.rod._readings import Readings
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._transducer import each, response

SEARCHED = np.geomspace(0.005, 50.0, 161)
PLAUSIBLE = np.geomspace(0.1, 8.0, 77)
"""Conductivities from dry soil to quartzite, in W/m/K, for when the data cannot tell."""
_SHARED_WHEN_EQUAL = ("rod_conductivity", "sensitivity")
_STEP = 1e-3


@dataclass(frozen=True)
class Earth:
    """What the readings say. None stands for what they leave open.

    `fit` holds b, perhaps ln K, and each rod's middle temperature; `drawn_at` is its K.
    """

    conductivity: Estimate | None
    gradient: Estimate | None
    heat_flux: Estimate | None
    fit: WeightedFit
    drawn_at: float


class Problem:
    """Readings ≈ b · response(K) + the middle temperature of the sensor's rod."""

    def __init__(self, readings: Readings, settings: RodSettings) -> None:
        self.readings, self.settings = readings, settings
        rods = readings.rods
        self.middles = (
            np.empty((readings.used.size, 0))
            if rods is None
            else 1.0 * (rods[:, None] == np.unique(rods))
        )
        self.observed = readings.means.value
        self._nudged = list(_nudged(settings))

    def response(self, conductivity: float) -> Floats:
        return response(self.settings, conductivity)[self.readings.used]

    def known_errors(self, gradient: float, conductivity: float) -> Covariances:
        """Covariance of the readings from each source but the earth's conductivity."""
        means, used = self.readings.means, self.readings.used
        known = self._instrumental() | {"drift": np.outer(means.drift, means.drift)}
        centre, scale = self.response(conductivity), each(self.settings, "sensitivity", 1.0)
        for key, moved in self._nudged:
            gain = (each(moved, "sensitivity", 1.0) / scale)[used]
            offset = (each(moved, "sensor_offsets") - each(self.settings, "sensor_offsets"))[used]
            change = gradient * (gain * response(moved, conductivity)[used] - centre) + offset
            known[key] = known.get(key, 0.0) + np.outer(change, change) / _STEP**2
        return known

    def scan(self, trials: Floats, errors: Covariances | None = None) -> tuple[Floats, Floats]:
        """χ² and the best gradient at each trial conductivity."""
        whiten = whitener(errors or self._instrumental())
        levels = whiten @ self.middles
        whiten = whiten - levels @ np.linalg.lstsq(levels, whiten)[0]
        shapes = response(self.settings, trials[:, None])[:, self.readings.used] @ whiten.T
        data = whiten @ self.observed
        gradients = shapes @ data / np.sum(shapes**2, axis=1)
        return np.sum((data - gradients[:, None] * shapes) ** 2, axis=1), gradients

    def fit(self, conductivity: float, *, free: bool, uncertainty: float = 0.0) -> WeightedFit:
        """Fit from this conductivity, or with it held within its `uncertainty`."""
        gradient = self.scan(np.array([conductivity]))[1].item()
        left = self.observed - gradient * self.response(conductivity)
        levels = np.linalg.lstsq(self.middles, left)[0]
        start = {"gradient": gradient} | (
            {"ln_conductivity": math.log(conductivity)} if free else {}
        )
        first_level = len(start)
        start |= {f"middle_{index}": level for index, level in enumerate(levels)}

        def earth(values: Floats) -> float:
            return float(np.exp(values[1].clip(-20.0, 20.0))) if free else conductivity

        def misfit(values: Floats) -> Floats:
            model = values[0] * self.response(earth(values)) + self.middles @ values[first_level:]
            return self.observed - model

        def known(values: Floats) -> Covariances:
            errors = self.known_errors(values[0], earth(values))
            if uncertainty:
                change = values[0] * self.by_conductivity(conductivity) * uncertainty
                errors["conductivity"] = np.outer(change, change)
            return errors

        return weighted_fit(misfit, start, known, np.ones(self.observed.size))

    def by_conductivity(self, conductivity: float) -> Floats:
        """Derivative of the response by K."""
        step = _STEP * conductivity
        return (self.response(conductivity + step) - self.response(conductivity - step)) / (
            2 * step
        )

    def _instrumental(self) -> Covariances:
        offsets = self.settings.offset_uncertainty**2 * np.eye(self.observed.size)
        # A tenth of a microkelvin keeps the weights finite for readings without any noise.
        noise = self.readings.means.covariance + 1e-14 * np.eye(self.observed.size)
        return {"noise": noise, "offset_uncertainty": offsets}


def fit_earth(problem: Problem) -> Earth:
    """K, b and their product, if the readings bound K on both sides; else what they do bound."""
    misfits = problem.scan(SEARCHED)[0]
    best = int(np.argmin(misfits))
    enough = problem.observed.size >= problem.middles.shape[1] + 2
    if enough and _bounded(misfits):
        fit = problem.fit(SEARCHED[best], free=True)
        if fit.converged and _bounded(problem.scan(SEARCHED, fit.covariances)[0]):
            gradient, conductivity = fit.values[0], math.exp(fit.values[1])
            if total(fit.budget(0.0, 1.0)) < 1.0:
                flux = gradient * conductivity
                return Earth(
                    Estimate(conductivity, fit.budget(0.0, conductivity)),
                    Estimate(gradient, fit.budget(1.0)),
                    Estimate(flux, fit.budget(conductivity, flux)),
                    fit,
                    conductivity,
                )
    return _without_conductivity(problem)


def assume_earth(problem: Problem, conductivity: float, uncertainty: float) -> Earth:
    """b and the heat flux for a given K, whose error moves both."""
    fit = problem.fit(conductivity, free=False, uncertainty=uncertainty)
    gradient = fit.values[0]
    by_conductivity = fit.gain[0] @ problem.by_conductivity(conductivity) * gradient
    flux = fit.budget(conductivity)
    flux["conductivity"] = abs(gradient + conductivity * by_conductivity) * uncertainty
    estimates = Estimate(gradient, fit.budget(1.0)), Estimate(gradient * conductivity, flux)
    return Earth(None, *estimates, fit, conductivity)


def _bounded(misfits: Floats) -> bool:
    """Whether the conductivities within two sigmas of the best stay clear of both ends."""
    return bool(min(misfits[0], misfits[-1]) > misfits.min() + 4.0)


def _without_conductivity(problem: Problem) -> Earth:
    """Average over every plausible K that the readings allow, and keep what hardly depends on it.

    A rod much like the earth still gives the gradient, and a short, very conductive one the flux.
    """
    first = problem.fit(PLAUSIBLE[np.argmin(problem.scan(PLAUSIBLE)[0])], free=False)
    misfits, gradients = problem.scan(PLAUSIBLE, first.covariances)
    weights = np.exp((misfits.min() - misfits) / 2.0)
    typical = float(np.exp(np.average(np.log(PLAUSIBLE), weights=weights)))
    fit = problem.fit(typical, free=False)

    def robust(values: Floats, slope: float, noise: float) -> Estimate | None:
        mean = float(np.average(values, weights=weights))
        spread = math.sqrt(np.average((values - mean) ** 2, weights=weights))
        if spread > max(0.15 * abs(mean), noise):
            return None
        return Estimate(mean, fit.budget(slope) | {"conductivity": spread})

    # A gradient lost in noise is still known to be small.
    gradient = robust(gradients, 1.0, fit.budget(1.0)["offset_uncertainty"])
    return Earth(None, gradient, robust(gradients * PLAUSIBLE, typical, 0.0), fit, typical)


def _nudged(settings: RodSettings) -> Iterator[tuple[str, RodSettings]]:
    """The settings with each independent error in turn, at a small fraction of its sigma."""
    groups: dict[tuple[object, ...], list[Address]] = {}
    for address in settings.uncertain():
        key = str(address[0])
        if key in _SHARED_WHEN_EQUAL:
            groups.setdefault((key, getattr(settings, key)[address[1]]), []).append(address)
        elif key != "conductivity":
            groups[address] = [address]
    for name, addresses in groups.items():
        moved = settings
        for address in addresses:
            moved = moved.shifted(address, _STEP)
        yield str(name[0]), moved
