"""Each sensor's two decays, fitted together for its equilibrium temperature and conductivity."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core import cylinder_table as cylinder
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.fitting import Fit, least_squares
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine import _decay_kernel as kernel
from heatprobe.reducers.marine._decay_kernel import AMPLITUDE, ENTRY, EQUILIBRIUM, LOG_CONDUCTIVITY
from heatprobe.reducers.marine._probe import heat_capacity, time_scale
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._windows import Windows, choose_windows
from heatprobe.reducers.marine.model import _VALID

_NAMES = ("equilibrium", "amplitude", "entry", "log_conductivity", "firing")

_POSSIBLE = (0.2, 8.0)  # W/m/K, from below water to above quartz; else the pulse measured no solid
_ORIGIN_FREEDOM = 1.0  # σ of the prior on ln(an origin's lead on its window): a factor of e
_MODEL_ERROR = 0.005  # of the frictional decay still to come: what a real tube misses F by
_SAME_SCALE = 0.02  # a smaller change of a²/κ moves a window's start by less than a sample
_TOLERANCE = 1e-5  # of χ², which leaves each parameter within a hundredth of its σ

_PULSE_WEIGHT = 0.07
"""The weight of a sample of the pulse's decay, against 1 for one of the frictional decay.

The pulse lifts a sensor some ten to twenty times as far as friction does, and the model's error of
shape grows with it. At equal weights that error, or a slip of the probe, would pull T_eq. K hardly
depends on this number, since only the pulse holds it, and `noise` uses the true residuals.
"""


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

    def of(self, sensor: int) -> tuple[int, Floats, Floats, Floats, Floats]:
        """What `kernel.misfit` takes for one sensor, after its parameters."""
        free = kernel.WITH_PULSE if self.pulsed[sensor] else kernel.FRICTION_ONLY
        samples = kernel.samples_of(self.time, self.readings, self.weights, sensor)
        return free, samples, self.prior, *self.apparatus


@dataclass(frozen=True)
class Decays:
    """The fits. Arrays are by sensor, and NaN for one that could not be fitted."""

    problem: Problem
    parameters: Floats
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

    The windows are set in τ, which depends on the conductivity, so a rough fit finds that first.
    Only the `sound` sensors have a say in what all share.
    """
    with_pulse = bool(settings.use_pulse and settings.pulse_energy and record.pulse < np.inf)
    scale = time_scale(settings, median(conductivity))
    for _ in range(3):
        windows = choose_windows(record, readings, sound, scale, with_pulse, settings)
        problem = _screened(record, readings, windows, conductivity, settings)
        found = median(np.exp(problem.start[_possible(problem) & sound, LOG_CONDUCTIVITY]))
        if np.isnan(found) or abs(time_scale(settings, found) / scale - 1) < _SAME_SCALE:
            break
        scale = time_scale(settings, found)
    problem = _reweighted(problem, record, conductivity, sound)
    return windows, _solve(problem, windows)


def apparatus(settings: MarineSettings, pulse_time: float) -> Apparatus:
    """The settings in the form that the kernels take."""
    probe = (settings.radius, settings.alpha, settings.pulse_energy or 0.0, settings.pulse_length)
    constants = np.array([*probe, pulse_time, *_VALID, *heat_capacity(settings)])
    return Apparatus(_table(float(settings.alpha)), constants)


@lru_cache(maxsize=8)
def _table(alpha: float) -> Floats:
    whole = cylinder.tabulate(alpha, 0.0, kernel.FIRST_OCTAVE, kernel.LAST_OCTAVE)
    return whole.coefficients[[cylinder.F, cylinder.F_TAU, cylinder.G]]


def _screened(
    record: Record,
    readings: Floats,
    windows: Windows,
    conductivity: Floats,
    settings: MarineSettings,
) -> Problem:
    """The problem under plain weights, with the parameters of a rough fit."""
    cooled = windows.friction.used.any(axis=0)
    pulsed = np.asarray(cooled & windows.pulse.used.any(axis=0))
    weights = (windows.friction.used + _PULSE_WEIGHT * windows.pulse.used) * cooled / windows.noise
    start = np.zeros((record.sensors, len(_NAMES)))
    start[:, EQUILIBRIUM] = median(np.where(windows.friction.used, readings, np.nan))
    start[:, LOG_CONDUCTIVITY] = np.log(conductivity)
    # Near A = 0 the data say nothing of t₁, which would run off and take T_eq with it.
    latest = (
        record.time[windows.friction.span].min(initial=np.inf),
        (record.time[windows.pulse.span] - record.pulse).min(initial=np.inf)
        - settings.pulse_length,
    )
    prior = np.column_stack([latest, np.array([1.0, _PULSE_WEIGHT]) / _ORIGIN_FREEDOM])
    probe = apparatus(settings, record.pulse)
    start = kernel.rough_fit(start, record.time, readings, weights, pulsed, prior, *probe)
    return Problem(record.time, readings, weights, pulsed, prior, start, probe)


def _reweighted(first: Problem, record: Record, conductivity: Floats, sound: Mask) -> Problem:
    """The problem under the final weights, which trust a large early excess less.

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
    start[astray, EQUILIBRIUM] = median(cooling[:, astray])
    to_come = np.nan_to_num(first.readings - start[:, EQUILIBRIUM]) * friction
    weights = first.weights / np.hypot(1.0, first.weights * _MODEL_ERROR * to_come)
    weights *= pulsed | friction
    return replace(first, weights=weights, pulsed=pulsed, start=start)


def _possible(problem: Problem) -> Mask:
    """The sensors whose pulse gave a conductivity, by the rough fit, that a solid can have."""
    logarithm, (least, most) = problem.start[:, LOG_CONDUCTIVITY], np.log(_POSSIBLE)
    return problem.pulsed & (logarithm > least) & (logarithm < most)


def _solve(problem: Problem, windows: Windows) -> Decays:
    """The reported fits, and their curves over the windows. The sensors share no parameter."""
    parameters = np.full(problem.start.shape, np.nan)
    for sensor in np.flatnonzero(np.isfinite(problem.start[:, EQUILIBRIUM])).tolist():
        fit = _fit_sensor(problem, sensor)
        if fit.converged and np.isfinite(fit.covariance).all():
            parameters[sensor] = *fit.values, *problem.start[sensor, fit.values.size :]
    shown = windows.friction.span[:, None] | (windows.pulse.span[:, None] & problem.pulsed)
    curves = kernel.curves(parameters, problem.time, shown, problem.pulsed, *problem.apparatus)
    return Decays(problem, parameters, curves)


def _fit_sensor(problem: Problem, sensor: int) -> Fit:
    """One sensor's fit through lmfit, with the analytic Jacobian."""
    trial, data = problem.start[sensor].copy(), problem.of(sensor)
    free = data[0]

    def misfit(values: Floats) -> tuple[Floats, Floats]:
        trial[:free] = values
        return kernel.misfit(trial, *data)

    return least_squares(
        lambda values: misfit(values)[0],
        dict(zip(_NAMES[:free], trial[:free].tolist(), strict=True)),
        lambda values: misfit(values)[1],
        tolerance=_TOLERANCE,
        max_evaluations=300,
    )
