"""Shares the residuals of a long curve between noise and the errors of the settings.

An error in a setting moves the result, and also leaves a smooth misfit. Counting that misfit as
noise would count the error twice, so what the settings explain is taken out before the noise is
judged.

Let the rows of E be the components of the model, J its Jacobian and G the fit's `gain`. The
parameters absorb S = E G of these errors, and B = E − S Jᵀ stays in the residuals r. The errors z,
counted in their standard uncertainties, have a unit normal prior. With B = M diag(s) V (a singular
value decomposition) and noise of variance σ², their posterior is

    ẑ = K V r,    with K = M diag(s / (s² + σ²)),    and covariance I − K diag(s) Mᵀ.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import svd
from scipy.special import chdtri

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import correlation_inflation
from heatprobe.reducers._statistics.propagation import Components, gain
from heatprobe.reducers._statistics.robust import white_noise

_CHANCE = 1e-3  # with which settings that are as good as stated are still suspected
_ROUGH = 3.0  # times the white noise: more than correlated noise of any real logger adds
_ROUNDS = 4  # the noise and the part that the settings explain set each other, and settle in these
_LEAST_FREEDOM = 1 / 3  # of the residuals; a long correlation time is too uncertain to take more


@dataclass(frozen=True)
class Attribution:
    """What the residuals of a fit are due to, and the errors of its parameters.

    Attributes
    ----------
    errors
        The components of the parameters.
    unexplained
        The residuals without what the settings explain.
    variance, freedom
        Of one such residual, widened for serial correlation; and its degrees of freedom.
    posterior
        ẑ by source: the standard uncertainties by which each input most probably differs from
        its stated value.
    penalty
        The sum of the squares of ẑ.
    suspect
        The source that had to move most, if `penalty` is more than chance allows.
    pending
        How the parameters would change if the refined sources took their most probable values.
        Until they do, it counts as ``scatter``.
    """

    errors: Components
    unexplained: Floats
    variance: float
    freedom: float
    posterior: dict[str, Floats]
    penalty: float
    suspect: str | None
    pending: Floats


def attribute(
    residual: Floats,
    jacobian: Floats,
    model_errors: Components,
    series: Sequence[int],
    prior_weights: Floats | None = None,
    refined: Mapping[str, Floats] | None = None,
    least: float = 1e-12,
) -> Attribution:
    """Carry noise and the errors of the model through a least-squares fit.

    Parameters
    ----------
    residual, jacobian, model_errors
        r (data less model), J and E, all weighted alike.
    series
        Lengths of the consecutive series that make up the residuals.
    prior_weights
        One over the standard deviation of each parameter's prior, if the fit had one.
    refined
        Sources that the caller moves to their most probable values, with the z by which it has
        moved them so far. What the data tell of these no longer counts as an error.
    least
        The least noise that is credible.
    """
    refined, unknowns, rows = refined or {}, jacobian.shape[1], model_errors.rows
    prior = np.diag(np.zeros(unknowns) if prior_weights is None else prior_weights)
    sensitivity = gain(np.r_[jacobian, prior])
    per_noise = np.asarray(np.linalg.qr(sensitivity, mode="r"))  # the same covariance, in few rows
    effects = np.vstack([np.empty((0, residual.size)), *rows.values()])
    source = np.repeat(np.array(list(rows), dtype=str), [len(part) for part in rows.values()])
    shifts = effects @ sensitivity[: residual.size]
    effects -= shifts @ jacobian.T
    applied = np.zeros(source.size)
    for name, sigmas in refined.items():
        applied[source == name] = sigmas
    residual = residual + applied @ effects

    # Transposed, the rows are in LAPACK's order, and a long curve's are not copied.
    along, sizes, across = svd(effects.T, full_matrices=False, overwrite_a=True)
    mixes, shapes = across.T, along.T
    unexplained, variance, freedom = _noise(residual, shapes, sizes, series, unknowns, least)
    kalman = mixes * sizes / (sizes**2 + variance)
    moved = kalman @ (shapes @ residual)
    # Refining a source trades part of its error for the noise of the data that refine it.
    undone = shifts * np.isin(source, list(refined))[:, None]
    remaining = shifts - mixes @ (kalman * sizes).T @ undone
    errors = {"noise": np.r_[per_noise, kalman.T @ undone] * np.sqrt(variance)}
    errors |= {name: -remaining[source == name] for name in rows}

    posterior = {name: moved[source == name] for name in rows}
    visible = np.sum(sizes**2 / (sizes**2 + variance))
    penalty, allowed = float(moved @ moved), float(chdtri(max(visible, 1.0), _CHANCE))
    pending, suspect = (applied - moved) @ undone, None
    # A smooth misfit far above the noise is one error for each series, and does not average away.
    rough = unexplained @ unexplained
    rough -= residual.size * (_ROUGH * max(white_noise(unexplained), least)) ** 2
    scatter = [pending, per_noise * np.sqrt(np.maximum(rough, 0) / len(series))]
    if penalty > allowed:
        suspect = max(posterior, key=lambda name: posterior[name] @ posterior[name])
        # Whatever bent the curve may have moved the result by as many sigmas as it took.
        scatter.append(moved @ shifts * np.sqrt(1 - allowed / penalty))
        scatter.append((kalman * sizes).T @ shifts * np.sqrt(penalty / allowed - 1))
    found = Components(errors | {"scatter": np.vstack(scatter)})
    return Attribution(found, unexplained, variance, freedom, posterior, penalty, suspect, pending)


def _noise(
    residual: Floats,
    shapes: Floats,
    sizes: Floats,
    series: Sequence[int],
    unknowns: int,
    least: float,
) -> tuple[Floats, float, float]:
    """What the settings leave unexplained, its variance, and the degrees of freedom of that."""
    count, seen = residual.size, shapes @ residual
    # Starting from the white noise, lest a large misfit pass for correlated noise and stay so.
    taken = (sizes > max(white_noise(residual), least)).astype(float)
    for _ in range(_ROUNDS):
        left = residual - (taken * seen) @ shapes
        inflation = correlation_inflation(np.split(left, np.cumsum(series)[:-1]))
        # Each shape that is fitted away takes a whole correlation time of the noise with it.
        spent = (unknowns + taken.sum()) * inflation
        freedom = max(count - spent, (count - unknowns) * _LEAST_FREEDOM, 1.0)
        variance = max(float(left @ left) / freedom * inflation, least**2)
        taken = sizes**2 / (sizes**2 + variance)
    return left, variance, max(freedom / inflation, 1.0)
