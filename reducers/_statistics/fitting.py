"""The one route to lmfit, with a covariance that allows for correlated residuals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import lmfit
import numpy as np
from scipy.fft import next_fast_len

from heatprobe.reducers._core.arrays import Floats

_FEWEST_LAGS = 4  # two pairs of autocovariances, the least that can show a decline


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


def least_squares(
    residual: Callable[[Floats], Floats],
    start: Mapping[str, float],
    jacobian: Callable[[Floats], Floats] | None = None,
    *,
    series: Sequence[int] | None = None,
    absolute: bool = False,
    tolerance: float = 1e-9,
    max_evaluations: int = 2000,
) -> Fit:
    """Minimise ``sum(residual(x)**2)`` by Levenberg–Marquardt.

    There are no bounds: fit the logarithm of what must stay positive.

    Parameters
    ----------
    residual, jacobian
        Functions of the parameters in the order of `start`. The Jacobian has a row for each
        residual. Neither is called twice in a row at one point.
    start
        The name and the starting value of each parameter.
    series
        Lengths of the consecutive series that make up the residuals, whose serial correlation
        widens the covariance. Leave it out where the residuals have no order.
    absolute
        The residuals are already divided by their standard errors. The covariance then grows
        with a misfit beyond those errors, and never shrinks below them.
    tolerance
        Stop where a step changes the parameters or the sum of squares by less than this share.
    max_evaluations
        Give up after so many calls of `residual`. The fit has then not converged.
    """
    # lmfit copies a `Parameters`, which costs more than a small fit. A list it takes as it is.
    parameters = [lmfit.Parameter(f"x{i}", float(value)) for i, value in enumerate(start.values())]
    minimizer = lmfit.Minimizer(
        _for_lmfit(residual), parameters, scale_covar=False, nan_policy="propagate"
    )
    with np.errstate(all="ignore"):
        result = minimizer.leastsq(
            max_nfev=max_evaluations,
            xtol=tolerance,
            ftol=tolerance,
            Dfun=_for_lmfit(jacobian) if jacobian else None,
        )
    values = _vector(result.params)
    misfit = np.asarray(result.residual, dtype=float)
    unscaled = np.full((values.size,) * 2, np.nan) if result.covar is None else result.covar
    freedom = misfit.size - len(values)
    with np.errstate(all="ignore"):  # a fit that ran away has residuals that overflow
        variance = float(misfit @ misfit) / freedom if freedom > 0 else np.nan
        scale = float(np.fmax(variance, 1.0)) if absolute else variance
        if series:
            scale *= correlation_inflation(np.split(misfit, np.cumsum(series)[:-1]))
        covariance = unscaled * scale
    converged = bool(result.success) and bool(np.isfinite(values).all() & np.isfinite(misfit).all())
    return Fit(tuple(start), values, covariance, misfit, converged)


def _vector(parameters: lmfit.Parameters) -> Floats:
    return np.array([parameter.value for parameter in parameters.values()])


def _for_lmfit(function: Callable[[Floats], Floats]) -> Callable[[lmfit.Parameters], Floats]:
    """`function` of lmfit's parameters. It keeps its last answer, which lmfit asks for again."""
    last: dict[bytes, Floats] = {}

    def answer(parameters: lmfit.Parameters) -> Floats:
        values = _vector(parameters)
        if (key := values.tobytes()) not in last:
            last.clear()
            last[key] = function(values)
        return np.array(last[key])  # a copy, since MINPACK writes into it

    return answer


class Line(NamedTuple):
    """Straight lines, one for each leading index of the data."""

    slope: Floats
    intercept: Floats
    residual: Floats


def straight_line(x: Floats, y: Floats, weights: Floats | None = None) -> Line:
    """Weighted least squares along the last axis. It has a closed form, and so needs no lmfit."""
    weights = np.ones(x.shape[-1]) if weights is None else weights
    share = weights / weights.sum(axis=-1, keepdims=True)
    x_mean, y_mean = ((share * one).sum(axis=-1, keepdims=True) for one in (x, y))
    dx, dy = x - x_mean, y - y_mean
    slope = (share * dx * dy).sum(axis=-1) / (share * dx**2).sum(axis=-1)
    return Line(slope, y_mean[..., 0] - slope * x_mean[..., 0], dy - slope[..., None] * dx)


def correlation_inflation(series: Sequence[Floats]) -> float:
    """Factor by which serial correlation raises the variance of a smooth fit, at least 1.

    It is the integrated autocorrelation time of the residuals, pooled over the series and summed
    over Geyer's initial positive sequence, which stops where noise takes over.
    """
    longest = max(len(one) for one in series)
    size = next_fast_len(2 * longest, real=True)  # another length can take ten times the memory
    power = sum(np.abs(np.fft.rfft(one, size)) ** 2 for one in series)
    autocovariance = np.fft.irfft(power, size)[: longest - longest % 2]
    if autocovariance.size < _FEWEST_LAGS or not autocovariance[0] > 0:
        return 1.0
    pairs = autocovariance.reshape(-1, 2).sum(axis=1) / autocovariance[0]
    positive = np.minimum.accumulate(pairs).clip(min=0.0)
    return max(1.0, float(2.0 * positive.sum() - 1.0))


def forward_differences(
    function: Callable[[Floats], Floats | float], at: Floats, step: float
) -> Floats:
    """Derivatives of `function`, with the parameters along the last axis."""
    centre = function(at)
    return np.transpose([(function(at + one) - centre) / step for one in step * np.eye(at.size)])


def central_differences(
    function: Callable[[Floats], Floats | float], at: Floats, step: float = 1e-5
) -> Floats:
    """The same to second order, at twice the cost. `step` suits parameters of order one."""
    changes = [function(at + one) - function(at - one) for one in step * np.eye(at.size)]
    return np.array(changes).T / (2 * step)
