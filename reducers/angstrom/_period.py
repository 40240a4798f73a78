"""Finds the drive's period, and the stretch of the log over which the drive runs."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Legendre
from scipy.fft import next_fast_len
from scipy.integrate import cumulative_trapezoid
from scipy.signal import find_peaks
from scipy.signal.windows import tukey

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.fitting import least_squares
from heatprobe.reducers.angstrom._channels import FEWEST_SAMPLES
from heatprobe.reducers.angstrom._harmonics import Terms, amplitude_covariance, fit_harmonics

FEWEST_CYCLES = 1.98
"""Two periods, less the error of a period that is found from so few."""
CLEAR = 8.0
"""Amplitude over its standard error, above which a wave is the drive and not chance."""
_BINS = 16


@dataclass(frozen=True)
class Drive:
    """A wave that repeats, the column that shows it best, and the times between which it runs."""

    period: float
    column: int
    start: float
    end: float


def find_drive(time: Floats, series: Floats, period: float | None) -> Drive:
    """The strongest wave that repeats at least twice: at `period`, if that is given."""
    if period is None:
        return _search(time, series)
    require_two_cycles(time, period)
    if period < 3.5 * np.median(np.diff(time)):
        raise DataError(
            f"a period of {period:g} s has fewer than four samples",
            "Check period and the unit of the time column, or sample faster",
        )
    strength = np.abs(fit_harmonics(time, series, period, Terms.suiting(time, period)).amplitude)
    for column in np.argsort(-strength):
        drive = _confirmed(time, series, int(column), period)
        if drive and abs(drive.period / period - 1) < 0.05:
            return drive
    own = _search(time, series).period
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


def refine_period(time: Floats, values: Floats, period: float, terms: Terms) -> tuple[float, float]:
    """The period near `period` that fits one series best, and its standard error."""
    present = np.isfinite(values)
    time, column = time[present], values[present, None]
    cycles = np.ptp(time) / period

    def stretched(slip: float) -> float:
        # The parameter is one more than the cycles gained over the record, so it is of order one.
        return float(period * np.exp(np.clip((1.0 - slip) / cycles, -1.0, 1.0)))

    fit = least_squares(
        lambda x: fit_harmonics(time, column, stretched(x[0]), terms).residual[:, 0],
        {"slip": 1.0},
        series=[time.size],
        tolerance=1e-6,
        max_evaluations=40,
    )
    return stretched(fit["slip"]), period * fit.sigma("slip") / cycles


def _search(time: Floats, series: Floats) -> Drive:
    peaks = sorted(
        (-height, period, column)
        for column in range(series.shape[1])
        for height, period in _peaks(*_finite(time, series[:, column]))
    )
    for rank, (_, period, column) in enumerate(peaks[:24]):
        if drive := _confirmed(time, series, column, period):
            return drive
        if rank == 0:
            # Otherwise a ripple on the one swing, as from a switched heater, could pass for it.
            _refuse_a_single_swing(*_finite(time, series[:, column]), period, 0.05)
    for _, period, column in peaks[:1]:
        _refuse_a_single_swing(*_finite(time, series[:, column]), period, 0.2)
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
    size = next_fast_len(8 * even.size, real=True)
    height = np.abs(np.fft.rfft(level * tukey(even.size, 0.5), size)) / even.size
    frequency = np.fft.rfftfreq(size, even[1] - even[0])
    peaks = find_peaks(height[: int(size / 3.5)])[0]
    # A warm-up puts a comb of peaks at low frequencies; rank by frequency too, to see past it.
    ranks = (height[peaks], height[peaks] * frequency[peaks])
    best = np.unique([peaks[np.argsort(-rank)[:2]] for rank in ranks])
    return [(float(height[peak]), float(1.0 / frequency[peak])) for peak in best]


def _confirmed(time: Floats, series: Floats, column: int, period: float) -> Drive | None:
    """The drive near `period` in one column, unless noise or drift could have made it."""
    time, values = _finite(time, series[:, column])
    if time.size < FEWEST_SAMPLES or cycles_in(time, period) < 0.8 * FEWEST_CYCLES:
        return None
    running, whole = _running(time, values, period), time.size
    time, values = time[running], values[running]
    if time.size < FEWEST_SAMPLES or not np.ptp(time) > period:
        return None
    terms = Terms.suiting(time, period)
    period, _ = refine_period(time, values, period, Terms(min(terms.harmonics, 5), terms.degree))
    if cycles_in(time, period) < FEWEST_CYCLES:
        return None
    fit = fit_harmonics(time, values[:, None], period, terms)
    supple = fit_harmonics(time, values[:, None], period, terms.suppler(2))
    noise = np.sqrt(amplitude_covariance(time, period, fit)[0, 0])
    amplitude = fit.amplitude[0]
    # Noise has its best stretch too, so a wave in a part of the log must stand out further.
    clear = CLEAR * np.sqrt(whole / time.size)
    if not abs(amplitude) > max(clear * noise, 4 * abs(supple.amplitude[0] - amplitude), 1e-9):
        return None
    return Drive(period, column, time[0], time[-1])


def _running(time: Floats, values: Floats, period: float) -> slice:
    """The longest stretch over which single cycles keep most of the wave's full amplitude."""
    count = int(_BINS * np.ptp(time) / period)
    if not 3 * _BINS <= count <= 100 * time.size:
        return slice(None)
    edges = time[0] + np.arange(count + 1) * period / _BINS
    means = np.diff(np.interp(edges, time, cumulative_trapezoid(values, time, initial=0.0)))
    cycles = sliding_window_view(means, _BINS + 1)
    # A wave of any shape ends a cycle where it began, so what is left over is drift.
    level = cycles[:, :-1] - np.outer(cycles[:, -1] - cycles[:, 0], np.arange(_BINS) / _BINS)
    amplitude = np.abs(level @ np.exp(-2j * np.pi * np.arange(_BINS) / _BINS))
    full = sliding_window_view(amplitude, _BINS + 1).min(axis=1).max()
    # A gap in the log says nothing about the drive.
    gap = np.diff(time)[np.searchsorted(time, edges[:-1], "right").clip(1, time.size - 1) - 1]
    unseen = sliding_window_view(gap > period / 3, _BINS + 1).any(axis=1)
    turns = np.flatnonzero(np.diff((amplitude >= 0.6 * full) | unseen, prepend=False, append=False))
    first, after = max(turns.reshape(-1, 2), key=np.ptp)
    end = np.searchsorted(time, edges[after + _BINS]) if after < amplitude.size else time.size
    return slice(np.searchsorted(time, edges[first]), end)


def _refuse_a_single_swing(time: Floats, values: Floats, period: float, misfit: float) -> None:
    """Refuse a log that is one period or so of a wave, to within `misfit` of its amplitude."""
    terms = Terms(min(3, Terms.suiting(time, period).harmonics), 1)
    period, _ = refine_period(time, values, period, Terms(1, 1))
    fit = fit_harmonics(time, values[:, None], period, terms)
    cycles = cycles_in(time, period)
    if 1.1 < cycles < FEWEST_CYCLES and fit.residual.std() < misfit * abs(fit.amplitude[0]):
        raise _too_short(cycles, period)


def _too_short(cycles: float, period: float) -> DataError:
    return DataError(
        f"the record holds less than two periods: {cycles:.2f} of {period:.4g} s",
        "Record for longer, or check period and fit_window",
    )


def _finite(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    present = np.isfinite(values)
    return time[present], values[present]
