"""Array types and small statistics that the methods share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

MAD_TO_SIGMA = 1.4826


def robust_sigma(values: Floats) -> float:
    """Standard deviation from the median absolute deviation, ignoring NaN."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return np.nan
    return float(MAD_TO_SIGMA * np.median(np.abs(finite - np.median(finite))))


def white_noise(series: Floats) -> float:
    """Noise of one sample, from second differences, which a smooth signal barely reaches."""
    return robust_sigma(np.diff(series, 2)) / np.sqrt(6.0)


def serial_noise(
    generator: np.random.Generator, sigma: float, correlation: float, shape: tuple[int, ...]
) -> Floats:
    """Noise for a simulator, in which each row has this correlation with the row before."""
    from scipy.signal import lfilter  # slow to import, and readers need this module

    draws = generator.normal(0.0, sigma * np.sqrt(1.0 - correlation**2), shape)
    return np.asarray(lfilter([1.0], [1.0, -correlation], draws, axis=0))
