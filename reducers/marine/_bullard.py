"""The profile: heat flux from the Bullard plot, the gradient, and the depth of penetration.

The line is T = T₀ + qR. Results come with their derivatives by the state, written out, because
numerical ones would cost a fit of the line for each sensor.
"""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import Line, correlation_inflation, straight_line
from heatprobe.reducers._statistics.propagation import Components, Estimate, propagate
from heatprobe.reducers.marine._column import Column
from heatprobe.reducers.marine._uncertainty import (
    CONDUCTIVITY,
    DEPTH,
    TEMPERATURE,
    Errors,
    clear_term,
    state,
)
from heatprobe.reducers.marine._water import Water

_NEGLIGIBLE = 1e-9  # of a result: rounding, and no source of error
_FEWEST_FOR_A_CURVE = 5  # sensors: three terms, and two more to judge them by


@dataclass(frozen=True)
class Profile:
    """What the column gives. Arrays are by sensor; `bend` is described at `_curvature`."""

    heat_flux: Estimate
    gradient: Estimate
    penetration_depth: Estimate
    depth: Floats
    depth_uncertainty: Floats
    line: Floats
    bend: float


def mean_conductivity(column: Column, errors: Errors) -> Estimate:
    """The harmonic mean over the stretch of the sensors that are used."""
    value, sensitivity = _harmonic_mean(column)
    return _estimate(value, errors.of(sensitivity))


def layering_errors(column: Column, errors: Errors) -> Errors:
    """A sensor samples a few centimetres of its layer; neighbours differ by how much that errs."""
    known = column.downward(column.known)
    steps = np.diff(np.log(column.conductivity[known]))
    noise = np.mean((errors.own.sigma()[CONDUCTIVITY] / column.conductivity)[known] ** 2)
    beyond = max(np.mean(steps**2) / 2 - noise, 0.0) if steps.size else 0.0
    return Errors(Components.shared(scatter=state(0.0, column.conductivity * beyond**0.5)))


def fit_profile(column: Column, errors: Errors, water: Water) -> Profile:
    """Fit temperature against thermal resistance.

    The gradient is the line's mean one, so that heat flux is gradient times mean conductivity.
    """
    line = straight_line(column.resistance, column.state[TEMPERATURE], column.weights)
    errors |= _scatter(column, errors, line)
    by_flux, by_intercept = _line_sensitivities(column, line)
    flux, (mean, by_mean) = float(line.slope), _harmonic_mean(column)
    top, bottom = column.unit(column.order[0]), column.unit(column.order[-1])
    # The top sensor lies K (T₀ − T_water)/q below the seafloor; with no flux, anywhere.
    with np.errstate(divide="ignore", invalid="ignore"):
        above = (line.intercept - water.temperature) / line.slope
        conductivity = column.filled(column.state) @ top
        by_shift = conductivity / line.slope * (by_intercept - above * by_flux)
        by_shift += above * column.through_filling(top) - state(depth=top)
        of_water = Components.shared(bottom_water=conductivity / line.slope * water.uncertainty)
        depth = column.depth + above * conductivity
        return Profile(
            heat_flux=_estimate(flux, errors.of(by_flux)),
            gradient=_estimate(flux / mean, errors.of((by_flux - flux / mean * by_mean) / mean)),
            penetration_depth=_estimate(
                depth.max(), errors.of(by_shift + state(depth=bottom)) | of_water
            ),
            depth=depth,
            depth_uncertainty=np.hypot(_depth_sigma(errors, by_shift), of_water.sigma()),
            line=line.intercept + flux * column.resistance,
            bend=_curvature(column),
        )


def _line_sensitivities(column: Column, line: Line) -> tuple[Floats, Floats]:
    """The derivatives of q and T₀ by the state.

    With weights w that sum to 1, x = R − R̄ and residuals e:

        ∂q/∂T = wx / Σwx²,    ∂q/∂R = w (e − qx) / Σwx²,    T₀ = T̄ − qR̄
    """
    w = column.weights / column.weights.sum()
    x = column.resistance - (centre := w @ column.resistance)
    by_resistance = column.through_resistance(w * (line.residual - line.slope * x))
    by_flux = (state(w * x) + by_resistance) / (w @ x**2)
    return by_flux, state(w) - line.slope * column.through_resistance(w) - centre * by_flux


