"""The earth's conductivity and gradient from settled readings."""

import math
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.plausible import RANGES
from heatprobe.reducers._statistics.propagation import Components, Estimate, from_settings
from heatprobe.reducers._statistics.weighting import WeightedFit, weighted_fit, whitener
from heatprobe.reducers.rod._readings import Readings
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._transducer import each, response

SEARCHED = np.geomspace(0.005, 50.0, 161)
"""W/m/K: so far past any ground that a best fit at either end means that there is none."""
_SOIL = RANGES["soil"]["conductivity"]
_PLAUSIBLE = np.geomspace(_SOIL.low, _SOIL.high, 77)  # for when the readings cannot tell
_TWO_SIGMA = 4.0  # the rise of χ² there
_WEAK_DEPENDENCE = 0.15  # a result that varies by less over all plausible K is still of use
_LEAST_VARIANCE = 1e-14  # K²; it keeps the weights finite for readings without any noise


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
        count = self.observed.size
        self.instrumental = Components.correlated(
            noise=readings.means.covariance + _LEAST_VARIANCE * np.eye(count)
        ) | Components.separate(offset_uncertainty=np.full(count, settings.offset_uncertainty))

    def response(self, conductivity: float) -> Floats:
        """Each reading in a gradient of 1 K/m."""
        return response(self.settings, conductivity)[self.readings.used]

    def known_errors(self, gradient: float, conductivity: float) -> Components:
        """The components of the readings less the model."""

        def expected(true: RodSettings) -> Floats:
            gain = each(true, "sensitivity", 1.0) / each(self.settings, "sensitivity", 1.0)
            signal = gradient * response(true, true.conductivity or conductivity)
            return (gain * signal + each(true, "sensor_offsets"))[self.readings.used]

        model = from_settings(expected, self.settings, alike=("rod_conductivity", "sensitivity"))
        return self.instrumental | Components.shared(drift=self.readings.means.drift) | model * -1

    def scan(self, trials: Floats, whiten: Floats | None = None) -> tuple[Floats, Floats]:
        """χ² and the best gradient at each trial conductivity."""
        whiten = whitener(self.instrumental.covariance()) if whiten is None else whiten
        levels = whiten @ self.middles
        whiten = whiten - levels @ np.linalg.lstsq(levels, whiten)[0]
        shapes = response(self.settings, trials[:, None])[:, self.readings.used] @ whiten.T
        data = whiten @ self.observed
        gradients = shapes @ data / np.sum(shapes**2, axis=1)
        return np.sum((data - gradients[:, None] * shapes) ** 2, axis=1), gradients

    def fit(self, conductivity: float, *, free: bool) -> WeightedFit:
        """Fit from this conductivity, or with it held."""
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

        def known(values: Floats) -> Components:
            return self.known_errors(values[0], earth(values))

        return weighted_fit(misfit, start, known, np.ones(self.observed.size))


def fit_earth(problem: Problem) -> Earth:
    """K, b and their product, if the readings bound K on both sides; else what they do bound."""
    if (given := problem.settings.conductivity) is not None:
        fit = problem.fit(given, free=False)
        return _earth(fit, given, Components.shared(conductivity=given.uncertainty))
    misfits = problem.scan(SEARCHED)[0]
    if problem.observed.size >= problem.middles.shape[1] + 2 and _bounded(misfits):
        fit = problem.fit(SEARCHED[np.argmin(misfits)], free=True)
        bounded = fit.converged and _bounded(problem.scan(SEARCHED, fit.whiten)[0])
        if bounded and fit.errors[1].sigma() < 1:
            conductivity = math.exp(fit.values[1])
            return _earth(fit, conductivity, fit.errors[1] * conductivity)
    return _without_conductivity(problem)


def _earth(fit: WeightedFit, conductivity: float, errors: Components) -> Earth:
    """The flux is K b, and an error that moves both counts once."""
    gradient, flux_errors = fit.values[0], fit.errors[0] * conductivity + errors * fit.values[0]
    return Earth(
        Estimate(conductivity, errors.budget()),
        Estimate(gradient, fit.errors[0].budget()),
        Estimate(gradient * conductivity, flux_errors.budget()),
        fit,
        conductivity,
    )


def _bounded(misfits: Floats) -> bool:
    """Whether the conductivities within two sigmas of the best stay clear of both ends."""
    return bool(min(misfits[0], misfits[-1]) > misfits.min() + _TWO_SIGMA)


def _without_conductivity(problem: Problem) -> Earth:
    """Average over every plausible K that the readings allow, and keep what hardly depends on it.

    A rod much like the earth still gives the gradient, and a short, very conductive one the flux.
    """
    first = problem.fit(_PLAUSIBLE[np.argmin(problem.scan(_PLAUSIBLE)[0])], free=False)
    misfits, gradients = problem.scan(_PLAUSIBLE, first.whiten)
    weights = np.exp((misfits.min() - misfits) / 2.0)
    typical = float(np.exp(np.average(np.log(_PLAUSIBLE), weights=weights)))
    fit = problem.fit(typical, free=False)

    def robust(values: Floats, slope: float, noise: float) -> Estimate | None:
        mean = float(np.average(values, weights=weights))
        spread = math.sqrt(np.average((values - mean) ** 2, weights=weights))
        if spread > max(_WEAK_DEPENDENCE * abs(mean), noise):
            return None
        return Estimate(mean, (fit.errors[0] * slope).budget() | {"conductivity": spread})

    # A gradient lost in noise is still known to be small.
    gradient = robust(gradients, 1.0, fit.errors[0].budget()["offset_uncertainty"])
    return Earth(None, gradient, robust(gradients * _PLAUSIBLE, typical, 0.0), fit, typical)
