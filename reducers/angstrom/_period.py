"""Finds the drive's period, and the stretch of the log over which the drive runs."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Legendre
from scipy.fft import next_fast_len
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter
from scipy.signal import detrend, find_peaks
from scipy.signal.windows import hann, tukey

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.fitting import least_squares
from heatprobe.reducers._statistics.robust import robust_sigma
from heatprobe.reducers.angstrom._channels import FEWEST_SAMPLES, JUDGES
from heatprobe.reducers.angstrom._harmonics import Basis, Harmonics

FEWEST_CYCLES = 1.98
"""Two periods, less the error of a period that is found from so few."""
NO_WAVE = 1e-9
"""K. A smaller amplitude is the rounding of a constant."""
_CLEAR = 8.0  # amplitude over its standard error, above which a wave is the drive and not chance
_STEADY = 4.0  # times what a freer drift takes from the amplitude; a warm-up's share is most of it
_SHORTEST = 3.5  # samples in a period: four, less room for uneven steps
_SAME_PERIOD = 0.05  # a stated period may be this far off, and still mean the same wave
_ROUGHLY = 0.8  # of two periods, for a period that is read off a spectrum and not yet refined
_MOST_PEAKS = 24  # that are tried, which bounds the work on noise
_PADDED = 2**20  # a spectrum is padded eightfold up to this length; a long one needs only twofold
_HALVINGS, _SMALLEST_PART = 10, 64  # down to a 500th of the log, or to so many samples
# A part's peak must be so many times the median of so many frequencies around it (noise reaches 5),
# and repeat so often: among the many parts, some step will look like two cycles.
_PROMINENT, _AROUND, _CYCLES_IN_PART = 10.0, 15, 4
_BINS = 16  # in one cycle
_MOST_EMPTY = 100  # bins for each sample; past that the log is mostly gaps
_RUNNING = 0.6  # of the full amplitude; a cycle that is half driven has 0.5
_GAP = 1 / 3  # of a period
# Misfit over amplitude, within which a log is one swing of a wave: before other waves are sought,
# and after none was found. Any smooth rise fits a little more than one cycle.
_SURE_SWING, _LIKELY_SWING, _ONE_CYCLE = 0.05, 0.2, 1.1


@dataclass(frozen=True)
class Drive:
    """A wave that repeats, the column that shows it best, and the times between which it runs."""

    period: float
    column: int
    start: float
    end: float


def find_drive(time: Floats, series: Floats, live: Integers, period: float | None) -> Drive:
    """The strongest wave in the `live` columns that repeats twice: at `period`, if given."""
    if period is None:
        return _search(time, series, live)
    require_two_cycles(time, period)
    if period < _SHORTEST * np.median(np.diff(time)):
        raise DataError(
            f"a period of {period:g} s has fewer than four samples",
            "Check period and the unit of the time column, or sample faster",
        )
    strength = np.abs(Harmonics(Basis.suiting(time, period), series).amplitude)
    for column in _strongest(strength, live):
        drive = _confirmed(time, series, column, period)
        if drive and abs(drive.period / period - 1) < _SAME_PERIOD:
            return drive
    if drive := search_parts(time, series, live, period):
        return drive
    own = _search(time, series, live).period
    raise DataError(
        f"there is no wave with a period of {period:g} s, but there is one of {own:.5g} s",
        "Correct period, or leave it out",
    )


def cycles_in(time: Floats, period: float) -> float:
    """How many periods the samples cover, not counting gaps."""
    steps = np.diff(time).clip(max=period / 2)
    return float(steps.sum() * time.size / steps.size / period) if steps.size else 0.0


def require_two_cycles(time: Floats, period: float) -> None:
    """Refuse a record too short to tell a wave from a drift."""
    if (cycles := cycles_in(time, period)) < FEWEST_CYCLES:
        raise _too_short(cycles, period)


def refine_period(basis: Basis, values: Floats) -> tuple[float, float]:
    """The period near that of `basis` that fits one series best, and its standard error."""
    present = np.isfinite(values)
    time, column, period = basis.time[present], values[present, None], basis.period
    cycles = np.ptp(time) / period

    def stretched(slip: float) -> float:
        # The parameter is one more than the cycles gained over the record, so it is of order one.
        return float(period * np.exp(np.clip((1.0 - slip) / cycles, -1.0, 1.0)))

    fit = least_squares(
        lambda x: Harmonics(replace(basis, time=time, period=stretched(x[0])), column).residual()[
            :, 0
        ],
        {"slip": 1.0},
        series=[time.size],
        tolerance=1e-6,
        max_evaluations=40,
    )
    return stretched(fit["slip"]), period * fit.sigma("slip") / cycles


def search_parts(
    time: Floats, series: Floats, live: Integers, period: float | None = None
) -> Drive | None:
    """A drive that fills only a part of a long log, and is lost in the spectrum of the whole.

    Windows of half the length each time are searched for a peak far above the spectrum around it.
    """
    sizes = time.size // 2 ** np.arange(_HALVINGS)
    for size, column in product(sizes[sizes >= _SMALLEST_PART], _liveliest(series, live)[:2]):
        if not np.isfinite(series[:, column]).any():
            continue
        even = np.linspace(time[-1], time[0], time.size)  # backward, to take in the very end
        level = np.interp(even, *_finite(time, series[:, column]))
        windows = detrend(sliding_window_view(level, size)[:: size // 2]) * hann(size)
        height = np.abs(np.fft.rfft(windows))[:, : int(size / _SHORTEST)]
        height *= height > _PROMINENT * median_filter(height, _AROUND, axes=1)
        span, cycles = (size - 1) * (even[0] - even[1]), np.arange(height.shape[1])
        height[:, cycles < _CYCLES_IN_PART] = 0.0
        if period:
            height[:, np.abs(cycles - span / period) > 1] = 0.0
        window, peak = np.unravel_index(np.argmax(height), height.shape)
        if height[window, peak]:
            end = even[window * (size // 2)]
            rows = slice(*np.searchsorted(time, [end - span, np.nextafter(end, np.inf)]))
            drive = _confirmed(time[rows], series[rows], column, period or span / peak)
            if drive and drive.end - drive.start > _CYCLES_IN_PART * drive.period:
                return drive
    return None


def _liveliest(series: Floats, live: Integers) -> list[int]:
    return _strongest(np.array([robust_sigma(one) for one in series.T]), live)


def _strongest(strength: Floats, live: Integers) -> list[int]:
    return live[np.argsort(-strength[live])[:JUDGES]].tolist()


def _search(time: Floats, series: Floats, live: Integers) -> Drive:
    peaks = sorted(
        (-height, period, column)
        for column in _liveliest(series, live)
        for height, period in _peaks(*_finite(time, series[:, column]))
    )
    for rank, (_, period, column) in enumerate(peaks[:_MOST_PEAKS]):
        if drive := _confirmed(time, series, column, period):
            return drive
        if rank == 0:
            # Otherwise a ripple on the one swing, as from a switched heater, could pass for it.
            _refuse_a_single_swing(*_finite(time, series[:, column]), period, _SURE_SWING)
    if drive := search_parts(time, series, live):
        return drive
    for _, period, column in peaks[:1]:
        _refuse_a_single_swing(*_finite(time, series[:, column]), period, _LIKELY_SWING)
    raise DataError(
        "no temperature wave stands out from the noise for two periods or more",
        "Check that the drive ran for at least two periods, and that columns names the sensors",
    )


def _peaks(time: Floats, values: Floats) -> list[tuple[float, float]]:
    """Height and period of the highest peaks in the spectrum of a series without its trend."""
    if time.size < FEWEST_SAMPLES or not np.ptp(time) > 0:
        return []
    even = np.linspace(time[0], time[-1], time.size)
    level = np.interp(even, time, values)
    level -= Legendre.fit(even, level, 2)(even)
    size = next_fast_len(max(min(8 * even.size, _PADDED), 2 * even.size), real=True)
    height = np.abs(np.fft.rfft(level * tukey(even.size, 0.5), size)) / even.size
    frequency = np.fft.rfftfreq(size, even[1] - even[0])
    peaks = find_peaks(height[: int(size / _SHORTEST)])[0]
    # A warm-up puts a comb of peaks at low frequencies; rank by frequency too, to see past it.
    ranks = (height[peaks], height[peaks] * frequency[peaks])
    best = np.unique([peaks[np.argsort(-rank)[:2]] for rank in ranks])
    return [(float(height[peak]), float(1.0 / frequency[peak])) for peak in best]


def _confirmed(time: Floats, series: Floats, column: int, period: float) -> Drive | None:
    """The drive near `period` in one column, unless noise or drift could have made it."""
    time, values = _finite(time, series[:, column])
    if time.size < FEWEST_SAMPLES or cycles_in(time, period) < _ROUGHLY * FEWEST_CYCLES:
        return None
    running, whole = _running(time, values, period), time.size
    time, values = time[running], values[running]
    if time.size < FEWEST_SAMPLES or not np.ptp(time) > period:
        return None
    basis = Basis.suiting(time, period)
    period, _ = refine_period(replace(basis, harmonics=min(basis.harmonics, 5)), values)
    if cycles_in(time, period) < FEWEST_CYCLES:
        return None
    fit = Harmonics(replace(basis, period=period), values[:, None])
    amplitude, noise = fit.amplitude[0], fit.noise().sigma()[0]
    leak = Harmonics(fit.basis.with_more_drift(2), fit.series).amplitude[0] - amplitude
    # Noise has its best stretch too, so a wave in a part of the log must stand out further.
    clear = _CLEAR * np.sqrt(whole / time.size)
    if not abs(amplitude) > max(clear * noise, _STEADY * abs(leak), NO_WAVE):
        return None
    return Drive(period, column, time[0], time[-1])


def _running(time: Floats, values: Floats, period: float) -> slice:
    """The longest stretch over which single cycles keep most of the wave's full amplitude."""
    count = int(_BINS * np.ptp(time) / period)
    if not (FEWEST_CYCLES + 1) * _BINS <= count <= _MOST_EMPTY * time.size:
        return slice(None)
    edges = time[0] + np.arange(count + 1) * period / _BINS
    means = np.diff(np.interp(edges, time, cumulative_trapezoid(values, time, initial=0.0)))
    # A wave of any shape ends a cycle where it began, so what is left over is drift. Taking that
    # ramp out of a cycle's Fourier coefficient changes the weights of its first and last bin.
    weights = np.r_[np.exp(-2j * np.pi * np.arange(_BINS) / _BINS), 0.0]
    weights[[0, -1]] += np.array([1, -1]) * (weights @ np.arange(_BINS + 1)) / _BINS
    amplitude = np.abs(np.convolve(means, weights[::-1], "valid"))
    full = sliding_window_view(amplitude, _BINS + 1).min(axis=1).max()
    # A gap in the log says nothing about the drive.
    gap = np.diff(time)[np.searchsorted(time, edges[:-1], "right").clip(1, time.size - 1) - 1]
    unseen = sliding_window_view(gap > _GAP * period, _BINS + 1).any(axis=1)
    running = (amplitude >= _RUNNING * full) | unseen
    turns = np.flatnonzero(np.diff(running, prepend=False, append=False))
    first, after = max(turns.reshape(-1, 2), key=np.ptp)
    end = np.searchsorted(time, edges[after + _BINS]) if after < amplitude.size else time.size
    return slice(np.searchsorted(time, edges[first]), end)


def _refuse_a_single_swing(time: Floats, values: Floats, period: float, misfit: float) -> None:
    """Refuse a log that is one period or so of a wave, to within `misfit` of its amplitude."""
    harmonics = min(3, Basis.suiting(time, period).harmonics)
    period, _ = refine_period(Basis(time, period, 1, 1), values)
    fit = Harmonics(Basis(time, period, harmonics, 1), values[:, None])
    cycles = cycles_in(time, period)
    if _ONE_CYCLE < cycles < FEWEST_CYCLES and fit.residual().std() < misfit * abs(
        fit.amplitude[0]
    ):
        raise _too_short(cycles, period)


def _too_short(cycles: float, period: float) -> DataError:
    return DataError(
        f"the record holds less than two periods: {cycles:.2f} of {period:.4g} s",
        "Record for longer, or check period and fit_window",
    )


def _finite(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    present = np.isfinite(values)
    return time[present], values[present]
