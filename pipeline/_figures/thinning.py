"""Thins a long series without losing its peaks."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heatprobe._figures.description import Panel, Series
from heatprobe.reducers._core.arrays import Floats


def is_plain(series: Series) -> bool:
    """Whether it is readings or a curve, of which no single point carries anything of its own."""
    own = (series.x_error, series.y_error, series.shades)
    numbered = series.sensors is not None and np.ndim(series.sensors.number) > 0
    worded = any(map(len, (series.texts, series.tips, series.links)))
    return all(values is None for values in own) and not numbered and not worded


def thinned(series: Series, panel: Panel, most: int) -> Series:
    """`series` with at most about `most` points: the least and the greatest of each stretch.

    The stretches are runs of neighbouring points, and even on a logarithmic axis that x climbs.
    """
    if np.size(series.x) <= most or not is_plain(series):
        return series
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    known = np.isfinite(x) & np.isfinite(y)
    rows = np.flatnonzero(known)
    if rows.size > most:
        # In a plot against depth, the peaks lie along x.
        values = x[rows] if panel.y.reverse else y[rows]
        rows = rows[_extremes(values, _starts(rows.size, most // 2, panel.x.log))]
    # The first missing point of a gap stays too, so that no line bridges it.
    gaps = np.flatnonzero(~known[1:] & known[:-1]) + 1
    gaps = gaps[np.unique(np.searchsorted(rows, gaps), return_index=True)[1]]
    rows = np.union1d(rows, gaps)
    return replace(series, x=x[rows], y=y[rows])


def _starts(size: int, count: int, log: bool) -> NDArray[np.intp]:
    edges = np.geomspace(1, size + 1, count + 1) - 1 if log else np.linspace(0, size, count + 1)
    return np.unique(edges[:-1].astype(np.intp))


def _extremes(values: Floats, starts: NDArray[np.intp]) -> NDArray[np.intp]:
    """Both ends, and where each stretch first has its least and its greatest value."""
    lengths = np.diff(starts, append=values.size)
    found = [np.array([0, values.size - 1])]
    for extreme in (np.minimum, np.maximum):
        hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), lengths))
        found.append(hits[np.searchsorted(hits, starts)])
    return np.unique(np.concatenate(found))
