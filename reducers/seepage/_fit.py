"""Fits a transect with flow and without, and compares the two."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._statistics.attribution import Attribution, attribute
from heatprobe.reducers._statistics.fitting import Fit, least_squares
from heatprobe.reducers._statistics.propagation import Components, from_settings
from heatprobe.reducers.seepage._series import shapes
from heatprobe.reducers.seepage._settings import SeepageSettings
from heatprobe.reducers.seepage._transect import Transect
from heatprobe.reducers.seepage.model import Layer

FLUX, CRACK, VELOCITY = 0, 1, 2
"""Places among the parameters. The bottom water's temperature and the depth shifts follow."""
_PRIOR_WEIGHTS = {"heat_flux": 1e-5, "crack_temperature": 1e-6, "depth_shift": 1e-4}
"""Misfit in K that one W/m², K or m costs. It only keeps finite what the data do not feel."""
_LEAST_NOISE = 1e-5  # K, a tenth of what the best probes resolve
_TWO_SIGMA = 4.0  # the rise of χ² there
_TOP_DEPTH = 0.3  # m, where a probe's top sensor usually is
# Logarithms of the decay lengths that are tried: from a twelfth of the nearest profile's distance,
# where no flow shows, to 250 times the farthest one's, where all profiles are alike.
_SCAN_BEFORE, _SCAN_BEYOND, _SCAN_STEP = 2.5, 5.5, 0.3
STEP = 1e-5
"""Of a parameter or a length in SI, for derivatives."""
NUDGE = 0.01
"""Of a setting, in its sigmas, for derivatives."""


@dataclass(frozen=True)
class Problem:
    """The model of a transect's used readings.

    Its parameters are the heat flux; with `flow`, the crack's excess temperature and ln v; the
    bottom water's temperature unless it is given; and the profiles' depth shifts if they are free.
    A lone profile is put at 1 m, so that 1/v stands for x/v.
    """

    transect: Transect
    settings: SeepageSettings
    flow: bool
    lone: bool

    @cached_property
    def names(self) -> list[str]:
        """Of the parameters."""
        names = ["heat_flux", "crack_temperature", "velocity"][: 3 if self.flow else 1]
        names += ["bottom_water_temperature"] * (self.settings.bottom_water_temperature is None)
        shifted = self.transect.fitted_profiles if self.transect.shifting else ()
        return names + [f"depth_shift_{profile + 1}" for profile in shifted]

    @cached_property
    def prior_weights(self) -> Floats:
        """Weight with which each parameter is held at zero."""
        return np.array(
            [_PRIOR_WEIGHTS.get(name.rstrip("_0123456789"), 0.0) for name in self.names]
        )

    @cached_property
    def distance(self) -> Floats:
        """Of each profile from the crack."""
        place = self.transect.place
        return np.ones(place.size) if self.lone else np.abs(place - self.settings.crack_position)

    def layer(self, values: Floats) -> Layer:
        """The layer that the parameters describe. Without flow, its velocity is a placeholder."""
        settings = self.settings
        water = settings.bottom_water_temperature
        if water is None:
            water = values[self.names.index("bottom_water_temperature")]
        return Layer(
            thickness=settings.layer_thickness,
            conductivity=settings.conductivity or math.nan,
            velocity=math.exp(np.nan_to_num(values[VELOCITY]).clip(-60, 20)) if self.flow else 1.0,
            heat_flux=values[FLUX],
            crack_temperature=water + (values[CRACK] if self.flow else 0.0),
            bottom_water_temperature=water,
            exponent=settings.velocity_exponent,
            water_heat_capacity=settings.water_heat_capacity,
        )

    def shifts(self, values: Floats) -> Floats:
        """Of each profile's depths."""
        shifts, fitted = np.zeros(self.transect.place.size), self.transect.fitted_profiles
        if self.transect.shifting:
            shifts[fitted] = values[-fitted.size :]
        return shifts

    def parts(self, values: Floats, profile: Integers, depth: Floats, farther: float = 0) -> Floats:
        """Rows of the temperature per unit heat flux and per kelvin at the crack."""
        layer = self.layer(values)
        height = 1 - (depth + self.shifts(values)[profile]) / layer.thickness
        both = np.array([1 - height, np.zeros_like(height)])
        if self.flow:
            reach = (self.distance[profile] + farther) / (layer.peclet_number * layer.thickness)
            # Past either boundary the profile goes on as its own mirror image, and stays smooth.
            edge = np.nan_to_num(height).clip(0, 1)
            mirrored = (2 * edge - np.nan_to_num(height)).clip(0, 1)
            both = shapes(layer.exponent, reach, mirrored)
            both = np.where(edge == height, both, 2 * np.array([1 - edge, 0 * edge]) - both)
        return both * [[layer.thickness / layer.conductivity], [1.0]]

    def predict(self, values: Floats, deeper: float = 0.0, farther: float = 0.0) -> Floats:
        """Temperatures of the used readings, had they been `deeper` and `farther`, in m."""
        used = self.transect.used
        depth = self.transect.depth[used] + deeper
        return self.combine(values, self.parts(values, self.transect.profile[used], depth, farther))

    def combine(self, values: Floats, parts: Floats) -> Floats:
        """Temperatures from their `parts`."""
        crack = values[CRACK] if self.flow else 0.0
        return self.layer(values).bottom_water_temperature + np.array([values[FLUX], crack]) @ parts

    def residual(self, values: Floats) -> Floats:
        """Data less model, then the priors."""
        observed = self.transect.temperature[self.transect.used]
        return np.r_[observed - self.predict(values), -self.prior_weights * values]

    def linearise(self, values: Floats, velocity: bool = True) -> tuple[Floats, Floats]:
        """The residual, and the derivatives of the model that it subtracts."""
        transect, used = self.transect, self.transect.used
        parts = self.parts(values, transect.profile[used], transect.depth[used])
        centre, columns = self.combine(values, parts), [parts[0]]
        if self.flow:
            faster = values + STEP * np.eye(values.size)[VELOCITY]
            columns += [
                parts[1],
                (self.predict(faster) - centre) / STEP if velocity else 0 * centre,
            ]
        if self.settings.bottom_water_temperature is None:
            columns.append(np.ones(centre.size))
        if transect.shifting:
            columns.extend((self.predict(values, STEP) - centre) / STEP * transect.membership.T)
        residual = np.r_[transect.temperature[used] - centre, -self.prior_weights * values]
        return residual, np.r_[np.transpose(columns), np.diag(self.prior_weights)]


