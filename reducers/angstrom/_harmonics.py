"""The linear fit of a periodic wave on a smooth drift, to unevenly sampled series with gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.angstrom.model import Complexes

MOST_HARMONICS = 12
HIGHEST_DEGREE = 16
NOISE_FREQUENCIES = 12


@dataclass(frozen=True)
class Terms:
    """How many harmonics describe the wave, and the degree of the drift's polynomial."""

    harmonics: int
    degree: int

    @classmethod
    def suiting(cls, time: Floats, period: float) -> "Terms":
        """Harmonics below the sampling limit, and a drift too stiff to follow the wave."""
        cycles = np.ptp(time) / period
        harmonics = np.clip(int(0.35 * time.size / cycles), 1, MOST_HARMONICS)
        degree = np.clip(int(0.5 * cycles + 1.75), 2, min(HIGHEST_DEGREE, time.size // 5))
        return cls(int(harmonics), int(degree))

    def suppler(self, degrees: int) -> "Terms":
        """The same wave on a drift of higher degree."""
        return Terms(self.harmonics, self.degree + degrees)

    def design(self, time: Floats, period: float) -> Floats:
        """Columns cos ωt and −sin ωt, then the higher harmonics, then the drift."""
        turn = np.exp(-2j * np.pi * (time - time[0]) / period)
        powers = np.cumprod(np.broadcast_to(turn[:, None], (time.size, self.harmonics)), axis=1)
        drift = legvander(2.0 * (time - time[0]) / np.ptp(time) - 1.0, self.degree)
        return np.hstack([np.ascontiguousarray(powers).view(float), drift])


@dataclass(frozen=True)
class Harmonics:
    """The fit of each column: T ≈ Re(amplitude · exp(iω(t − t₀))) + harmonics + drift.

    `inverses` holds each column's inverse normal matrix; `residual` is NaN where the data are.
    """

    amplitude: Complexes
    fitted: Floats
    drift: Floats
    residual: Floats
    design: Floats
    inverses: Floats


def fit_harmonics(time: Floats, series: Floats, period: float, terms: Terms) -> Harmonics:
    """Fit every column of `series`, each over its own finite samples."""
    design = terms.design(time, period)
    present = np.isfinite(series)
    level = np.where(present, series, 0.0).sum(axis=0) / present.sum(axis=0).clip(min=1)
    # The ridge leaves a term that the samples cannot see with a huge variance, and no more.
    normal = design.T @ design + 1e-11 * time.size * np.eye(design.shape[1])
    inverses = np.linalg.inv([normal - design[~rows].T @ design[~rows] for rows in present.T])
    moments = design.T @ np.where(present, series - level, 0.0)
    coefficients = np.einsum("sij,js->is", inverses, moments)
    fitted = level + design @ coefficients
    drift = level + design[:, 2 * terms.harmonics :] @ coefficients[2 * terms.harmonics :]
    amplitude = coefficients[0] + 1j * coefficients[1]
    return Harmonics(amplitude, fitted, drift, series - fitted, design, inverses)


def amplitude_covariance(time: Floats, period: float, fit: Harmonics) -> Floats:
    """Covariance of the amplitudes' real parts, then their imaginary parts, in K².

    Only noise near the drive's frequency disturbs an amplitude, so the residuals' cross-spectrum
    is averaged there. That allows for noise that is correlated in time or shared by sensors.
    """
    present = np.isfinite(fit.residual)
    residual = np.where(present, fit.residual, 0.0)
    coverage = present.mean(axis=0).clip(min=1e-9)
    whole = np.linalg.pinv(fit.design.T @ fit.design, hermitian=True)
    draws = []
    for frequency in _beside(np.ptp(time) / period, time.size) / np.ptp(time):
        probe = np.exp(-2j * np.pi * frequency * (time - time[0]))
        parts = np.column_stack([probe.real, probe.imag])
        overlap = fit.design.T @ parts
        # What the fit has absorbed of this frequency is missing from the residuals.
        power = time.size - np.trace(overlap.T @ whole @ overlap)
        if power > 0.3 * time.size:
            draws.append(probe @ residual / np.sqrt(power * coverage))
    if not draws:
        return np.diag(np.full(2 * residual.shape[1], np.inf))
    spectrum = np.transpose(draws) @ np.conj(draws) / len(draws)
    spread = np.sqrt((fit.inverses[:, 0, 0] + fit.inverses[:, 1, 1]) / 2.0)
    spectrum *= np.outer(spread, spread)
    covariance = np.block([[spectrum.real, -spectrum.imag], [spectrum.imag, spectrum.real]])
    # So few frequencies can make the correlation between sensors look perfect by chance.
    return 0.95 * covariance + 0.05 * np.diag(np.diag(covariance))


def _beside(cycles: float, samples: int) -> Floats:
    """The independent frequencies nearest the drive's, in cycles a record."""
    offsets = np.outer(np.arange(1, NOISE_FREQUENCIES + 1), [-1, 1]).ravel()
    frequencies = cycles + offsets.astype(np.float64)
    frequencies = frequencies[(frequencies > 0.4 * cycles) & (frequencies < samples / 2)]
    return frequencies[: int(np.clip(2 * cycles, 8, NOISE_FREQUENCIES))]
