"""The classical estimates of conductivity, on the window of the full fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heatprobe.reducers import cylinder
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import Estimate, scaled
from heatprobe.reducers.needle._fit import Solution, equivalent_noise, fit_window
from heatprobe.reducers.needle._probe import NEAR_WAIT, dimensionless, shows_drift
from heatprobe.reducers.needle._run import Run, Window
from heatprobe.reducers.needle._settings import NeedleSettings

CURVE_ERROR = 0.01
"""An approximation is valid if it is this near G throughout the window, …"""
ESTIMATE_ERROR = 0.02
"""… and its conductivity this near the full one: a curve can be close while its slope is not."""
_SURE_SLOPE, _SURE_CURVATURE = 4.0, 5.0  # standard errors; a drifting room can mimic a few
_SURE_RISE = 20.0  # times the scatter about a straight line
_COLLINEAR = 1e-6  # of the largest singular value; without a baseline, level and step are one


class Slope(NamedTuple):
    """1/4πK from a straight line against ln t, with its standard error, in K m/W."""

    value: float
    error: float

    @property
    def conductivity(self) -> float:
        """W/m/K."""
        return 1 / (4 * np.pi * self.value) if self.value > 0 else np.nan


def log_slope(run: Run, window: Window, drift: float | None) -> Slope:
    """Regress temperature on ln t, superposed over the switches. A `drift` of None is fitted."""
    rows = run.within(window)
    weight = np.sqrt(run.count[rows])
    power, elapsed = run.power[rows], run.time[rows] - run.history.on
    logarithm = power @ np.diff(np.log(run.lags.clip(min=NEAR_WAIT * window.wait)), prepend=0.0)
    others = [np.ones(weight.size), power[:, 0], *([elapsed] if drift is None else [])]
    signal = weight * _unexplained(others, logarithm, weight)
    observed = weight * _unexplained(
        others, run.temperature[rows] - (drift or 0.0) * elapsed, weight
    )
    if not (size := float(np.linalg.norm(signal))) > 0:
        return Slope(np.nan, np.nan)
    slope = float(signal @ observed) / size**2
    return Slope(slope, equivalent_noise(observed - slope * signal, len(others) + 1) / size)


def first_estimate(run: Run) -> float:
    """A conductivity to start from, or the error that the temperature ignores the heater."""
    end = run.end
    spell = run.history.longest_spell(end)
    windows = [Window(spell / 10, end), Window(float(run.lag.min()), end)]
    # A disturbed end must not hide the heating before it.
    windows += [Window(spell / 30, run.history.on + share * run.lags[-1]) for share in (0.5, 0.25)]
    for window in filter(run.holds, windows):
        slope = log_slope(run, window, None if shows_drift(run) else 0.0)
        if slope.value > _SURE_SLOPE * slope.error:
            return slope.conductivity
    raise no_heating()


def check_heating(solution: Solution) -> None:
    """Refuse a curve that steady drift alone explains as well as the heater does."""
    run, rows = solution.run, solution.run.within(solution.window)
    weight = np.sqrt(run.count[rows] / run.count.max())
    line = [np.ones(weight.size), run.time[rows] - run.history.on]
    drift_alone = weight * _unexplained(line, run.temperature[rows], weight)
    gain = drift_alone @ drift_alone - solution.residual @ solution.residual
    if not (gain > (_SURE_CURVATURE * solution.noise) ** 2 or _rises_before_the_window(solution)):
        raise no_heating()


def _rises_before_the_window(solution: Solution) -> bool:
    """Whether the window's line, drawn back, passes far above where the temperature started.

    An unsteady supply can hide the late curvature of a response test, but not its early rise.
    """
    run, rows = solution.run, solution.run.within(solution.window)
    start = solution.probe.priors["initial_temperature"]
    when = run.history.on if start.source == "initial_temperature" else run.time[0]
    line = np.polynomial.Polynomial.fit(run.time[rows], run.temperature[rows], 1)
    scatter = np.std(run.temperature[rows] - line(run.time[rows]))
    return bool(line(when) - start.centre > max(_SURE_RISE * scatter, 2 * solution.slope))


def no_heating() -> DataError:
    """The error for a log in which the heater leaves no trace."""
    return DataError(
        "the temperature shows no heating: it does not follow the heater beyond noise and drift",
        "Check the heater, the times in heating, and the temperature column",
    )


def add_approximations(result: Result, full: Solution, settings: NeedleSettings) -> None:
    """Store the asymptote's and Blackwell's conductivity, each with whether it is valid."""
    slope = log_slope(full.run, full.window, full.values["drift"])
    relative = {"noise": slope.error * 4 * np.pi * slope.conductivity, **full.run.history.budget}
    estimates = {"asymptote": Estimate(slope.conductivity, scaled(relative, slope.conductivity))}
    estimates["blackwell"] = _blackwell(full)
    backing = {"backing_conductivity": u} if (u := settings.backing.uncertainty) else {}
    limits = _valid_from(full)
    for name, (value, budget) in estimates.items():
        whose = {"asymptote": "the ln t asymptote", "blackwell": "Blackwell's approximation"}[name]
        key, kind = (
            f"{name}_conductivity",
            Standard(f"thermal conductivity by {whose}", "W m-1 K-1"),
        )
        if np.isfinite(value):
            result.measured(key, value - settings.backing, budget | backing, kind)
        else:
            result.undetermined(key, "it needs radius, and a window late enough", kind)
        agrees = abs(value / full.conductivity - 1) <= ESTIMATE_ERROR
        valid = agrees and not limits[name] > full.window.wait
        result.add(f"{name}_valid", (), valid, None, f"{whose} holds in the window")
        result.add(f"{name}_valid_from", (), limits[name], "s", f"wait until {whose} is within 1 %")


def _blackwell(full: Solution) -> Estimate:
    if full.probe.cylinder is None:
        return Estimate(np.nan, {})
    probe = replace(full.probe, cylinder=cylinder.G_blackwell)
    solution = fit_window(full.run, probe, full.window, full)
    if not solution.sound:
        return Estimate(np.nan, {})
    return Estimate(solution.conductivity, solution.budget(lambda values: values["conductivity"]))


def _valid_from(full: Solution) -> dict[str, float]:
    approximations = {"asymptote": cylinder.G_asymptote, "blackwell": cylinder.G_blackwell}
    if full.probe.cylinder is None:
        return dict.fromkeys(approximations, np.nan)
    alpha, rate, contact = dimensionless(full.values)
    return {
        name: cylinder.valid_beyond(function, alpha, CURVE_ERROR, max(contact, 0.0)) / rate
        for name, function in approximations.items()
    }


def _unexplained(columns: list[Floats], series: Floats, weight: Floats) -> Floats:
    """What is left of a series after its weighted regression on columns that may be collinear."""
    design = np.column_stack([one / (np.abs(one).max() or 1.0) for one in columns])
    return (
        series - design @ np.linalg.lstsq(weight[:, None] * design, weight * series, _COLLINEAR)[0]
    )
