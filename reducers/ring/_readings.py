"""Which readings the fit takes, and how it weighs them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy.linalg import block_diag, orth

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import EXCLUDED, check_positions, column, listed
from heatprobe.reducers._statistics.robust import (
    SPIKE,
    resolution,
    running_median,
    spikes,
    white_noise,
)
from heatprobe.reducers.ring._experiment import fit_window, heating_spells
from heatprobe.reducers.ring._parts import Spell
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring._solver import Schedule

FEWEST = 10
"""Readings after the start of heating that a sensor needs."""
_WILD = 0.2  # of a curve's range, or of a step in it: more than a rough model misses by
_SOLVER_ERROR = 1e-5  # of the rise


@dataclass(frozen=True)
class Readings:
    """A log as the fit sees it. Tables are (sample, sensor); `noise` is each sensor's, in K.

    A sensor reads `level`, the model's rise, and a background with a fitted coefficient for each of
    `terms`: ``initial_temperature``, ``drift`` and ``sensor_offset``.
    """

    time: Floats
    temperature: Floats
    used: Mask
    noise: Floats
    heating: list[Spell]
    level: float
    terms: tuple[str, ...]

    @property
    def start(self) -> float:
        """When heating begins."""
        return min(self.heating).on

    @cached_property
    def rows(self) -> Integers:
        """The samples in which some sensor is used."""
        return np.flatnonzero(self.used.any(axis=1))

    @cached_property
    def schedule(self) -> Schedule:
        """For those samples."""
        return Schedule.of(self.time[self.rows], self.heating)

    @cached_property
    def sensors(self) -> Integers:
        """Indices of the sensors in use."""
        return np.flatnonzero(self.used.any(axis=0))

    @property
    def series(self) -> list[int]:
        """Number of readings of each sensor in use."""
        return self.used.sum(axis=0)[self.sensors].tolist()

    @cached_property
    def observed(self) -> Floats:
        """The weighted readings."""
        return self.weighted(self.temperature[self.rows] - self.level)

    @cached_property
    def trend(self) -> Floats:
        """The background's terms at every sample. The offset follows the heater's power."""
        power = sum(p * ((on < self.time) & (self.time <= off)) for on, off, p in self.heating)
        shapes = {
            "initial_temperature": np.ones(self.time.size),
            "drift": self.time - self.start,
            "sensor_offset": power / min(self.heating).power,
        }
        return np.reshape([shapes[term] for term in self.terms], (-1, self.time.size)).T

    @cached_property
    def background(self) -> Floats:
        """Weighted design matrix of all sensors' backgrounds."""
        return block_diag(*(self.trend[self.used[:, i]] / self.noise[i] for i in self.sensors))

    @cached_property
    def _background_basis(self) -> Floats:
        sizes = np.linalg.norm(self.background, axis=0)
        return (
            orth(self.background / sizes.clip(min=1e-100), rcond=1e-9)
            if sizes.size
            else self.background
        )

    def before(self, sensor: int) -> tuple[Floats, Floats]:
        """Times and temperatures of a sensor before heating, fitted or not."""
        rows = (self.time <= self.start) & np.isfinite(self.temperature[:, sensor] + self.time)
        return self.time[rows], self.temperature[rows, sensor]

    def weighted(self, table: Floats) -> Floats:
        """The used entries of a table over `rows`, sensor after sensor, in units of the noise."""
        return np.swapaxes(table / self.noise, -1, -2)[..., self.used[self.rows].T]

    def residual(self, rise: Floats) -> Floats:
        """Weighted readings less `rise` and less the backgrounds that fit best."""
        return self.unexplained(self.observed - self.weighted(rise))

    def unexplained(self, weighted: Floats) -> Floats:
        """A weighted vector less the backgrounds that fit it best."""
        return weighted - self._background_basis @ (self._background_basis.T @ weighted)

    def by_sensor(self, weighted: Floats) -> dict[int, Floats]:
        """A weighted vector as each sensor's series in K."""
        parts = np.split(weighted, np.cumsum(self.series)[:-1])
        return {int(i): part * self.noise[i] for i, part in zip(self.sensors, parts, strict=True)}

    def outline(self) -> Self:
        """A few hundred readings without spikes, weighed alike, for finding starting values."""
        smooth = self.temperature.copy()
        for i in self.sensors:
            series = smooth[self.used[:, i], i]
            median = running_median(series)
            wild = np.abs(series - median) > _WILD * np.ptp(median)
            smooth[self.used[:, i], i] = np.where(wild, median, series)
        count = self.rows.size
        early = np.argsort(self.schedule.since)[np.geomspace(1, count, 100).astype(int) - 1]
        kept = np.zeros_like(self.used)
        kept[self.rows[early]] = True
        for i in self.sensors:
            rows = np.flatnonzero(self.used[:, i])
            kept[rows[:: math.ceil(rows.size / 300)], i] = True
        return replace(self, temperature=smooth, used=self.used & kept)

    def without_spikes(self, rise: Floats) -> Self:
        """Leaves out lone residuals, with more patience where the curve is steep."""
        used = self.used.copy()
        for i, series in self.by_sensor(self.residual(rise)).items():
            change = np.abs(np.diff(rise[self.used[self.rows, i], i]))
            steepness = np.minimum(np.r_[change[0], change], np.r_[change, change[-1]])
            least = SPIKE * max(white_noise(series, 1), self._least_noise(i)) + _WILD * steepness
            used[self.used[:, i], i] = ~spikes(series, least)
        return replace(self, used=used)

    def reweighted(self, rise: Floats) -> Self:
        """Takes each sensor's noise from its residuals."""
        noise = self.noise.copy()
        for i, series in self.by_sensor(self.residual(rise)).items():
            noise[i] = max(white_noise(series), self._least_noise(i))
        return replace(self, noise=noise)

    def _least_noise(self, sensor: int) -> float:
        """That of rounding, and at least the solver's own error."""
        rounding = resolution(self.temperature[self.used[:, sensor], sensor]) / math.sqrt(12)
        return max(rounding, _SOLVER_ERROR * self._spread)

    @cached_property
    def _spread(self) -> float:
        columns = (self.temperature[self.used[:, i], i] for i in self.sensors)
        return max(float(np.ptp(np.percentile(one, [2, 98]))) for one in columns) or 1e-3


