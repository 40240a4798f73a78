"""The fit of one window, with each setting free to move within its own uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.budget import Budget, total
from heatprobe.reducers._statistics.fitting import (
    Fit,
    correlation_inflation,
    forward_differences,
    least_squares,
)
from heatprobe.reducers.needle._probe import UNKNOWN, Probe, Values
from heatprobe.reducers.needle._run import Run, Window

_STEP = 1e-5
_MODEL_ERROR = 2e-4
"""Of the rise in one e-fold of time: the interpolation's error, and so the least noise assumed."""


@dataclass(frozen=True)
class Solution:
    """A fitted window. `fit` counts each parameter in standard deviations of its prior.

    `noise` is the white noise of a block (K) that would give the same errors as the residuals do,
    and `by_power` is how the parameters follow each error of the power, which is not fitted.
    """

    run: Run
    probe: Probe
    window: Window
    fit: Fit
    residual: Floats
    noise: float
    by_power: dict[str, Floats]

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, in SI."""
        return _values(self.probe, self.fit.names, self.fit.values)

    @property
    def conductivity(self) -> float:
        """W/m/K."""
        return self.probe.priors["conductivity"].at(self.fit["conductivity"])

    @property
    def error(self) -> float:
        """Relative standard error of the conductivity, at the nominal power."""
        return self.fit.sigma("conductivity") * self.probe.priors["conductivity"].sigma

    @property
    def slope(self) -> float:
        """Q/4πK, the rise in one e-fold of time, K."""
        return float(np.abs(self.run.power).max() / (4 * np.pi * self.conductivity))

    @property
    def white_noise(self) -> float:
        """The part of the residuals that changes from block to block, K."""
        return float(np.sqrt(np.mean(np.diff(self.residual) ** 2) / 2))

    @property
    def misfit(self) -> float:
        """The smooth part of the residuals, as a share of `slope`."""
        return (
            float(np.sqrt(max(np.mean(self.residual**2) - self.white_noise**2, 0.0))) / self.slope
        )

    def temperature(self, time: Floats) -> Floats:
        """The fitted curve, °C."""
        values = self.values
        rise = self.run.rise(time, self.probe.response(values, self.run.lags, self.window.wait))
        return values["initial_temperature"] + values["drift"] * (time - self.run.history.on) + rise

    def budget(self, quantity: Callable[[Values], float]) -> Budget:
        """The uncertainty of a function of the parameters, by source.

        With unit priors the covariance is C = C·JᵀJ·C + C·C: the first term is the data's, and
        column k of C is how the solution follows prior k.
        """
        names, centre = self.fit.names, self.fit.values
        gradient = forward_differences(
            lambda sigmas: quantity(_values(self.probe, names, sigmas)), centre, _STEP
        )
        by_prior = gradient @ self.fit.covariance
        data = np.sqrt(max(float(by_prior @ gradient - by_prior @ by_prior), 0.0))
        white = min(self.white_noise / self.noise, 1.0)
        budget = {"noise": data * white, "scatter": data * np.sqrt(1 - white**2)}
        for name, part in zip(names, by_prior, strict=True):
            source = self.probe.priors[name].source
            budget[source] = np.hypot(budget.get(source, 0.0), part)
        budget |= {source: abs(gradient @ shift) for source, shift in self.by_power.items()}
        return {source: float(part) for source, part in budget.items()}

    def determines(self, quantity: Callable[[Values], float]) -> bool:
        """Whether data and settings, and not a guess at usual values, give this quantity."""
        budget, value = self.budget(quantity), quantity(self.values)
        return total(budget) < 0.5 * value and budget[UNKNOWN] < 0.2 * value


def fit_window(run: Run, probe: Probe, window: Window, near: Solution | None = None) -> Solution:
    """Fit the blocks of `window`, starting from the solution `near`.

    How much the data weigh against the priors depends on the residuals, so the fit is repeated
    until the two agree.
    """
    rows = run.within(window)
    weight = np.sqrt(run.count[rows] / run.count.max())
    observed = weight * run.temperature[rows]
    elapsed = run.time[rows] - run.history.on
    design = weight[:, None] * np.column_stack([np.ones(weight.size), elapsed, run.power[rows]])
    names = tuple(name for name, prior in probe.priors.items() if prior.sigma > 0)

    def terms(sigmas: Floats) -> Floats:
        values = _values(probe, names, sigmas)
        response = probe.response(values, run.lags, window.wait)
        level = [values["initial_temperature"], values["drift"], response[0]]
        return np.concatenate([level, response[1:] - response[:-1]])

    def jacobian(sigmas: Floats, noise: float) -> Floats:
        slopes = design @ forward_differences(terms, sigmas, _STEP)
        return np.vstack([slopes / noise, np.eye(len(names))])

    def solve(start: Floats, noise: float) -> Fit:
        return least_squares(
            lambda sigmas: np.concatenate([(design @ terms(sigmas) - observed) / noise, sigmas]),
            # MINPACK scales its first step by the start, and stalls on one that is nearly zero.
            dict(zip(names, np.where(np.abs(start) < 1e-4, 0.0, start), strict=True)),
            lambda sigmas: jacobian(sigmas, noise),
            absolute=True,
            tolerance=1e-6,
            max_evaluations=200,
        )

    slope = np.abs(run.power).max() / (4 * np.pi * probe.priors["conductivity"].centre)
    start = near.fit.values if near else np.zeros(len(names))
    found = near.noise if near else 0.05 * slope
    for _ in range(6):
        noise = found
        fit = solve(start, noise)
        start, residual = fit.values, -noise * fit.residual[: weight.size]
        found = max(equivalent_noise(residual, len(names)), _MODEL_ERROR * slope)
        if not fit.converged or abs(np.log(found / noise)) < 0.1:
            break
    # Not from the fit's covariance: that is a step old, and the two nearly cancel.
    gain = (
        np.linalg.pinv(np.nan_to_num(jacobian(fit.values, noise)))[:, : weight.size]
        * weight
        / noise
    )
    errors = _power_errors(run, terms(fit.values)[2:])
    by_power = {source: gain @ error[rows] for source, error in errors.items()}
    return Solution(run, probe, window, fit, residual, noise, by_power)


def equivalent_noise(residual: Floats, parameters: int) -> float:
    """The white noise that would disturb a smooth fit as much as these residuals do.

    The fit absorbs about one independent stretch of the noise for each parameter that it really
    frees, which are at most four.
    """
    inflation = correlation_inflation([residual])
    independent = residual.size / inflation
    freedom = max(independent - min(parameters, 4), independent / 3)
    return float(np.sqrt(residual @ residual / freedom))


def _power_errors(run: Run, increments: Floats) -> dict[str, Floats]:
    """What each error of the power does to the temperature of each block, K."""
    history, rise = run.history, run.power @ increments
    errors = {source: share * rise for source, share in history.budget.items()}
    if history.earlier_error:
        since = run.time - np.array([[history.on], [history.logged_from]])
        on, off = np.interp(since, run.lags, np.cumsum(increments), left=0.0)
        errors["earlier_power"] = history.earlier_error * (on - off)
    return errors


def _values(probe: Probe, names: tuple[str, ...], sigmas: Floats) -> dict[str, float]:
    moved = dict(zip(names, sigmas.tolist(), strict=True))
    return {name: prior.at(moved.get(name, 0.0)) for name, prior in probe.priors.items()}
