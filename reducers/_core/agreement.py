"""Whether columns agree as sensors of one thing would.

Such sensors differ by an offset and by noise, and rise and fall together. A column of air
temperature, of differences, or in another unit does not.
"""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask

_BLOCKS = 60  # medians of so many stretches show a curve's shape, without its noise and spikes
MISMATCH = 0.1  # of the change; sensors along one needle differ by a few per cent
_NOISY_MISMATCH = 0.4  # of the change; no noise excuses more than this
_STEPS = 4.0  # normal noise spans 3.5 of its median steps, from its 5th to its 95th percentile
_OFFSET = 15.0  # K; more than lies between a ground loop's inlet and outlet, less than °F and °C
_FOLLOWS = 0.7  # correlation with the expected curve, at which that explains half the variance
_WEAK = 1 / 3  # of the strongest response; a column with less is a bystander, such as the room
_MOST_GROUPS = 10  # a bound on the work: no log holds more different things


def agreeing(
    temperature: Floats,
    expected: Floats | None = None,
    phases: Integers | None = None,
    mismatch: float = MISMATCH,
) -> Mask:
    """The columns that can be averaged as sensors of the thing that was measured.

    The columns are sorted into groups that agree. The largest group that follows `expected` wins;
    between equals, the first whose response is not weak.

    Parameters
    ----------
    temperature
        By sample and column, in °C. It may have gaps.
    expected
        For each sample, anything that the measured temperature roughly rises with, such as depth.
    phases
        For each sample, the number of its stretch. Sensors may change their offset between
        stretches, as an inlet and an outlet do when the heater is switched.
    mismatch
        The share of their change by which such sensors may differ, beyond their noise.
    """
    count = temperature.shape[1]
    rows = np.flatnonzero(np.isfinite(temperature).all(axis=1))
    if expected is not None:
        rows = rows[np.isfinite(expected[rows])]
    if count < 2 or rows.size < 2:
        return np.ones(count, dtype=bool)
    blocks = np.array_split(rows, min(rows.size, _BLOCKS))
    curves = np.array([np.median(temperature[block], axis=0) for block in blocks])
    middles = np.array([block[block.size // 2] for block in blocks])
    stretches = np.zeros(middles.size) if phases is None else phases[middles]
    groups = _groups(curves, stretches, mismatch)

    means = np.array([curves[:, group].mean(axis=1) for group in groups])
    follows = np.ones(len(groups))
    if expected is not None:
        with np.errstate(invalid="ignore", divide="ignore"):
            follows = np.nan_to_num(np.abs(np.corrcoef(expected[middles], means)[0, 1:]))
    response = follows * means.std(axis=1)
    strong = response >= _WEAK * response.max()
    ranks = [(g.sum() * (follows[i] > _FOLLOWS), strong[i]) for i, g in enumerate(groups)]
    return groups[ranks.index(max(ranks))]


def _groups(curves: Floats, phases: Floats | Integers, mismatch: float) -> list[Mask]:
    """The first column with all that agree with it, then the same among the rest."""
    changes = curves.copy()
    for phase in np.unique(phases):
        changes[phases == phase] -= np.median(curves[phases == phase], axis=0)
    level, span = np.median(curves, axis=0), _span(changes)
    groups: list[Mask] = []
    left = np.ones(curves.shape[1], dtype=bool)
    while left.any() and len(groups) < _MOST_GROUPS:
        first = np.argmax(left)
        apart, change = changes - changes[:, [first]], np.maximum(span, span[first])
        noise = _STEPS * np.median(np.abs(np.diff(apart, axis=0)), axis=0)
        allowed = np.minimum(mismatch * change + noise, _NOISY_MISMATCH * change)
        groups.append(left & (_span(apart) <= allowed) & (np.abs(level - level[first]) < _OFFSET))
        left = left & ~groups[-1]
    return groups


def _span(curves: Floats) -> Floats:
    """The range of each column, without the few blocks that hold a switch or a fault."""
    return np.ptp(np.quantile(curves, [0.05, 0.95], axis=0), axis=0)
