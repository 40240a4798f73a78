"""The linear fit of a periodic wave on a smooth drift, to unevenly sampled series with gaps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.legendre import legvander

from heatprobe.reducers._core.arrays import Complexes, Floats, Mask

_MOST_HARMONICS = 12  # a solid passes on less than 2 % of a square wave's next one
_HIGHEST_HARMONIC = 0.35  # of the sampling rate, which leaves room for uneven samples
_HIGHEST_DEGREE = 16
_BLOCK = 4096  # rows of the design matrix that are held at once, so that memory does not grow
_FREQUENCIES = (8, 12)  # the fewest and the most at which the noise is read
_LOWEST_FREQUENCY = 0.4  # of the drive's; below it the residuals hold drift, and not noise
_LEAST_LEFT = 0.3  # of a frequency's power; where the fit has absorbed more, it says too little
_OWN = 0.05  # of the variance. So few frequencies can make a correlation look perfect by chance.


@dataclass(frozen=True)
class Basis:
    """Harmonics of `period`, and Legendre polynomials up to `degree` for the drift, over `time`."""

    time: Floats
    period: float
    harmonics: int
    degree: int

    @classmethod
    def suiting(cls, time: Floats, period: float) -> Self:
        """Harmonics below the sampling limit, and a drift too stiff to follow the wave."""
        cycles = np.ptp(time) / period
        harmonics = np.clip(int(_HIGHEST_HARMONIC * time.size / cycles), 1, _MOST_HARMONICS)
        degree = np.clip(int(0.5 * cycles + 1.75), 2, min(_HIGHEST_DEGREE, time.size // 5))
        return cls(time, period, int(harmonics), int(degree))

    def with_more_drift(self, degrees: int) -> Self:
        """The same wave on a drift of higher degree."""
        return replace(self, degree=self.degree + degrees)

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """The design matrix in blocks of rows: cos ωt, −sin ωt, the harmonics, then the drift."""
        yield slice(_BLOCK), self._first_block
        for start in range(_BLOCK, self.time.size, _BLOCK):
            rows = slice(start, start + _BLOCK)
            yield rows, self._design(rows)

    def normal(self, rows: Mask) -> Floats:
        """The normal matrix of some rows."""
        chosen = np.flatnonzero(rows)
        parts = map(self._design, np.array_split(chosen, chosen.size // _BLOCK + 1))
        return np.asarray(sum(part.T @ part for part in parts))

    @cached_property
    def _first_block(self) -> Floats:
        return self._design(slice(_BLOCK))

    def _design(self, rows: slice | np.ndarray) -> Floats:
        age = self.time[rows] - self.time[0]
        turn = np.exp(-2j * np.pi * age / self.period)
        powers = np.cumprod(np.broadcast_to(turn[:, None], (age.size, self.harmonics)), axis=1)
        drift = legvander(2.0 * age / (self.time[-1] - self.time[0]) - 1.0, self.degree)
        return np.hstack([np.ascontiguousarray(powers).view(float), drift])


class Noise(NamedTuple):
    """The components of complex amplitudes, in a form that grows only linearly with their number.

    Each row of `shared` moves all sensors. `own` is each sensor's further standard deviation, the
    same in its real and in its imaginary part.
    """

    shared: Complexes
    own: Floats

    def sigma(self) -> Floats:
        """The standard deviations of the real parts."""
        return np.hypot(np.linalg.norm(self.shared.real, axis=0), self.own)


class Harmonics:
    """The fit of each column, over its own finite samples.

    T ≈ Re(`amplitude` · exp(iω(t − t₀))) + harmonics + drift
    """

    def __init__(self, basis: Basis, series: Floats) -> None:
        self.basis, self.series, self.present = basis, series, np.isfinite(series)
        self.level = series.sum(axis=0, where=self.present) / self.present.sum(axis=0).clip(min=1)
        terms = 2 * basis.harmonics + basis.degree + 1
        self.normal, moments = np.zeros((terms, terms)), np.zeros((terms, series.shape[1]))
        for rows, design in basis.blocks():
            self.normal += design.T @ design
            moments += design.T @ np.nan_to_num(series[rows] - self.level, copy=False)
        # The ridge leaves a term that the samples cannot see with a huge variance, and no more.
        ridged = self.normal + 1e-11 * len(series) * np.eye(terms)
        inverse = np.linalg.inv(ridged)
        self.coefficients = inverse @ moments
        self.variance = np.full(series.shape[1], np.trace(inverse[:2, :2]) / 2)  # for unit noise
        for column in np.flatnonzero(~self.present.all(axis=0)):
            inverse = np.linalg.inv(ridged - basis.normal(~self.present[:, column]))
            self.coefficients[:, column] = inverse @ moments[:, column]
            self.variance[column] = np.trace(inverse[:2, :2]) / 2
        self.amplitude: Complexes = self.coefficients[0] + 1j * self.coefficients[1]

    def curve(self, *, wave: bool = True) -> Floats:
        """The fitted temperatures, or their drift alone."""
        first, curve = 0 if wave else 2 * self.basis.harmonics, np.empty(self.series.shape)
        for rows, design in self.basis.blocks():
            np.matmul(design[:, first:], self.coefficients[first:], out=curve[rows])
        return np.add(curve, self.level, out=curve)

    def residual(self) -> Floats:
        """The readings less the fit, NaN where they are."""
        curve = self.curve()
        return np.subtract(self.series, curve, out=curve)

    def noise(self) -> Noise:
        """The errors of the amplitudes in K; infinite if the record is too short to show them.

        Only noise near the drive's frequency disturbs an amplitude. So the residuals' Fourier
        coefficient at each frequency beside it is one sample of the error, and so is that
        coefficient a quarter turn on. This allows for noise that is correlated in time or shared
        by sensors.
        """
        time, span = self.basis.time, np.ptp(self.basis.time)
        frequencies = _beside(span / self.basis.period, time.size) / span
        residual = np.nan_to_num(self.residual(), copy=False)
        draws = np.zeros((frequencies.size, residual.shape[1]), complex)
        overlap = np.zeros((frequencies.size, len(self.normal)), complex)
        for rows, design in self.basis.blocks():
            probes = np.exp(-2j * np.pi * np.outer(frequencies, time[rows] - time[0]))
            draws += probes.real @ residual[rows] + 1j * (probes.imag @ residual[rows])
            overlap += probes @ design
        # What the fit has absorbed of a frequency is missing from the residuals.
        absorbed = (overlap @ np.linalg.pinv(self.normal, hermitian=True) * overlap.conj()).real
        power = time.size - absorbed.sum(axis=1)
        if not (seen := power > _LEAST_LEFT * time.size).any():
            return Noise(draws[seen], np.full(residual.shape[1], np.inf))
        coverage = self.present.mean(axis=0).clip(min=1e-9)
        draws = draws[seen] * np.sqrt(self.variance / np.outer(power[seen], coverage) / seen.sum())
        own = np.sqrt(_OWN) * np.linalg.norm(draws, axis=0)
        return Noise(np.sqrt(1 - _OWN) * np.r_[draws, 1j * draws], own)


def _beside(cycles: float, samples: int) -> Floats:
    """The independent frequencies nearest the drive's, in cycles over the record."""
    offsets = np.outer(np.arange(1.0, _FREQUENCIES[1] + 1), [-1, 1]).ravel()
    near = cycles + offsets
    near = near[(near > _LOWEST_FREQUENCY * cycles) & (near < samples / 2)]
    return near[: int(np.clip(2 * cycles, *_FREQUENCIES))]
