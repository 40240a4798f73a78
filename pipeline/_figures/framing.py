"""Helpers for describing a figure: the limits of an axis, and the stretches of a mask."""

import numpy as np
from numpy.typing import ArrayLike

_MARGIN = 0.06  # of the range, on each side


def limits(values: ArrayLike, least: float = 1e-3) -> tuple[float, float] | None:
    """Limits that hold `values`, with a margin of at least `least`; None if none is finite."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    if not known.size:
        return None
    margin = max(_MARGIN * float(np.ptp(known)), least)
    return float(known.min()) - margin, float(known.max()) + margin


def stretches(places: ArrayLike, chosen: ArrayLike) -> list[tuple[float, float]]:
    """The first and last of `places` in each unbroken run that is `chosen`."""
    edges = np.flatnonzero(np.diff(np.asarray(chosen, dtype=bool), prepend=False, append=False))
    along = np.asarray(places, dtype=float)
    return list(zip(along[edges[::2]].tolist(), along[edges[1::2] - 1].tolist(), strict=True))