@dataclass(frozen=True)
class Solution:
    """A fit, its errors, and the best parameters at each velocity that fits about as well."""

    problem: Problem
    fit: Fit
    attribution: Attribution
    alternatives: Floats
    bounded: bool  # whether those velocities stop short of the ends of the scan

    @property
    def layer(self) -> Layer:
        """The fitted layer."""
        return self.problem.layer(self.fit.values)

    @property
    def misfit(self) -> float:
        """Root mean square of the readings' residuals, in K."""
        return float(np.sqrt(np.mean(self.fit.residual[: -self.fit.values.size] ** 2)))


def solve(problem: Problem) -> Solution:
    """Scan the velocity, fit from the best valleys, and carry the errors through."""
    scan, misfit = _scan(problem)
    padded = np.r_[np.inf, misfit, np.inf]
    valleys = np.flatnonzero((misfit <= padded[:-2]) & (misfit <= padded[2:]))
    starts = scan[valleys[np.argsort(misfit[valleys])][:2]]
    fit = min((_fit(problem, start) for start in starts), key=lambda one: one.rms)
    attribution = _attribute(problem, fit.values)
    close = misfit - fit.residual @ fit.residual < _TWO_SIGMA * attribution.variance
    bounded = not (close[0] or close[-1]) if problem.flow else True
    return Solution(problem, fit, attribution, scan[close], bounded)


def chance_without_flow(flow: Solution, still: Solution) -> float:
    """Probability that conduction alone would leave so much for flow to explain: an F test."""
    moving, resting = flow.attribution, still.attribution
    gain = np.sum(resting.unexplained**2 - moving.unexplained**2) / moving.variance
    gain += resting.penalty - moving.penalty
    return float(fdtrc(2, moving.freedom, max(gain, 0.0) / 2))


def _scan(problem: Problem) -> tuple[Floats, Floats]:
    """The best other parameters and their misfit, for decay lengths well past the transect's."""
    transect, blank = problem.transect, np.zeros(len(problem.names))
    starts = [blank]
    if transect.shifting:
        # A straight line through a curved profile can put the seafloor metres from where it is.
        tops = np.where(transect.membership.T, transect.depth[transect.used], np.inf).min(axis=1)
        starts.append(np.r_[blank[: -tops.size], _TOP_DEPTH - tops])
    steps = np.zeros((1, blank.size))
    if problem.flow:
        away = problem.distance[transect.fitted_profiles]
        nearest, farthest = np.log([away[away > 0].min(), away.max()])
        lengths = np.arange(nearest - _SCAN_BEFORE, farthest + _SCAN_BEYOND, _SCAN_STEP)
        velocities = lengths - math.log(problem.layer(blank).decay_length)
        steps = np.outer(velocities, np.eye(blank.size)[VELOCITY])
    best = [
        min((_settle(problem, start + step) for start in starts), key=lambda s: s[1])
        for step in steps
    ]
    return np.array([values for values, _ in best]), np.array([misfit for _, misfit in best])


def _settle(problem: Problem, values: Floats) -> tuple[Floats, float]:
    """Gauss–Newton at a fixed velocity. One step is exact unless the depths shift."""
    for _ in range(4 if problem.transect.shifting else 1):
        residual, design = problem.linearise(values, velocity=False)
        step = np.linalg.lstsq(design, residual)[0]
        values, residual = values + step, residual - design @ step
    if problem.transect.shifting:
        residual = problem.residual(values)
    return values, float(residual @ residual)


def _fit(problem: Problem, start: Floats) -> Fit:
    return least_squares(
        problem.residual,
        dict(zip(problem.names, start, strict=True)),
        lambda values: -problem.linearise(values)[1],
        max_evaluations=200,
    )


def _attribute(problem: Problem, values: Floats) -> Attribution:
    transect, settings = problem.transect, problem.settings
    centre, membership = problem.predict(values), transect.membership
    errors = from_settings(
        lambda moved: replace(problem, settings=moved).predict(values), settings, step=NUDGE
    )
    if problem.flow and not problem.lone:
        slope = (problem.predict(values, farther=STEP) - centre) / STEP
        doubt = transect.place_uncertainty[transect.fitted_profiles]
        errors |= Components({"distance": (membership * doubt).T * slope})
    if transect.stretch:
        gradient = (problem.predict(values, deeper=STEP) - centre) / STEP
        depth = (transect.depth + problem.shifts(values)[transect.profile])[transect.used]
        errors |= Components.shared(probe_geometry=transect.stretch * depth * gradient)
    residual, design = (part[: centre.size] for part in problem.linearise(values))
    series = membership.sum(axis=0).tolist()
    return attribute(residual, design, errors, series, problem.prior_weights, least=_LEAST_NOISE)
