"""The direct fit of a disc's complex ratio, at one period or at several."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtri

from heatprobe.reducers._core.arrays import Complexes, Floats
from heatprobe.reducers._statistics.fitting import central_differences, least_squares
from heatprobe.reducers._statistics.propagation import Budget, from_fit, total
from heatprobe.reducers._statistics.weighting import whitener
from heatprobe.reducers.angstrom._correction import BRACKET
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom.model import DiscOnRod, apparent_diffusivity, disc_wave

DISC_KEYS = tuple(field.name for field in fields(DiscOnRod))
_MODEL_ERROR = 1e-4
"""No ratio is trusted beyond this, however quiet the log, so that one run cannot rule a fit."""
_THREE_SIGMA, _TWO_SIGMA = 0.0027, 0.05  # the chances of so large a misfit


@dataclass(frozen=True)
class Run:
    """One period's ln r + iφ, the covariance of ln r and φ, and the period's relative error."""

    period: float
    period_error: float
    ratio: complex
    covariance: Floats


@dataclass(frozen=True)
class DirectFit:
    """The diffusivity (NaN if it is not determined), and the disc as the fit has adjusted it."""

    diffusivity: float
    budget: Budget
    chi_square: float
    freedom: int
    disc: DiscOnRod

    @property
    def consistent(self) -> bool:
        """Whether the misfit is within what three standard deviations are for one datum."""
        return bool(self.chi_square <= chdtri(self.freedom, _THREE_SIGMA))


def disc_of(settings: AngstromSettings) -> DiscOnRod:
    """The disc and rod that the settings describe."""
    given = {key: getattr(settings, key) for key in DISC_KEYS}
    return DiscOnRod(**{key: float(value) for key, value in given.items() if value is not None})


def fit_ratios(runs: list[Run], settings: AngstromSettings) -> DirectFit:
    """Fit κ to both the damping and the lag of every run.

    Each uncertain setting, and the mismatch of the sensors' gains, is a further parameter that is
    held by its own uncertainty. The runs thus share those errors and cannot average them away.
    """
    nominal = disc_of(settings)
    keys = [key for key in DISC_KEYS if getattr(getattr(settings, key), "uncertainty", 0.0)]
    periods, ratios = np.array([r.period for r in runs]), np.array([r.ratio for r in runs])
    whiten = block_diag(*(whitener(_covariance(run)) for run in runs))

    def adjusted(values: Floats) -> DiscOnRod:
        shifts = zip(keys, values[2:], strict=True)
        return replace(nominal, **{key: _moved(settings, key, shift) for key, shift in shifts})

    def misfit(values: Floats) -> Floats:
        if not np.isfinite(values).all():
            return np.full(2 * len(runs) + values.size - 1, np.nan)
        gains = math.sqrt(2.0) * settings.gain_uncertainty * values[1]
        miss = ratios - gains - disc_wave(0.0, periods, np.exp(values[0]), adjusted(values))
        return np.concatenate([whiten @ miss.view(float), values[1:]])

    # Shifts are counted from one, since the optimiser scales its first steps by the start.
    origin = np.concatenate([[0.0], np.ones(len(keys) + 1)])
    start = {"ln_diffusivity": _start(periods, ratios, nominal)}
    start |= dict.fromkeys(["gain_uncertainty", *keys], 1.0)
    fit = least_squares(lambda given: misfit(given - origin), start, absolute=True)
    values, chi_square = fit.values - origin, float(fit.residual @ fit.residual)
    failed = DirectFit(math.nan, {}, chi_square, 2 * len(runs) - 1, nominal)
    if not (fit.converged and abs(values[0] - start["ln_diffusivity"]) < BRACKET):
        return failed
    slopes = central_differences(misfit, values)
    if not np.linalg.norm(slopes[:, 0]) > 1:
        return failed

    diffusivity = math.exp(values[0])
    budget = (from_fit(slopes, list(start)[1:])[0] * diffusivity).budget()
    excess = max(chi_square - chdtri(failed.freedom, _TWO_SIGMA), 0.0) / failed.freedom
    budget["scatter"] = total(budget) * math.sqrt(excess)
    if not total(budget) < diffusivity:
        return failed
    return replace(failed, diffusivity=diffusivity, budget=budget, disc=adjusted(values))


def _covariance(run: Run) -> Floats:
    # Damping and lag both go roughly as the root of the frequency.
    shift = 0.5 * run.period_error * np.array([run.ratio.real, run.ratio.imag])
    return run.covariance + np.outer(shift, shift) + _MODEL_ERROR**2 * np.eye(2)


def _moved(settings: AngstromSettings, key: str, sigmas: float) -> float:
    """A setting moved by `sigmas` of its uncertainty, in a way that keeps it positive."""
    given = getattr(settings, key)
    if given == 0:
        return abs(sigmas) * given.uncertainty
    return given * math.exp(np.clip(sigmas * given.uncertainty / given, -10.0, 10.0))


def _start(periods: Floats, ratios: Complexes, disc: DiscOnRod) -> float:
    apparent = np.median(apparent_diffusivity(ratios, periods, disc.thickness))
    trials = apparent * np.geomspace(0.03, 30.0, 140)
    misses = np.abs(disc_wave(0.0, periods, trials[:, None], disc) - ratios)
    return float(np.log(trials[np.argmin((misses**2).sum(axis=1))]))
