"""Readings that are no temperatures: start-up rows, stuck channels, spikes and clipping."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics.robust import quantile, running_median, spikes

FEWEST_SAMPLES = 12
"""Two periods of four samples, and as many again as the drift and the wave have terms."""
RANGE = (0.02, 0.98)
"""The quantiles that give a channel's range without its spikes."""
JUDGES = 12
"""The most sensors by which the drive is found and judged; more add only work."""
_WIDTH = 7  # samples, so that a spike may last for three
# A spike passes so many times the usual departure (about 10σ of noise), and this share of the wave.
_CORNERS, _SWING = 6.0, 0.2
_FEWEST_FROZEN = 4  # equal readings; fewer can span a gap by chance
# A sine dwells near its crests too. A clipped one has this share of its readings at the very end,
# and so many times more than at the next values, of which it needs enough to tell.
_CLIPPED, _PILED, _FEWEST_VALUES = 0.05, 5.0, 9


def forward_stretch(time: Floats) -> Mask:
    """The longest run of samples over which the clock never steps back."""
    timed = np.flatnonzero(np.isfinite(time))
    runs = np.split(timed, np.flatnonzero(np.diff(time[timed]) < 0) + 1)
    kept = np.zeros(time.size, dtype=bool)
    kept[max(runs, key=len)] = True
    return kept


def blank_rows(temperature: Floats) -> Mask:
    """Rows in which no sensor reads anything but zero, as loggers write before their first scan."""
    return np.asarray(((temperature == 0) | ~np.isfinite(temperature)).all(axis=1))


def fault(series: Floats) -> str:
    """Why a channel is of no use, or nothing."""
    values = series[np.isfinite(series)]
    if values.size < FEWEST_SAMPLES:
        return "too few readings"
    low, high = np.quantile(values, RANGE)
    return f"stuck at {low:g} °C" if low == high else ""


def spread_over(live: Integers) -> Integers:
    """A few sensors from first to last, which stand for very many in judging the drive."""
    return live[np.linspace(0, live.size - 1, min(live.size, JUDGES)).round().astype(int)]


def wild(series: Floats) -> Mask:
    """Spikes. The wave's own corners stand off a running median too, so they set the limit."""
    corners = quantile(np.abs(series - running_median(series, _WIDTH)), 0.9)
    swing = quantile(series, 0.95) - quantile(series, 0.05)
    return spikes(series, max(_CORNERS * corners, _SWING * swing), width=_WIDTH, noise=0.0)


def frozen(time: Floats, series: Floats, period: float) -> Mask:
    """Readings that stay the same for more than a period, where the channel stuck for a while."""
    found = np.zeros(series.size, dtype=bool)
    present = np.flatnonzero(np.isfinite(series))
    if present.size:
        starts = np.flatnonzero(np.diff(series[present], prepend=np.nan) != 0)
        counts = np.diff(starts, append=present.size)
        lasting = time[present[starts + counts - 1]] - time[present[starts]]
        found[present] = np.repeat((lasting > period) & (counts >= _FEWEST_FROZEN), counts)
    return found


def clipped(series: Floats) -> bool:
    """Whether readings pile up at the highest or the lowest value, as at the end of a range."""
    counts = np.unique(series[np.isfinite(series)], return_counts=True)[1]
    return counts.size >= _FEWEST_VALUES and any(
        end[0] > max(_CLIPPED * counts.sum(), _PILED * end[1:4].max())
        for end in (counts, counts[::-1])
    )
