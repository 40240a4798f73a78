"""Each sensor's two decays, fitted together for its equilibrium temperature and conductivity."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core import cylinder_table as cylinder
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics.fitting import least_squares
from heatprobe.reducers.marine import _decay_kernel as kernel
from heatprobe.reducers.marine._decay_kernel import AMPLITUDE, ENTRY, EQUILIBRIUM, LOG_CONDUCTIVITY
from heatprobe.reducers.marine._probe import heat_capacity, time_scale
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._statistics import median, quantile
from heatprobe.reducers.marine._windows import Windows, choose_windows
from heatprobe.reducers.marine.model import _VALID

POSSIBLE = (0.2, 8.0)
"""W/m/K. A pulse that gives a conductivity outside this range measured something else."""

_NAMES = ("equilibrium", "amplitude", "entry", "log_conductivity", "firing")
_ORIGIN_FREEDOM = 1.0  # standard deviation of the logarithm of an origin's lead on its window
_PULSE_WEIGHT = 0.07
_MODEL_ERROR = 0.005  # of the frictional decay still to come


class Apparatus(NamedTuple):
    """The cylinder functions and the constants, as the kernels take them."""

    table: Floats
    constants: Floats


@dataclass(frozen=True)
class Problem:
    """What is fitted, with starting values by sensor. `pulsed` sensors fit their conductivity."""

    time: Floats
    readings: Floats
    weights: Floats
    pulsed: Mask
    prior: Floats
    start: Floats
    apparatus: Apparatus

    @property
    def free(self) -> Integers:
        """How many parameters each sensor fits."""
        return np.where(self.pulsed, kernel.WITH_PULSE, kernel.FRICTION_ONLY)

    def samples(self, sensor: int) -> Floats:
        """One sensor's rows of time, reading and weight."""
        return kernel.samples_of(self.time, self.readings, self.weights, sensor)


@dataclass(frozen=True)
class Decays:
    """The fits. Arrays are by sensor, and NaN for one that could not be fitted.

    `covariance` is lmfit's for the weights as they are, not yet for the real noise.
    """

    problem: Problem
    parameters: Floats
    covariance: Floats
    curves: Floats

    @property
    def equilibrium(self) -> Floats:
        """T_eq in °C."""
        return self.parameters[:, EQUILIBRIUM]

    @property
    def conductivity(self) -> Floats:
        """The K (W/m/K) of each fit, whether it was free or not."""
        return np.exp(self.parameters[:, LOG_CONDUCTIVITY])

    @property
    def measured(self) -> Mask:
        """The sensors whose pulse gave their conductivity."""
        return self.problem.pulsed & np.isfinite(self.equilibrium)

    @property
    def residual(self) -> Floats:
        """Reading less model (K), NaN for a sample that was not fitted."""
        return np.where(self.problem.weights > 0, self.problem.readings - self.curves, np.nan)


def fit_decays(
    record: Record, readings: Floats, conductivity: Floats, sound: Mask, settings: MarineSettings
) -> tuple[Windows, Decays]:
    """Choose the windows and fit every sensor. `conductivity` stands where no pulse measures it.

    The windows are set in τ, which depends on the conductivity, so a first search finds that. Only
    the `sound` sensors have a say in what all share.
    """
    with_pulse = bool(settings.use_pulse and settings.pulse_energy and record.pulse < np.inf)
    scale = time_scale(settings, median(conductivity))
    for _ in range(3):
        windows = choose_windows(record, readings, sound, scale, with_pulse, settings)
        problem = first_search(record, readings, windows, conductivity, settings)
        found = median(np.exp(problem.start[_possible(problem) & sound, LOG_CONDUCTIVITY]))
        if np.isnan(found) or abs(time_scale(settings, found) / scale - 1) < 0.02:
            break
        scale = time_scale(settings, found)
    return windows, solve(second_search(problem, record, conductivity, sound), windows)


def apparatus(settings: MarineSettings, pulse_time: float) -> Apparatus:
    """The settings in the form that the kernels take."""
    probe = (settings.radius, settings.alpha, settings.pulse_energy or 0.0, settings.pulse_length)
    constants = np.array([*probe, pulse_time, *_VALID, *heat_capacity(settings)])
    return Apparatus(_table(float(settings.alpha)), constants)


@lru_cache(maxsize=8)
def _table(alpha: float) -> Floats:
    whole = cylinder.tabulate(alpha, 0.0, kernel.FIRST_OCTAVE, kernel.LAST_OCTAVE)
    return whole.coefficients[[cylinder.F, cylinder.F_TAU, cylinder.G]]


