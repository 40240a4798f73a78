"""Flat layers of rock or sediment."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats


def thermal_resistance(depth: ArrayLike, tops: ArrayLike, conductivity: ArrayLike) -> Floats:
    """R(z) = ∫dz/K from the top of the first layer.

    Parameters
    ----------
    depth
        Vertical depths, m. The first and the last layer go on without end.
    tops
        Depth of each layer's top, m, increasing.
    conductivity
        Of each layer, W/m/K.

    Returns
    -------
    numpy.ndarray
        The resistance at each depth, m² K/W.

    Examples
    --------
    >>> thermal_resistance([50.0, 200.0], tops=[0.0, 100.0], conductivity=[2.0, 4.0])
    array([25., 75.])
    """
    depth = np.asarray(depth, dtype=float)
    tops, conductivity = (np.atleast_1d(np.asarray(x, dtype=float)) for x in (tops, conductivity))
    if tops.shape != conductivity.shape or not tops.size:
        raise ValueError("there must be one conductivity for each of tops")
    if (np.diff(tops) < 0).any() or (conductivity <= 0).any():
        raise ValueError("tops must increase, and conductivity must be positive")
    at_tops = np.concatenate([[0.0], np.cumsum(np.diff(tops) / conductivity[:-1])])
    layer = (np.searchsorted(tops, depth, side="right") - 1).clip(min=0)
    return at_tops[layer] + (depth - tops[layer]) / conductivity[layer]


class Layers(NamedTuple):
    """Each layer's top (m) and conductivity (W/m/K).

    Nothing is known above the first top, so the first conductivity is carried up from there.
    """

    tops: Floats
    conductivity: Floats

    @classmethod
    def nearest(cls, depth: Floats, conductivity: Floats) -> Self:
        """Layers in which each depth takes its nearest sample. The samples need no order."""
        order = np.argsort(depth, kind="stable")
        depth = depth[order]
        return cls(np.append(depth[0], (depth[1:] + depth[:-1]) / 2), conductivity[order])

    def at(self, depth: Floats) -> Floats:
        """The conductivity at each depth, or just below it where two layers meet."""
        return self.conductivity[(np.searchsorted(self.tops, depth, side="right") - 1).clip(min=0)]

    def resistance(self, depth: ArrayLike) -> Floats:
        """∫dz/K from depth 0, m² K/W."""
        return thermal_resistance(depth, *self) - thermal_resistance(0.0, *self)

    def mean(self, depth: Floats) -> float:
        """The harmonic mean between the least and the greatest of `depth`."""
        ends = np.array([depth.min(), depth.max()])
        return float(np.ptp(ends) / np.ptp(self.resistance(ends)))
