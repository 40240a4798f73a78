"""The profile: heat flux from the Bullard plot, the gradient, and the depth of penetration."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.budget import Budget
from heatprobe.reducers._statistics.fitting import correlation_inflation
from heatprobe.reducers.marine._shifts import CONDUCTIVITY, DEPTH, TEMPERATURE, WATER, Shifts
from heatprobe.reducers.marine.model import thermal_resistance

_STEP = 1e-3  # of a standard deviation, for derivatives
_NEGLIGIBLE = 1e-9  # of a result: rounding, and no source of error


class Line(NamedTuple):
    """Weighted straight lines, one for each leading index of the data."""

    slope: Floats
    intercept: Floats
    residual: Floats


class Estimate(NamedTuple):
    """A result in SI with its uncertainty by source."""

    value: float
    budget: Budget


def line(x: Floats, y: Floats, weights: Floats) -> Line:
    """Weighted least squares along the last axis."""
    share = weights / weights.sum(axis=-1, keepdims=True)
    x_mean, y_mean = ((share * one).sum(axis=-1, keepdims=True) for one in (x, y))
    dx, dy = x - x_mean, y - y_mean
    slope = (share * dx * dy).sum(axis=-1) / (share * dx**2).sum(axis=-1)
    return Line(slope, y_mean[..., 0] - slope * x_mean[..., 0], dy - slope[..., None] * dx)


@dataclass(frozen=True)
class Column:
    """The sediment along the probe, by sensor. `depth` is vertical, from the top sensor.

    `known` marks the conductivities to go by; the others are interpolated between them.
    `variance` is that of each temperature's own error.
    """

    temperature: Floats
    conductivity: Floats
    depth: Floats
    water: float
    used: Mask
    known: Mask
    variance: Floats

    @cached_property
    def state(self) -> Floats:
        """The four quantities as a row of `Shifts` orders them, with 0 for what is not used."""
        temperature = np.where(self.used, self.temperature, 0.0)
        conductivity = np.where(self.known, self.conductivity, 0.0)
        return np.array([temperature, conductivity, self.depth, [self.water] * self.depth.size])

    @cached_property
    def order(self) -> np.ndarray:
        """The sensors from the top down."""
        return np.argsort(self.depth)

    @cached_property
    def filling(self) -> Floats:
        """The matrix that takes the known conductivities to one for every sensor."""
        known = self.order[self.known[self.order]]
        units = np.eye(self.depth.size)[:, known]
        return np.array([np.interp(self.depth, self.depth[known], unit) for unit in units])

    @cached_property
    def weights(self) -> Floats:
        """Of the temperatures: their own errors, and the scatter about the line beyond those."""
        own = np.where(self.used, 1 / np.where(self.used, self.variance + 1e-12, 1.0), 0.0)
        residual = line(self.resistance(self.state), self.state[TEMPERATURE], own).residual
        spread = (residual[self.used] ** 2).sum() / max(self.used.sum() - 2, 1)
        beyond = max(spread - np.median(self.variance[self.used]), 0.0)
        return own / (1 + own * beyond)

    def resistance(self, state: Floats) -> Floats:
        """∫dz/K from the top sensor, for one state or many."""
        conductivity = state[..., CONDUCTIVITY, :] @ self.filling
        depth = state[..., DEPTH, self.order]
        downward = thermal_resistance(depth - depth[..., :1], conductivity[..., self.order])
        return downward[..., np.argsort(self.order)]


@dataclass(frozen=True)
class Profile:
    """What the column gives. Arrays are by sensor; `bend` is described at `curvature`."""

    heat_flux: Estimate
    gradient: Estimate
    penetration_depth: Estimate
    depth: Floats
    depth_uncertainty: Floats
    resistance: Floats
    line: Floats
    bend: float


def mean_conductivity(column: Column, shifts: Shifts) -> Estimate:
    """The harmonic mean over the stretch of the sensors that are used."""
    states = _states(column, shifts)
    return _estimate(_harmonic_mean(column, states, column.resistance(states)), shifts)


def layering_shifts(column: Column, noise: Shifts) -> Shifts:
    """A sensor samples a few centimetres of its layer; neighbours differ by how much that errs."""
    known = column.order[column.known[column.order]]
    steps = np.diff(np.log(column.conductivity[known]))
    expected = np.mean((noise.sigma(CONDUCTIVITY) / column.conductivity)[known] ** 2)
    beyond = max(np.mean(steps**2) / 2 - expected, 0.0) if steps.size else 0.0
    return Shifts.of("scatter", {CONDUCTIVITY: np.diag(column.conductivity * beyond**0.5)})


def fit_profile(column: Column, shifts: Shifts) -> Profile:
    """Fit temperature against thermal resistance, under every shift.

    The gradient is the line's mean one, so that heat flux is gradient times mean conductivity.
    """
    shifts = Shifts.joined([shifts, _scatter(column, shifts)])
    states, top = _states(column, shifts), column.order[0]
    resistance = column.resistance(states)
    fitted = line(resistance, states[:, TEMPERATURE], column.weights)
    with np.errstate(divide="ignore", invalid="ignore"):  # no flux leaves the depth undetermined
        above = (fitted.intercept - states[:, WATER, top]) / fitted.slope
        cover = above * (states[:, CONDUCTIVITY] @ column.filling)[:, top]
        depth = states[:, DEPTH] - states[:, DEPTH, top, None] + cover[:, None]
        spread = np.sqrt(((depth[1:] - depth[0]) ** 2).sum(axis=0)) / _STEP
        penetration = _estimate(depth[:, column.order[-1]], shifts)
    return Profile(
        heat_flux=_estimate(fitted.slope, shifts),
        gradient=_estimate(fitted.slope / _harmonic_mean(column, states, resistance), shifts),
        penetration_depth=penetration,
        depth=depth[0],
        depth_uncertainty=spread,
        resistance=resistance[0],
        line=fitted.intercept[0] + fitted.slope[0] * resistance[0],
        bend=curvature(column),
    )


def curvature(column: Column) -> float:
    """The heat flux of the lower half less that of the upper, from a parabola; 0 unless clear."""
    used = column.used
    if used.sum() < 5:
        return 0.0
    x, root = column.resistance(column.state)[used], np.sqrt(column.weights[used])
    design = np.vander(x - x.mean(), 3) * root[:, None]
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ (observed := column.temperature[used] * root)
    variance = ((observed - design @ coefficients) ** 2).sum() / (used.sum() - 3)
    typical = np.median(column.variance[used] * root**2)
    sigma = np.sqrt(max(variance, typical) * (inverse[0] ** 2).sum())
    return float(coefficients[0] * np.ptp(x)) if abs(coefficients[0]) > 4 * sigma else 0.0


def _states(column: Column, shifts: Shifts) -> Floats:
    """The state as found, and then under a small step along each shift."""
    return column.state + _STEP * np.concatenate([0 * shifts.rows[:1], shifts.rows])


def _harmonic_mean(column: Column, states: Floats, resistance: Floats) -> Floats:
    inside = column.order[(column.used if column.used.any() else column.known)[column.order]]
    top, bottom, depth = inside[0], inside[-1], states[:, DEPTH]
    if top == bottom:
        return (states[:, CONDUCTIVITY] @ column.filling)[:, top]
    return (depth[:, bottom] - depth[:, top]) / (resistance[:, bottom] - resistance[:, top])


def _scatter(column: Column, shifts: Shifts) -> Shifts:
    """The misfit of the line that the known errors do not explain, as errors of the sensors."""
    states = _states(column, shifts)
    fitted = line(column.resistance(states), states[:, TEMPERATURE], column.weights)
    residual = fitted.residual * np.sqrt(column.weights)
    explained = (((residual[1:] - residual[0]) / _STEP) ** 2).sum()
    beyond = max((residual[0] ** 2).sum() - explained, 0.0) / max(column.used.sum() - 2, 1)
    beyond *= correlation_inflation([residual[0, column.order[column.used[column.order]]]])
    variance = np.divide(beyond, column.weights, where=column.used, out=np.zeros(column.used.size))
    return Shifts.of("scatter", {TEMPERATURE: np.diag(np.sqrt(variance))})


def _estimate(values: Floats, shifts: Shifts) -> Estimate:
    changes = (values[1:] - values[0]) / _STEP
    changes[np.abs(changes) < _NEGLIGIBLE * abs(values[0])] = 0.0
    return Estimate(float(values[0]), shifts.budget(changes))
