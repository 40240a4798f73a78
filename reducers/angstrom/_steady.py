"""Which cycles are steady: the warm-up, the end of the drive and disturbances are left out."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers.angstrom._channels import FEWEST_SAMPLES
from heatprobe.reducers.angstrom._harmonics import Harmonics, Terms, fit_harmonics
from heatprobe.reducers.angstrom._period import FEWEST_CYCLES, cycles_in


def steady_stretch(time: Floats, series: Floats, period: float) -> slice:
    """Cut cycles off either end while they fit clearly worse than the rest.

    A slight excess may cost half of the record, down to three cycles. Only a gross one cuts
    deeper, down to two.
    """
    whole = cycles_in(time, period)
    step = period * (0.5 if whole < 6 else max(1.0, whole / 25))
    kept = slice(0, time.size)
    fit = _fit(time, series, period, kept)
    for at_start in (True, False, True):
        while True:
            if at_start:
                shorter = slice(int(np.searchsorted(time, time[kept.start] + step)), kept.stop)
                cut = slice(0, shorter.start - kept.start)
            else:
                shorter = slice(kept.start, int(np.searchsorted(time, time[kept.stop - 1] - step)))
                cut = slice(shorter.stop - kept.start, None)
            left = cycles_in(time[shorter], period)
            if left < FEWEST_CYCLES or time[shorter].size < 2 * FEWEST_SAMPLES:
                break
            rest = _fit(time, series, period, shorter)
            factor, share = (1.3, 5e-4) if left >= max(3.0, whole / 2) else (4.0, 5e-3)
            chance = 2.0 / np.sqrt(max(len(fit.residual[cut]), 1))
            usual = np.fmax((factor + chance) * _rms(rest.residual), share * np.abs(rest.amplitude))
            if not (_rms(fit.residual[cut]) > usual).any():
                break
            kept, fit = shorter, rest
    return kept


def disturbed(time: Floats, series: Floats, period: float) -> Mask:
    """Samples of the cycles in which some sensor fits far worse than it usually does."""
    cycle = np.unique((time - time[0]) // period, return_inverse=True)[1]
    if cycle[-1] < 4:
        return np.zeros(time.size, dtype=bool)
    fit = _fit(time, series, period, slice(None))
    misfit = np.array([_rms(r) for r in np.split(fit.residual, np.flatnonzero(np.diff(cycle)) + 1)])
    usual = np.maximum(4.0 * np.median(misfit, axis=0), 0.02 * np.abs(fit.amplitude))
    found = (misfit[cycle] > usual).any(axis=1)
    return np.asarray(found & (found.mean() < 0.35))


def _fit(time: Floats, series: Floats, period: float, rows: slice) -> Harmonics:
    return fit_harmonics(time[rows], series[rows], period, Terms.suiting(time[rows], period))


def _rms(residual: Floats) -> Floats:
    count = np.isfinite(residual).sum(axis=0).clip(min=1)
    return np.sqrt(np.nansum(residual**2, axis=0) / count)
