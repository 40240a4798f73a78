"""Which cycles are steady: the warm-up, the end of the drive and disturbances are left out."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers.angstrom._channels import FEWEST_SAMPLES
from heatprobe.reducers.angstrom._harmonics import Basis, Harmonics
from heatprobe.reducers.angstrom._period import FEWEST_CYCLES, cycles_in

ENOUGH_CYCLES = 3.0
"""With fewer, a drift is hard to tell from the wave."""
# How much worse than the rest an end must fit to be cut: a factor on the residuals, and a share of
# the amplitude below which no misfit matters. Sized on simulated discs that start cold.
_SLIGHT, _GROSS = (1.3, 5e-4), (4.0, 5e-3)
_MOST_CUTS = 25  # a long record is cut in steps of this share, to bound the work
_DISTURBED = (4.0, 0.02)  # the same pair for one cycle among the others
_FEWEST_TO_COMPARE = 5  # cycles, for a median that one or two disturbed ones do not move
_MOST_DISTURBED = 0.35  # of the record; more is the log's usual state


def steady_stretch(time: Floats, series: Floats, period: float) -> slice:
    """Cut cycles off either end while they fit clearly worse than the rest.

    A slight excess may cost half of the record, down to three cycles. Only a gross one cuts
    deeper, down to two.
    """
    whole = cycles_in(time, period)
    step = period * (0.5 if whole < 2 * ENOUGH_CYCLES else max(1.0, whole / _MOST_CUTS))
    kept = slice(0, time.size)
    residual = _fit(time, series, period).residual()
    for at_start in (True, False, True):
        while True:
            if at_start:
                shorter = slice(int(np.searchsorted(time, time[kept.start] + step)), kept.stop)
                cut = residual[: shorter.start - kept.start]
            else:
                shorter = slice(kept.start, int(np.searchsorted(time, time[kept.stop - 1] - step)))
                cut = residual[shorter.stop - kept.start :]
            left = cycles_in(time[shorter], period)
            if left < FEWEST_CYCLES or time[shorter].size < 2 * FEWEST_SAMPLES:
                break
            rest = _fit(time[shorter], series[shorter], period)
            factor, share = _SLIGHT if left >= max(ENOUGH_CYCLES, whole / 2) else _GROSS
            factor += 2.0 / np.sqrt(max(len(cut), 1))  # three standard errors of a root mean square
            usual = np.fmax(
                factor * _rms(others := rest.residual()), share * np.abs(rest.amplitude)
            )
            if not (_rms(cut) > usual).any():
                break
            kept, residual = shorter, others
    return kept


def disturbed(time: Floats, series: Floats, period: float) -> Mask:
    """Samples of the cycles in which some sensor fits far worse than it usually does."""
    starts = np.flatnonzero(np.diff((time - time[0]) // period, prepend=-1))
    if starts.size < _FEWEST_TO_COMPARE:
        return np.zeros(time.size, dtype=bool)
    fit, (factor, share) = _fit(time, series, period), _DISTURBED
    misfit = np.array([_rms(cycle) for cycle in np.split(fit.residual(), starts[1:])])
    usual = np.maximum(factor * np.median(misfit, axis=0), share * np.abs(fit.amplitude))
    found = np.repeat((misfit > usual).any(axis=1), np.diff(starts, append=time.size))
    return np.asarray(found & (found.mean() < _MOST_DISTURBED))


def _fit(time: Floats, series: Floats, period: float) -> Harmonics:
    return Harmonics(Basis.suiting(time, period), series)


def _rms(residual: Floats) -> Floats:
    read = np.isfinite(residual)
    return np.sqrt((residual**2).sum(axis=0, where=read) / read.sum(axis=0).clip(min=1))
