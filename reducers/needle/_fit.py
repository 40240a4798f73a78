"""The fit of one window, with each setting free to move within its own uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import (
    Fit,
    correlation_inflation,
    forward_differences,
    least_squares,
)
from heatprobe.reducers._statistics.propagation import (
    Budget,
    Components,
    from_fit,
    gain,
    propagate,
    total,
)
from heatprobe.reducers.needle._probe import UNKNOWN, Probe, Values
from heatprobe.reducers.needle._run import Run, Window

_STEP = 1e-5  # of a prior's standard deviation, for derivatives
_FIRST_NOISE = (
    0.05  # of the rise in one e-fold of time; generous, so that the priors steer at first
)
_MOST_PASSES, _SETTLED = 6, 0.1  # a noise that is right to a tenth weighs the priors well enough
_NEAR_ZERO = 1e-4  # MINPACK scales its first step by the start, and stalls on one smaller than this
_SHAPES = 4  # level, drift, slope and early curvature: all that the parameters can take from noise
_LOOSEST, _MOST_GUESSED = 0.5, 0.2  # relative uncertainties past which a value is no measurement
_MODEL_ERROR = 2e-4
"""Of the rise in one e-fold of time: the interpolation's error, and so the least noise assumed."""


@dataclass(frozen=True)
class Solution:
    """A fitted window. `fit` counts each parameter in standard deviations of its prior.

    `noise` is the white noise of a block (K) that would give the same errors as the residuals do,
    and `errors` holds the components of uncertainty of the parameters.
    """

    run: Run
    probe: Probe
    window: Window
    fit: Fit
    residual: Floats
    noise: float
    errors: Components

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, in SI."""
        return _values(self.probe, self.fit.names, self.fit.values)

    @property
    def conductivity(self) -> float:
        """W/m/K."""
        return self.probe.priors["conductivity"].at(self.fit["conductivity"])

    @property
    def sound(self) -> bool:
        """Whether the fit converged and has an error."""
        return self.fit.converged and bool(np.isfinite(self.error))

    @property
    def elapsed(self) -> float:
        """From the heater's start to the window's end, s."""
        return self.window.end - self.run.history.on

    @property
    def error(self) -> float:
        """Relative standard error of the conductivity, at the nominal power."""
        return self.fit.sigma("conductivity") * self.probe.priors["conductivity"].sigma

    @property
    def slope(self) -> float:
        """Q/4πK, the rise in one e-fold of time, K."""
        return self.run.slope(self.conductivity)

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
        """The uncertainty of a function of the parameters, by source."""
        budget = propagate(
            lambda sigmas: quantity(_values(self.probe, self.fit.names, sigmas)),
            self.fit.values,
            self.errors,
        ).budget()
        data, white = budget["noise"], min(self.white_noise / self.noise, 1.0)
        return budget | {"noise": data * white, "scatter": data * np.sqrt(1 - white**2)}

    def determines(self, quantity: Callable[[Values], float]) -> bool:
        """Whether data and settings, and not a guess at usual values, give this quantity."""
        budget, value = self.budget(quantity), quantity(self.values)
        return total(budget) < _LOOSEST * value and budget[UNKNOWN] < _MOST_GUESSED * value


def fit_window(run: Run, probe: Probe, window: Window, near: Solution | None = None) -> Solution:
    """Fit the blocks of `window`, starting from the solution `near`.

    It minimises Σ (residual / noise)² + Σ x², where x is each parameter's distance from its prior
    in standard deviations. The noise comes from the residuals, so the fit is repeated until the
    two agree. The model is linear in the level, the drift and the step response's increments.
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
            dict(zip(names, np.where(np.abs(start) < _NEAR_ZERO, 0.0, start), strict=True)),
            lambda sigmas: jacobian(sigmas, noise),
            absolute=True,
            tolerance=1e-6,
            max_evaluations=200,
        )

    slope = run.slope(probe.priors["conductivity"].centre)
    start = near.fit.values if near else np.zeros(len(names))
    found = near.noise if near else _FIRST_NOISE * slope
    for _ in range(_MOST_PASSES):
        noise = found
        fit = solve(start, noise)
        start, residual = fit.values, -noise * fit.residual[: weight.size]
        found = max(equivalent_noise(residual, len(names)), _MODEL_ERROR * slope)
        if not fit.converged or abs(np.log(found / noise)) < _SETTLED:
            break
    slopes = jacobian(fit.values, noise)
    unfitted = _power_errors(run, terms(fit.values)[2:])[rows] * (weight / noise)
    errors = from_fit(slopes, [probe.priors[name].source for name in names])
    errors |= unfitted @ gain(slopes)[: weight.size]
    return Solution(run, probe, window, fit, residual, noise, errors)


def equivalent_noise(residual: Floats, parameters: int) -> float:
    """The white noise that would disturb a smooth fit as much as these residuals do.

    The fit absorbs about one independent stretch of the noise for each parameter that it really
    frees. A third of the stretches is always left, which keeps a short window finite.
    """
    inflation = correlation_inflation([residual])
    independent = residual.size / inflation
    freedom = max(independent - min(parameters, _SHAPES), independent / 3)
    return float(np.sqrt(residual @ residual / freedom))


def _power_errors(run: Run, increments: Floats) -> Components:
    """What each error of the power does to the temperature of each block, K."""
    history, rise = run.history, run.power @ increments
    errors = {source: share * rise for source, share in history.budget.items()}
    if history.earlier_error:
        since = run.time - np.array([[history.on], [history.logged_from]])
        on, off = np.interp(since, run.lags, np.cumsum(increments), left=0.0)
        errors["earlier_power"] = history.earlier_error * (on - off)
    return Components.shared(**errors)


def _values(probe: Probe, names: tuple[str, ...], sigmas: Floats) -> dict[str, float]:
    moved = dict(zip(names, sigmas.tolist(), strict=True))
    return {name: prior.at(moved.get(name, 0.0)) for name, prior in probe.priors.items()}
