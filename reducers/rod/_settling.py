"""The settled part of a log, and each sensor's mean over it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics import robust
from heatprobe.reducers._statistics.fitting import correlation_inflation

FEWEST_SAMPLES = 16
"""Fewer samples cannot show whether the rod has settled."""
SIGNIFICANT = 4.0
"""Standard errors, or last digits, from which a change is real. Chance gives 1 in 16,000."""
_BLOCKS = 40  # medians of so many stretches follow the settling, without noise and spikes
_QUIET = 1.5  # times its own jitter; a quarter that spreads more has a trend
_AWAY = 3.0  # standard deviations of a block, at which it has left the settled level
_APART = 10.0  # standard deviations between two quiet quarters, which no slow drift explains
_ROUNDING = 1e-9  # K; less noise than this comes from arithmetic


@dataclass(frozen=True)
class Means:
    """Each sensor's mean, its covariance from noise, and the change still to come, in K."""

    value: Floats
    covariance: Floats
    drift: Floats


def contrasts(series: Floats, rods: Integers | None) -> Floats:
    """Readings less the mean of their rod's, whose drift is harmless. None leaves them as is."""
    if rods is None:
        return series
    together = rods[:, None] == rods
    return series - series @ (together / together.sum(axis=0))


def settled_stretch(series: Floats, resolution: float) -> tuple[slice, slice | None]:
    """The last quiet quarter of the log, grown both ways while the readings stay at its level.

    Changes below `resolution`, in K, do not count. The second value is an earlier quarter that was
    as quiet at another level, if there is one.
    """
    if len(series) < FEWEST_SAMPLES:
        return slice(0, len(series)), None
    edges = np.linspace(0, len(series), min(_BLOCKS, len(series) // 2) + 1).astype(int)
    blocks = np.array([np.median(block, axis=0) for block in np.split(series, edges[1:-1])])
    width = max(len(blocks) // 4, 4)
    quarters = sliding_window_view(blocks, width, axis=0)
    steps = robust.sigma_about_zero(np.diff(quarters), axis=2) / np.sqrt(2.0)
    spread, jitter = np.sqrt(quarters.var(axis=2).mean(axis=1)), _rms(steps)
    allowed = np.maximum(_QUIET * jitter, max(2 * spread.min(), resolution))
    quiet = np.flatnonzero(spread <= allowed)
    # A rod that lay still before it was lowered is quiet too, hence the last such quarter.
    last, levels = quiet[-1], np.median(quarters, axis=2)

    noise = np.maximum(steps[last], max(jitter[last], resolution / 3, 1e-12))
    away = _rms((blocks - levels[last]) / noise) > _AWAY
    # One block alone may stray by chance; a warm-up or a pull-out lasts, or ends the log.
    beside = np.concatenate([[True], away, [True]])
    away &= beside[:-2] | beside[2:]
    middle = last + width // 2
    first = max((index + 1 for index in range(last) if away[index]), default=0)
    after = min((index for index in range(middle, len(away)) if away[index]), default=len(away))
    apart = _rms(levels[quiet] - levels[last]) > _APART * np.maximum(spread[quiet], noise.max())
    others = [slice(edges[index], edges[index + width]) for index in quiet[apart]]
    return slice(edges[first], edges[after]), others[-1] if others else None


def stuck(series: Floats) -> Mask:
    """Channels that never change while all the others show noise."""
    constant = np.asarray(np.ptp(series, axis=0) == 0)
    if len(series) < FEWEST_SAMPLES or constant.all():
        return np.zeros_like(constant)
    return constant & (robust.white_noise(series[:, ~constant]) > _ROUNDING).all()


def average(age: Floats, series: Floats, rods: Integers | None) -> Means:
    """Means over samples taken `age` after the start of the log.

    A disturbance of the earth dies away no more slowly than 1/t, so what is left of it is at most
    its rate times its age. Only a rate that stands out from the noise is counted.
    """
    count, sensors = series.shape
    signal = contrasts(series, rods)
    signal = signal - signal.mean(axis=0)
    drift = np.zeros(sensors)
    if count < 2:
        return Means(series.mean(axis=0), np.zeros((sensors, sensors)), drift)
    centred = age - age.mean()
    if count >= FEWEST_SAMPLES and centred.any():
        rate = centred @ signal / (centred @ centred)
        # Curvature of a transient would pass for correlated noise, and hide its slope.
        trend = np.vander(centred / np.abs(centred).max(), 4)
        wobble = signal - trend @ np.linalg.lstsq(trend, signal)[0]
        variance = wobble.var() * correlation_inflation(list(wobble.T)) / (centred @ centred)
        if np.mean(rate**2) > SIGNIFICANT**2 * variance:
            drift, signal = rate * age.mean(), wobble
    covariance = signal.T @ signal / (count - 1) * correlation_inflation(list(signal.T)) / count
    return Means(series.mean(axis=0), covariance + np.diag(_rounding(series)), drift)


def _rounding(series: Floats) -> Floats:
    """Variance from the logger's last digit, which averages away only if noise stirs it."""
    if not (step := robust.resolution(series)):
        return np.zeros(series.shape[1])
    return step**2 / 12.0 * np.exp(-((np.pi * series.std(axis=0) / step) ** 2).clip(max=100.0))


def _rms(values: Floats) -> Floats:
    return np.sqrt(np.mean(values**2, axis=1))
