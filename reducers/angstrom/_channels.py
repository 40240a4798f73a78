"""Readings that are no temperatures: start-up rows, stuck channels, spikes and clipping."""

import numpy as np
from scipy.ndimage import median_filter

from heatprobe.reducers._core.arrays import Floats, Mask

FEWEST_SAMPLES = 12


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
    low, high = np.quantile(values, [0.02, 0.98])
    return f"stuck at {low:g} °C" if low == high else ""


def spikes(series: Floats) -> Mask:
    """Lone readings far from their neighbours. A running median keeps a square wave's edges."""
    found = np.zeros(series.size, dtype=bool)
    present = np.flatnonzero(np.isfinite(series))
    values = series[present]
    departure = np.abs(values - median_filter(values, 7, mode="mirror"))
    low, high = np.quantile(values, [0.05, 0.95])
    # At either end a steep flank looks like a spike, unless it stays within the usual range.
    ends = np.r_[:3, -3:0]
    departure[ends] = np.minimum(departure, np.maximum(low - values, values - high))[ends]
    found[present] = departure > max(6.0 * np.quantile(departure, 0.9), 0.2 * (high - low))
    return found


def frozen(time: Floats, series: Floats, period: float) -> Mask:
    """Readings that stay the same for more than a period, where the channel stuck for a while."""
    found = np.zeros(series.size, dtype=bool)
    present = np.flatnonzero(np.isfinite(series))
    if present.size:
        starts = np.flatnonzero(np.diff(series[present], prepend=np.nan) != 0)
        counts = np.diff(starts, append=present.size)
        lasting = time[present[starts + counts - 1]] - time[present[starts]]
        found[present] = np.repeat((lasting > period) & (counts >= 4), counts)
    return found


def clipped(series: Floats) -> bool:
    """Whether readings pile up at the highest or the lowest value, as at the end of a range."""
    counts = np.unique(series[np.isfinite(series)], return_counts=True)[1]
    return counts.size > 8 and any(
        end[0] > max(0.05 * counts.sum(), 5 * end[1:4].max()) for end in (counts, counts[::-1])
    )