def first_search(
    record: Record,
    readings: Floats,
    windows: Windows,
    conductivity: Floats,
    settings: MarineSettings,
) -> Problem:
    """Rough parameters for each sensor.

    The pulse's decay is the larger and the more often disturbed. Its small weight leaves T_eq to
    the frictional decay, and costs the conductivity little.
    """
    cooled = windows.friction.used.any(axis=0)
    pulsed = np.asarray(cooled & windows.pulse.used.any(axis=0))
    weights = (windows.friction.used + _PULSE_WEIGHT * windows.pulse.used) * cooled / windows.noise
    start = np.zeros((record.sensors, len(_NAMES)))
    start[:, EQUILIBRIUM] = quantile(np.where(windows.friction.used, readings, np.nan), 0.5)
    start[:, LOG_CONDUCTIVITY] = np.log(conductivity)
    # Near A = 0 the data say nothing of t₁, which would run off and take T_eq with it.
    latest = (
        record.time[windows.friction.span].min(initial=np.inf),
        (record.time[windows.pulse.span] - record.pulse).min(initial=np.inf)
        - settings.pulse_length,
    )
    prior = np.column_stack([latest, np.array([1.0, _PULSE_WEIGHT]) / _ORIGIN_FREEDOM])
    probe = apparatus(settings, record.pulse)
    start = kernel.starting_values(
        start, record.time, readings, weights, pulsed, prior, *probe, 1e-2
    )
    return Problem(record.time, readings, weights, pulsed, prior, start, probe)


def second_search(first: Problem, record: Record, conductivity: Floats, sound: Mask) -> Problem:
    """Starting values under the final weights, which trust a large early excess less.

    A sensor whose pulse gave no possible conductivity is fitted without the pulse.
    """
    start = first.start.copy()
    pulsed, logarithm = _possible(first), start[:, LOG_CONDUCTIVITY]
    usual = median(logarithm[pulsed & sound])
    logarithm[~pulsed] = np.log(conductivity[~pulsed]) if np.isnan(usual) else usual
    friction = (first.time < record.pulse)[:, None]
    astray = first.pulsed & ~pulsed
    start[astray, AMPLITUDE] = start[astray, ENTRY] = 0.0
    cooling = np.where((first.weights > 0) & friction, first.readings, np.nan)
    start[astray, EQUILIBRIUM] = quantile(cooling[:, astray], 0.5)
    to_come = np.nan_to_num(first.readings - start[:, EQUILIBRIUM]) * friction
    weights = first.weights / np.hypot(1.0, first.weights * _MODEL_ERROR * to_come)
    weights *= pulsed | friction
    start = kernel.starting_values(
        start, first.time, first.readings, weights, pulsed, first.prior, *first.apparatus, 1e-6
    )
    return Problem(first.time, first.readings, weights, pulsed, first.prior, start, first.apparatus)


def _possible(problem: Problem) -> Mask:
    """The sensors whose pulse gave a conductivity, by the first search, that a solid can have."""
    logarithm, (least, most) = problem.start[:, LOG_CONDUCTIVITY], np.log(POSSIBLE)
    return problem.pulsed & (logarithm > least) & (logarithm < most)


def solve(problem: Problem, windows: Windows) -> Decays:
    """The reported fit, and its curves over the windows.

    The sensors share no parameter. One fit of them all is the quicker, but one hopeless sensor
    spoils it, and then each is fitted alone.
    """
    parameters = np.full(problem.start.shape, np.nan)
    covariance = np.zeros((*parameters.shape, len(_NAMES)))
    hopeful = np.isfinite(problem.start[:, EQUILIBRIUM])
    if hopeful.any() and not _fit(problem, hopeful, parameters, covariance):
        for alone in np.eye(hopeful.size, dtype=bool)[hopeful]:
            _fit(problem, alone, parameters, covariance)
    shown = windows.friction.span[:, None] | (windows.pulse.span[:, None] & problem.pulsed)
    curves = kernel.curves(parameters, problem.time, shown, problem.pulsed, *problem.apparatus)
    return Decays(problem, parameters, covariance, curves)


def _fit(problem: Problem, which: Mask, parameters: Floats, covariance: Floats) -> bool:
    """Fit some sensors through lmfit, and fill in their results if that succeeds."""
    counts, trial = problem.free * which, problem.start.copy()
    free = np.arange(len(_NAMES)) < counts[:, None]
    data = (problem.time, problem.readings, problem.weights, problem.prior, *problem.apparatus)
    known: dict[bytes, tuple[Floats, Floats]] = {}

    def misfit(values: Floats, part: int) -> Floats:
        """The residuals or the Jacobian, which lmfit asks for several times at one point."""
        if (key := values.tobytes()) not in known:
            trial[free] = values
            known[key] = kernel.condensed(trial, counts, *data)
        return known[key][part].copy()

    sensors, places = np.nonzero(free)
    names = [f"{_NAMES[p]}_{s}" for s, p in zip(sensors.tolist(), places.tolist(), strict=True)]
    fit = least_squares(
        lambda values: misfit(values, 0),
        dict(zip(names, trial[free].tolist(), strict=True)),
        lambda values: misfit(values, 1),
        absolute=True,
        tolerance=1e-9,
        flatness=1e-4,
        max_evaluations=100,
    )
    if not (fit.converged and np.isfinite(fit.covariance).all()):
        return False
    trial[free] = fit.values
    parameters[which] = trial[which]
    # The weights are not the noise, so the scaling to the residuals is undone.
    unscaled = fit.covariance / max(float(fit.residual @ fit.residual), 1.0)
    rows, columns = np.nonzero(sensors[:, None] == sensors)
    covariance[sensors[rows], places[rows], places[columns]] = unscaled[rows, columns]
    return True
