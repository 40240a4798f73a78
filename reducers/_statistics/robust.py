"""Statistics that a few wild readings cannot move, and the screens that find those readings.

All of them pass over values that are not finite, and give NaN where none is left. They work down
the first axis: a series gives a number, and a table one number for each column.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask

SPIKE = 8.0
"""Standard deviations beyond which a reading is wild. Real noise has far longer tails than normal
noise, which would not reach 6 in a million readings."""

_FEWEST_NEIGHBOURS = 9  # a shorter series cannot show its own noise
_END_STEPS = 3.0  # a mirrored running median lags a trend by up to two steps at the ends
_ROUNDING = 1e-10  # smaller steps between readings come from arithmetic, and not from a logger


def quantile(values: Floats, share: float, axis: int = 0) -> Any:
    """The quantile `share`, from 0 to 1, interpolated linearly.

    numpy's ``nanquantile`` warns of empty columns, and on small tables it costs more than the fits.
    """
    finite = np.isfinite(values)
    whole = finite.all()
    ordered = np.sort(values if whole else np.where(finite, values, np.nan), axis=axis)
    ordered = np.moveaxis(ordered, axis, 0) if axis else ordered
    if not len(ordered):
        return np.full(ordered.shape[1:], np.nan)[()]
    if whole or ordered.ndim == 1:
        place = share * max((len(ordered) if whole else int(finite.sum())) - 1, 0)
        low, high = ordered[math.floor(place)], ordered[math.ceil(place)]
    else:
        place = share * np.maximum(finite.sum(axis=axis) - 1, 0)
        sides = np.array([np.floor(place), np.ceil(place)], dtype=int)
        low, high = np.take_along_axis(ordered, sides, axis=0)
    return low + (high - low) * (place % 1)


def median(values: Floats, axis: int = 0) -> Any:
    """The middle value."""
    return quantile(values, 0.5, axis)


def midmean(values: Floats) -> Any:
    """The mean of the middle half: nearly as robust as a median, and finer than one count."""
    finite = np.isfinite(values)
    count, ordered = finite.sum(axis=0), np.sort(np.where(finite, values, np.nan), axis=0)
    rank = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    central = (rank >= count // 4) & (rank < count - count // 4)
    return np.where(central, ordered, 0.0).sum(axis=0) / np.where(count, central.sum(0), np.nan)


def sigma_about_zero(errors: Floats, share: float = 0.5, axis: int = 0) -> Any:
    """The standard deviation of normal errors, from the size that `share` of them stay under."""
    return quantile(np.abs(errors), share, axis) / NormalDist().inv_cdf((1 + share) / 2)


def robust_sigma(values: Floats) -> Any:
    """The standard deviation, as 1.4826 times the median absolute deviation from the median."""
    return sigma_about_zero(values - median(values))


def white_noise(series: Floats, order: int = 2) -> Any:
    """The noise of one sample, from its n-th differences, which a smooth signal barely reaches.

    n is the `order`. Such a difference of white noise has (2n choose n) times its variance.
    """
    return robust_sigma(np.diff(series, order, axis=0)) / math.sqrt(math.comb(2 * order, order))


def off_the_chord(x: Floats, y: Floats) -> Floats:
    """How far each inner y stands off the chord between its neighbours, for increasing `x`.

    The offsets are scaled so that, for white noise, they have the noise of one reading.
    """
    span = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], span, out=np.full(span.size, 0.5), where=span > 0)
    offset = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
    return offset / np.sqrt(1 + share**2 + (1 - share) ** 2)


def resolution(readings: Floats) -> float:
    """The logger's last digit: the least step between two values of a column, or 0 if none."""
    steps = np.diff(np.sort(readings, axis=0), axis=0)
    steps = steps[steps > _ROUNDING]
    return float(steps.min()) if steps.size else 0.0


def outliers(values: Floats, sigmas: float = SPIKE, least: float | Floats = 0.0) -> Mask:
    """The values that lie far from their median (Hampel's identifier).

    Parameters
    ----------
    values
        Values that should be alike, such as residuals, in any order.
    sigmas
        How many of `robust_sigma` count as far.
    least
        No smaller departure counts, in the unit of `values`. It spares readings so coarsely
        rounded that their spread reads as zero.
    """
    departure = values - median(values)
    return np.abs(departure) > np.maximum(sigmas * sigma_about_zero(departure), least)


def deleted_residuals(
    design: Floats, observed: Floats, least: float | Floats = 0.0
) -> tuple[Floats, Floats]:
    """How far each value lies off a linear fit of all the others, and that as Student's t.

    It suits a few values, of which a wild one would pull the fit toward itself. With residuals e,
    leverages h, n values and p parameters,

        dᵢ = eᵢ / (1 − hᵢ),    sᵢ² = (Σe² − eᵢdᵢ) / (n − p − 1),    tᵢ = dᵢ √(1 − hᵢ) / sᵢ.

    Parameters
    ----------
    design, observed
        A row of the model's terms for each value, and the values. All must be finite.
    least
        The least variance sᵢ² that is credible; one value, or one for each.
    """
    basis = np.linalg.qr(design)[0]
    residual = observed - basis @ (basis.T @ observed)
    free = (1 - (basis**2).sum(axis=1)).clip(min=_ROUNDING)
    deleted = residual / free
    variance = (residual @ residual - residual * deleted) / (len(design) - design.shape[1] - 1)
    return deleted, deleted * np.sqrt(free / np.maximum(variance, least).clip(min=_ROUNDING**2))


def running_median(series: Floats, width: int = 5) -> Floats:
    """The median of each finite reading and its neighbours, `width` in all. It keeps steps."""
    from scipy.ndimage import median_filter  # slow to import, and readers need this module

    smooth, read = np.full(series.size, np.nan), np.isfinite(series)
    smooth[read] = median_filter(series[read], width, mode="mirror")
    return smooth


def spikes(
    series: Floats, least: float | Floats = 0.0, *, width: int = 5, noise: float | None = None
) -> Mask:
    """The readings that stand more than `SPIKE` times the noise off their running median.

    Parameters
    ----------
    series
        Readings or residuals in order. It may have gaps, steps and a smooth trend.
    least
        As for `outliers`; one value, or one for each reading.
    width
        Of the running median, an odd number. A spike lasts for less than half of it.
    noise
        Of one reading. By default it is taken from the steps between readings.
    """
    found, read = np.zeros(series.size, dtype=bool), np.isfinite(series)
    values = series[read]
    if values.size < _FEWEST_NEIGHBOURS:
        return found
    # The readings at the ends have neighbours on one side only, so a trend counts there.
    allowed, half = np.broadcast_to(least, series.shape)[read].astype(float), width // 2
    allowed[:half] += _END_STEPS * median(np.abs(np.diff(values[: width + 1])))
    allowed[-half:] += _END_STEPS * median(np.abs(np.diff(values[-width - 1 :])))
    noise = white_noise(values, 1) if noise is None else noise
    found[read] = np.abs(values - running_median(values, width)) > np.fmax(SPIKE * noise, allowed)
    return found
