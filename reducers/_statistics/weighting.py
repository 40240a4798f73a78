"""Fits of a few values whose errors have several known sources, and perhaps an unknown one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import central_differences, least_squares
from heatprobe.reducers._statistics.propagation import Components, gain

_ROUNDS = 3  # the weights depend only weakly on the parameters, and settle in these


@dataclass(frozen=True)
class WeightedFit:
    """A generalised least-squares solution.

    Attributes
    ----------
    values, errors
        The parameters and their components.
    misfit, whiten
        Data less model, and the `whitener` of its errors, with the scatter.
    influence
        How far χ² would fall without each datum.
    chi_square
        Of the misfit against the known errors alone.
    """

    values: Floats
    errors: Components
    misfit: Floats
    whiten: Floats
    influence: Floats
    chi_square: float
    converged: bool

    @property
    def freedom(self) -> int:
        """Data beyond the number of parameters."""
        return self.misfit.size - self.values.size


def weighted_fit(
    misfit: Callable[[Floats], Floats],
    start: Mapping[str, float],
    known: Callable[[Floats], Components],
    scatter: Floats,
) -> WeightedFit:
    """Minimise a misfit, weighted by its known errors and by whatever scatter they leave.

    Data that disagree by more than the known errors get a further variance, just large enough to
    bring χ² down to its expectation (Paule and Mandel's rule).

    Parameters
    ----------
    misfit, known
        Data less model, and the components of that, as functions of the parameters.
    start
        The name and the starting value of each parameter.
    scatter
        The proportions in which the data share the further variance.
    """
    values = np.array(list(start.values()))
    errors = known(values)
    whiten = whitener(errors.covariance())
    for _ in range(_ROUNDS):
        fit = least_squares(
            lambda given: whiten @ misfit(given),  # noqa: B023 (called within this round)
            dict(zip(start, values, strict=True)),
            absolute=True,
        )
        values = fit.values
        with np.errstate(all="ignore"):
            left, slopes = misfit(values), central_differences(misfit, values)
            covariance = (errors := known(values)).covariance()
        if not all(np.isfinite(one).all() for one in (left, slopes, covariance)):
            unknown = Components.shared(noise=values * np.nan)
            return WeightedFit(values, unknown, left, whiten, left * np.nan, np.nan, False)
        chi_square, variance = _excess_scatter(left, slopes, covariance, scatter)
        whiten = whitener(covariance + np.diag(variance * scatter))
    errors |= Components.separate(scatter=np.sqrt(variance * scatter))
    sensitivity = whiten.T @ gain(whiten @ slopes)
    # With P the weights less what the fit absorbs, leaving out datum i lowers χ² by (Pr)ᵢ² / Pᵢᵢ.
    free = whiten.T @ (whiten - whiten @ slopes @ sensitivity.T)
    influence = (free @ left) ** 2 / np.diag(free).clip(min=1e-30)
    errors = errors @ -sensitivity
    return WeightedFit(values, errors, left, whiten, influence, chi_square, fit.converged)


def _excess_scatter(
    misfit: Floats, slopes: Floats, known: Floats, scatter: Floats
) -> tuple[float, float]:
    """χ² against the known covariance, and the multiple of `scatter` that explains its excess."""

    def chi_square(variance: float) -> float:
        whiten = whitener(known + np.diag(variance * scatter))
        data, design = whiten @ misfit, whiten @ slopes
        return float(np.sum((data - design @ np.linalg.lstsq(design, data)[0]) ** 2))

    freedom = misfit.size - slopes.shape[1]
    if (plain := chi_square(0.0)) <= freedom or freedom < 1:
        return plain, 0.0
    ample = 2.0 * float(np.sum(misfit**2 / scatter))
    return plain, brentq(lambda v: chi_square(v) - freedom, 0.0, ample, xtol=1e-12 * ample)


def whitener(covariance: Floats) -> Floats:
    """The matrix that makes errors with this covariance independent, and of size 1."""
    variances, axes = np.linalg.eigh(covariance)
    floor = max(1e-12 * variances.max(), 1e-20)
    return axes.T / np.sqrt(variances.clip(min=floor))[:, None]