def select_readings(log: xr.Dataset, settings: RingSettings) -> tuple[Readings, list[str]]:
    """The readings in the window and those before heating, and why any sensor is left out."""
    time, temperature = column(log, "time"), column(log, "temperature")
    check_positions(settings.positions, temperature.shape[1])
    if (np.diff(time[np.isfinite(time)]) < 0).any():
        raise DataError("the log's clock runs backward", "Cut the log where its clock was reset")
    heating = heating_spells(settings, log)
    start = min(heating).on
    first, last = fit_window(settings, log, start)
    heated = (time > start) & (time >= first) & (time <= last) & np.isfinite(time)
    if heated.sum() < FEWEST:
        raise DataError(
            f"only {heated.sum()} samples follow the start of heating at {start:g} s"
            f"{' within fit_window' if settings.fit_window else ''}, and a fit needs {FEWEST}",
            "Check the times in heating and fit_window against the log's clock",
        )
    readable = np.isfinite(temperature) & np.isfinite(time)[:, None]
    reasons = [
        _reason(temperature[heated & readable[:, i], i], i + 1 in settings.exclude_sensors)
        for i in range(temperature.shape[1])
    ]
    if all(reasons):
        raise DataError(f"no sensor can be used ({listed(reasons)})", "Check columns")
    used = (heated | (time <= start))[:, None] & readable & (np.array(reasons) == "")
    terms = ("initial_temperature",) * (settings.initial_temperature is None)
    terms += tuple(term for term in ("drift", "sensor_offset") if term in settings.fitted)
    noise = np.array([white_noise(temperature[used[:, i], i]) for i in range(len(reasons))])
    # The search weighs quiet sensors alike, and only a much noisier one down.
    noise = np.fmax(noise, max(3 * np.nanmin(noise), 1e-3))
    level = float(settings.initial_temperature or 0.0)
    return Readings(time, temperature, used, noise, heating, level, terms), reasons


def _reason(series: Floats, excluded: bool) -> str:
    if excluded:
        return EXCLUDED
    if series.size < FEWEST:
        return "too few readings"
    return "the reading never changes" if np.ptp(series) == 0 else ""
