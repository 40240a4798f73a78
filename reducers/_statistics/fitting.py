"""The one route to lmfit, with a covariance that allows for correlated residuals."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import lmfit
import numpy as np

from heatprobe.reducers._core.arrays import Floats


@dataclass(frozen=True)
class Fit:
    """A least-squares solution. Arrays follow the order of `names`.

    `covariance` is lmfit's, scaled to the residuals and widened for their serial correlation. It
    is NaN where the problem is singular.
    """

    names: tuple[str, ...]
    values: Floats
    covariance: Floats
    residual: Floats
    converged: bool

    def __getitem__(self, name: str) -> float:
        return float(self.values[self.names.index(name)])

    def sigma(self, name: str) -> float:
        """Standard error of one parameter."""
        index = self.names.index(name)
        return float(np.sqrt(self.covariance[index, index]))

    @property
    def correlation(self) -> Floats:
        """Correlation matrix of the parameters."""
        sigma = np.sqrt(np.diag(self.covariance))
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.covariance / np.outer(sigma, sigma)

    @property
    def rms(self) -> float:
        """Root mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residual**2)))


class _Parameters(lmfit.Parameters):
    """Parameters that one fit owns, so that lmfit need not copy them."""

    def __deepcopy__(self, memo: object) -> "_Parameters":
        return self


class _Minimizer(lmfit.Minimizer):
    """Stops at the covariance: lmfit's further bookkeeping costs more than a small fit."""

    def _calculate_uncertainties_correlations(self) -> None:
        return


_SPARE: defaultdict[int, list[_Parameters]] = defaultdict(list)
"""Left by finished fits, by their size. Making new ones costs more than a small fit does."""


def _parameters(values: Collection[float]) -> _Parameters:
    try:
        parameters = _SPARE[len(values)].pop()
    except IndexError:
        parameters = _Parameters()
        parameters.add_many(*((f"x{index}", 0.0) for index in range(len(values))))
    for parameter, value in zip(parameters.values(), values, strict=True):
        parameter.value = float(value)
    return parameters


def least_squares(
    residual: Callable[[Floats], Floats],
    start: Mapping[str, float],
    jacobian: Callable[[Floats], Floats] | None = None,
    *,
    series: Sequence[int] | None = None,
    absolute: bool = False,
    tolerance: float = 1e-9,
    flatness: float = 0.0,
    max_evaluations: int = 2000,
) -> Fit:
    """Minimise ``sum(residual(x)**2)`` by Levenberg–Marquardt.

    There are no bounds: fit the logarithm of what must stay positive.

    Parameters
    ----------
    residual, jacobian
        Functions of the parameters in the order of `start`. The Jacobian has a row a residual.
    series
        Lengths of the consecutive series that make up the residuals, whose serial correlation
        widens the covariance. Leave it out where the residuals have no order.
    absolute
        The residuals are already divided by their standard errors. The covariance then grows
        with a misfit beyond those errors, and never shrinks below them.
    flatness
        Stop where the cosine between the residuals and each column of the Jacobian is below this.
    """
    parameters = _parameters(start.values())

    def vector(given: lmfit.Parameters) -> Floats:
        return np.array([parameter.value for parameter in given.values()])

    minimizer = _Minimizer(
        lambda given: residual(vector(given)), parameters, scale_covar=False, nan_policy="propagate"
    )
    derivative = {"Dfun": lambda given: jacobian(vector(given))} if jacobian else {}
    with np.errstate(all="ignore"):
        result = minimizer.leastsq(
            max_nfev=max_evaluations, xtol=tolerance, ftol=tolerance, gtol=flatness, **derivative
        )
    values = vector(result.params)
    _SPARE[len(values)].append(parameters)
    misfit = np.asarray(result.residual, dtype=float)
    covariance = getattr(result, "covar", None)
    if covariance is None:
        covariance = np.full((len(values), len(values)), np.nan)
    freedom = misfit.size - len(values)
    with np.errstate(all="ignore"):  # a fit that ran away has residuals that overflow
        variance = float(misfit @ misfit) / freedom if freedom > 0 else np.nan
        scale = float(np.fmax(variance, 1.0)) if absolute else variance
        if series:
            scale *= correlation_inflation(np.split(misfit, np.cumsum(series)[:-1]))
        covariance = covariance * scale
    converged = bool(result.success) and bool(np.isfinite(values).all() & np.isfinite(misfit).all())
    return Fit(tuple(start), values, covariance, misfit, converged)


def correlation_inflation(series: Sequence[Floats]) -> float:
    """Factor by which serial correlation raises the variance of a smooth fit, at least 1.

    It is the integrated autocorrelation time of the residuals, pooled over the series and summed
    over Geyer's initial positive sequence, which stops where noise takes over.
    """
    longest = max(len(one) for one in series)
    power = sum(np.abs(np.fft.rfft(one, 2 * longest)) ** 2 for one in series)
    autocovariance = np.fft.irfft(power)[: longest - longest % 2]
    if autocovariance.size < 4 or not autocovariance[0] > 0:
        return 1.0
    pairs = autocovariance.reshape(-1, 2).sum(axis=1) / autocovariance[0]
    positive = np.minimum.accumulate(pairs).clip(min=0.0)
    return max(1.0, float(2.0 * positive.sum() - 1.0))


def forward_differences(
    function: Callable[[Floats], Floats | float], at: Floats, step: float
) -> Floats:
    """Derivatives of `function`, with the parameters along the last axis."""
    moved = np.array([function(at + one) for one in step * np.eye(at.size)])
    return np.transpose((moved - function(at)) / step)


def central_differences(
    function: Callable[[Floats], Floats | float], at: Floats, step: float = 1e-5
) -> Floats:
    """The same to second order, at twice the cost. `step` suits parameters of order one."""
    changes = [function(at + one) - function(at - one) for one in step * np.eye(at.size)]
    return np.array(changes).T / (2 * step)
