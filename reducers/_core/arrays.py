"""The array types, and the noise that the simulators share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def serial_noise(
    generator: np.random.Generator, sigma: float, correlation: float, shape: tuple[int, ...]
) -> Floats:
    """Noise for a simulator, in which each row has this correlation with the row before."""
    from scipy.signal import lfilter  # slow to import, and readers need this module

    draws = generator.normal(0.0, sigma * np.sqrt(1.0 - correlation**2), shape)
    return np.asarray(lfilter([1.0], [1.0, -correlation], draws, axis=0))
