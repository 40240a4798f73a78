"""The uncertainty of a fit whose settings bend the fitted curve, from the model made linear.

An error in such a setting moves the result and also leaves a smooth misfit. Counting that misfit
as noise would count the error twice, so the part of the residuals that the settings' uncertainty
explains is taken out before the noise is judged.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from heatprobe.reducers._core.arrays import Floats, white_noise
from heatprobe.reducers._statistics.budget import Budget
from heatprobe.reducers._statistics.fitting import correlation_inflation

CHANCE = 1e-3
"""Probability with which settings that are as good as stated still count as strained."""


@dataclass(frozen=True)
class Errors:
    """How each source moves the parameters of a fit.

    Attributes
    ----------
    factors
        For each source, the shift of each parameter (rows) for one sigma of each independent
        part of that source (columns).
    left
        The residuals without what the sources explain.
    variance
        Of one residual in `left`, widened for serial correlation.
    freedom
        Number of independent residuals behind `variance`.
    penalty
        Sum of the squared sigmas by which the sources had to move to explain the rest.
    strained
        The source that had to move most, if they moved further than their uncertainty allows.
    moved
        The sigmas by which each part of each source most probably differs from its stated value.
    pending
        How the parameters would change if the refined sources took those values.
        Until they do, it counts as ``scatter``.
    """

    factors: dict[str, Floats]
    left: Floats
    variance: float
    freedom: float
    penalty: float
    strained: str | None
    moved: dict[str, Floats]
    pending: Floats

    def unit(self, index: int) -> Floats:
        """The gradient of one parameter."""
        return np.eye(len(self.factors["noise"]))[index]

    def budget(self, gradient: Floats, direct: Mapping[str, float] | None = None) -> Budget:
        """Of a result with this gradient, which one sigma of a setting may also move directly."""
        direct = direct or {}
        return {
            source: float(np.linalg.norm(gradient @ factor + direct.get(source, 0.0)))
            for source, factor in self.factors.items()
        }


def propagate(
    residual: Floats,
    jacobian: Floats,
    sources: Mapping[str, Floats],
    series: Sequence[int],
    precision: Floats | None = None,
    refined: Mapping[str, Floats] | None = None,
    least: float = 1e-12,
) -> Errors:
    """Carry noise and the sources through a least-squares fit.

    Parameters
    ----------
    residual
        Data less model, weighted alike with the next two.
    jacobian
        Derivatives of the model, a row a residual.
    sources
        For each, the change of the model for one sigma of each independent part, as columns.
    series
        Lengths of the consecutive series that make up the residuals.
    precision
        Inverse variance of each parameter's prior, if the fit had one.
    refined
        Sources that the caller moves to their most probable values, with the sigmas by which it
        has moved them so far. What the data tell of these no longer counts as an error.
    least
        The least noise that is credible.
    """
    refined, unknowns = refined or {}, jacobian.shape[1]
    prior = np.diag(np.sqrt(np.zeros(unknowns) if precision is None else precision))
    root = _covariance_root(np.r_[jacobian, prior])
    effects = np.hstack([np.empty((residual.size, 0)), *sources.values()])
    owner = np.array([name for name, part in sources.items() for _ in part.T], dtype=str)
    shifts = root @ (root.T @ (jacobian.T @ effects))
    bends = effects - jacobian @ shifts
    applied = np.zeros(owner.size)
    for name, sigmas in refined.items():
        applied[owner == name] = sigmas
    residual = residual + bends @ applied

    shapes, sizes, mixes = np.linalg.svd(bends, full_matrices=False)
    left, variance, freedom = _noise(residual, shapes, sizes, series, unknowns, least)
    gain = mixes.T * sizes / (sizes**2 + variance)
    moved = gain @ (shapes.T @ residual)
    undone = shifts * np.isin(owner, list(refined))
    remaining = shifts - undone @ (gain * sizes) @ mixes
    factors = {"noise": np.c_[root, undone @ gain] * np.sqrt(variance)}
    factors |= {name: -remaining[:, owner == name] for name in sources}

    moves = {name: moved[owner == name] for name in sources}
    visible = np.sum(sizes**2 / (sizes**2 + variance))
    penalty, allowed = float(moved @ moved), float(chdtri(max(visible, 1.0), CHANCE))
    pending, excess, strained = undone @ (applied - moved), np.zeros(unknowns), None
    if penalty > allowed:
        strained = max(moves, key=lambda name: moves[name] @ moves[name])
        # Whatever bent the curve may have moved the result by as many sigmas as it strained.
        excess = np.c_[
            shifts @ moved * np.sqrt(1 - allowed / penalty),
            shifts @ (gain * sizes) * np.sqrt(penalty / allowed - 1),
        ]
    # A smooth misfit far above the noise is one error a series, and does not average away.
    rough = left @ left - left.size * (3 * max(white_noise(left), least)) ** 2
    factors["scatter"] = np.c_[pending, excess, root * np.sqrt(np.maximum(rough, 0) / len(series))]
    return Errors(factors, left, variance, freedom, penalty, strained, moves, pending)


def _noise(
    residual: Floats,
    shapes: Floats,
    sizes: Floats,
    series: Sequence[int],
    unknowns: int,
    least: float,
) -> tuple[Floats, float, float]:
    """What the sources leave, and its variance. Each sets the other, so a few rounds are needed."""
    count, seen = residual.size, shapes.T @ residual
    # Starting from the white noise, lest a large bend pass for correlated noise and stay so.
    taken = (sizes > max(white_noise(residual), least)).astype(float)
    for _ in range(4):
        left = residual - shapes @ (taken * seen)
        inflation = correlation_inflation(np.split(left, np.cumsum(series)[:-1]))
        # Each shape that is fitted away takes a whole correlation time of the noise with it.
        freedom = max(count - (unknowns + taken.sum()) * inflation, (count - unknowns) / 3, 1.0)
        variance = max(float(left @ left) / freedom * inflation, least**2)
        taken = sizes**2 / (sizes**2 + variance)
    return left, variance, max(freedom / inflation, 1.0)


def _covariance_root(design: Floats) -> Floats:
    """R with R·Rᵀ = (AᵀA)⁻¹. What the design cannot tell apart comes out huge, and not as zero."""
    scale = np.linalg.norm(design, axis=0).clip(min=1e-100)
    _, sizes, mixes = np.linalg.svd(design / scale, full_matrices=False)
    return mixes.T / sizes.clip(min=1e-12) / scale[:, None]
