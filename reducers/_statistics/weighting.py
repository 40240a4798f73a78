"""Fits of a few values whose errors have several known sources, and perhaps an unknown one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.budget import Budget
from heatprobe.reducers._statistics.fitting import central_differences, least_squares

Covariances = dict[str, Floats]
"""The covariance of the data that each source of error causes."""


@dataclass(frozen=True)
class WeightedFit:
    """A generalised least-squares solution.

    `chi_square` is the misfit against the known sources alone, `gain` is the change of each
    parameter with each datum, and `blame` is how far χ² would fall without each datum.
    """

    values: Floats
    misfit: Floats
    covariances: Covariances
    gain: Floats
    blame: Floats
    chi_square: float
    converged: bool

    @property
    def freedom(self) -> int:
        """Data beyond the number of parameters."""
        return self.misfit.size - self.values.size

    def budget(self, *slopes: float) -> Budget:
        """Budget of a result that has these derivatives by the leading parameters."""
        row = np.array(slopes) @ self.gain[: len(slopes)]
        return {
            source: float(np.sqrt(np.maximum(row @ covariance @ row, 0.0)))
            for source, covariance in self.covariances.items()
        }


def weighted_fit(
    misfit: Callable[[Floats], Floats],
    start: Mapping[str, float],
    known: Callable[[Floats], Covariances],
    scatter: Floats,
) -> WeightedFit:
    """Minimise `misfit`, weighted by the `known` errors and by whatever scatter they leave.

    Data that disagree by more than the known errors get a further variance, in the proportions
    of `scatter`, just large enough to bring χ² down to its expectation (Paule and Mandel's rule).
    The known errors may depend on the parameters, so the weights are renewed twice.
    """
    values = np.array(list(start.values()))
    covariances = known(values)
    chi_square = np.nan
    for _ in range(3):
        whiten = whitener(covariances)
        fit = least_squares(
            lambda given, whiten=whiten: whiten @ misfit(given),  # type: ignore[misc]
            dict(zip(start, values, strict=True)),
            absolute=True,
        )
        values = fit.values
        with np.errstate(all="ignore"):
            left, slopes, renewed = (
                misfit(values),
                central_differences(misfit, values),
                known(values),
            )
        if not all(np.isfinite(one).all() for one in (left, slopes, *renewed.values())):
            nothing = np.full((values.size, scatter.size), np.nan)
            return WeightedFit(values, left, covariances, nothing, nothing[0], np.nan, False)
        chi_square, variance = excess_scatter(left, slopes, renewed, scatter)
        covariances = renewed | {"scatter": np.diag(variance * scatter)}
    whiten = whitener(covariances)
    gain = np.linalg.pinv(whiten @ slopes, rcond=1e-14) @ whiten
    unexplained = whiten.T @ (whiten - whiten @ slopes @ gain)
    blame = (unexplained @ left) ** 2 / np.diag(unexplained).clip(min=1e-30)
    return WeightedFit(values, left, covariances, gain, blame, chi_square, fit.converged)


def excess_scatter(
    misfit: Floats, slopes: Floats, known: Covariances, scatter: Floats
) -> tuple[float, float]:
    """χ² against the known errors, and the multiple of `scatter` that explains its excess."""

    def chi_square(variance: float) -> float:
        whiten = whitener(known | {"scatter": np.diag(variance * scatter)})
        data, design = whiten @ misfit, whiten @ slopes
        return float(np.sum((data - design @ np.linalg.lstsq(design, data)[0]) ** 2))

    freedom = misfit.size - slopes.shape[1]
    if (plain := chi_square(0.0)) <= freedom or freedom < 1:
        return plain, 0.0
    ample = 2.0 * float(np.sum(misfit**2 / scatter))
    return plain, brentq(lambda v: chi_square(v) - freedom, 0.0, ample, xtol=1e-12 * ample)


def whitener(covariances: Covariances) -> Floats:
    """The matrix that makes errors with the sum of these covariances independent and of size 1."""
    variances, axes = np.linalg.eigh(np.sum(list(covariances.values()), axis=0))
    floor = max(1e-12 * variances.max(), 1e-20)
    return axes.T / np.sqrt(variances.clip(min=floor))[:, None]
