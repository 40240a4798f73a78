"""Robust statistics down the columns of small arrays with gaps.

numpy's own ``nanmedian`` warns of empty columns, and costs more here than the fits do.
"""

import numpy as np

from heatprobe.reducers._core.arrays import Floats


def quantile(values: Floats, share: float) -> Floats:
    """A quantile of each column, ignoring NaN; NaN for a column with no value."""
    if not len(values):
        return np.full(values.shape[1], np.nan)
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    place = share * np.maximum(np.isfinite(values).sum(axis=0) - 1, 0)
    low, high = (ordered[side(place).astype(int), columns] for side in (np.floor, np.ceil))
    return low + (high - low) * (place % 1)


def median(values: Floats) -> float:
    """The median of the finite values of a series; NaN if it has none."""
    ordered = np.sort(values[np.isfinite(values)])
    size = ordered.size
    return float(ordered[(size - 1) // 2] + ordered[size // 2]) / 2 if size else np.nan


def sample_noise(*stretches: Floats) -> Floats:
    """Each column's white noise, from fourth differences, which even a steep decay barely reaches.

    A low quantile keeps a spike, which spoils five differences, from counting.
    """
    differences = np.concatenate([np.diff(stretch, 4, axis=0) for stretch in stretches])
    return quantile(np.abs(differences), 0.6) / (0.8416 * np.sqrt(70.0))