def _harmonic_mean(column: Column) -> tuple[float, Floats]:
    """Δz/ΔR between the outermost sensors in use, and its derivatives by the state."""
    inside = column.downward(column.used if column.used.any() else column.known)
    top, bottom = column.unit(inside[0]), column.unit(inside[-1])
    if inside.size == 1:
        return float(column.filled(column.state) @ top), column.through_filling(top)
    resistance = column.resistance @ (ends := bottom - top)
    mean = float(column.depth @ ends / resistance)
    return mean, (state(depth=ends) - mean * column.through_resistance(ends)) / resistance


def _depth_sigma(errors: Errors, by_shift: Floats) -> Floats:
    """The σ of zᵢ + s for each sensor i, where the shift s has these derivatives.

    u²(zᵢ + s) = u²(zᵢ) + u²(s) + 2u(zᵢ, s), and of the own inputs only sensor i's move zᵢ.
    """
    own, shared = (np.concatenate([*part.rows.values()]) for part in (errors.own, errors.shared))
    covariance = (own[:, DEPTH] * (own * by_shift).sum(axis=1)).sum(axis=0)
    covariance += (shared * by_shift).sum(axis=(1, 2)) @ shared[:, DEPTH]
    variance = errors.sigma()[DEPTH] ** 2 + errors.of(by_shift).sigma() ** 2 + 2 * covariance
    return np.sqrt(variance.clip(min=0.0))


def _curvature(column: Column) -> float:
    """The heat flux of the lower half less that of the upper, from a parabola; 0 unless clear."""
    used = column.used
    if used.sum() < _FEWEST_FOR_A_CURVE:
        return 0.0
    x, root = column.resistance[used], np.sqrt(column.weights[used])
    design = np.vander(x - x.mean(), 3) * root[:, None]
    typical = float(np.median(column.variance[used] * root**2))
    return clear_term(design, column.temperature[used] * root, typical) * float(np.ptp(x))


def _scatter(column: Column, errors: Errors, line: Line) -> Errors:
    """The misfit of the line that the known errors do not explain, as errors of the sensors."""
    root, used = np.sqrt(column.weights), column.downward(column.used)

    def residual(states: Floats) -> Floats:
        resistance = column.resistance_of(states)
        return root * straight_line(resistance, states[:, TEMPERATURE], column.weights).residual

    shared = propagate(residual, column.state, errors.shared, vectorised=True)
    explained = (shared.sigma() ** 2).sum() + _own_misfit(column, errors.own, float(line.slope))
    beyond = max(column.weights @ line.residual**2 - explained, 0.0) / max(used.size - 2, 1)
    beyond *= correlation_inflation([(root * line.residual)[used]])
    sigma = np.divide(np.sqrt(beyond), root, where=column.used, out=np.zeros(root.size))
    return Errors(Components.shared(scatter=state(sigma)))


def _own_misfit(column: Column, own: Components, flux: float) -> float:
    """The χ² of the line that the sensors' own errors are expected to cause.

    An error of T or z moves one sensor off the line by u. An error of K changes R, and so moves all
    the sensors below as well. The fit takes up the mean and the trend of u, and leaves

        χ² = Σwu² − (Σwu)²/Σw − (Σwxu)²/Σwx²,    x = R − R̄
    """
    order, rows = column.order, np.concatenate([*own.rows.values()])
    lengthens = column.through_resistance(column.unit(order[-1]))[CONDUCTIVITY]
    below = (-flux * lengthens * rows[:, CONDUCTIVITY])[:, order]
    here = (rows[:, TEMPERATURE] - flux * rows[:, DEPTH] / column.filled(column.state))[:, order]
    # Half of a sensor's layer lies above it: none of the top one's, and all of the deepest one's.
    here += below * np.concatenate([[0.0], np.full(order.size - 2, 0.5), [1.0]])
    w = column.weights[order]
    x = column.resistance[order] - w @ column.resistance[order] / w.sum()

    def summed(weights: Floats, power: int) -> Floats:
        return weights * here**power + (weights.sum() - weights.cumsum()) * below**power

    left = summed(w, 2) - summed(w, 1) ** 2 / w.sum() - summed(w * x, 1) ** 2 / (w @ x**2)
    return float(left.sum())


def _estimate(value: float, errors: Components) -> Estimate:
    least = _NEGLIGIBLE * abs(value)
    return Estimate(float(value), {k: part for k, part in errors.budget().items() if part > least})
