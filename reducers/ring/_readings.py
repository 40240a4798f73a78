"""The readings as the fit weighs them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import orth

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics.robust import (
    SPIKE,
    resolution,
    running_median,
    spikes,
    white_noise,
)
from heatprobe.reducers.ring._parts import Spell
from heatprobe.reducers.ring._solver import Schedule

_WILD = 0.2  # of a curve's range, or of a step in it: more than a rough model misses by
_SOLVER_ERROR = 1e-5  # of the rise
_MOST_READINGS = 1500  # of all sensors together, for a fit whose memory does not grow with the log
_BLOCK_SPAN = 0.03  # of the time since a switch; the mean then errs by 4e-5 of an e-fold's rise


@dataclass(frozen=True)
class Readings:
    """A log as the fit sees it. Tables are (sample, sensor); `noise` is each sensor's, in K.

    A sensor reads `level`, the model's rise, and a background with a fitted coefficient for each of
    `terms`: ``initial_temperature``, ``drift`` and ``sensor_offset``. The background also holds
    the cooling from an `earlier` heating, if one had its middle at that time. Where the readings
    are means of blocks, `share` is each one's part of a full block.
    """

    time: Floats
    temperature: Floats
    used: Mask
    noise: Floats
    heating: list[Spell]
    level: float
    terms: tuple[str, ...]
    earlier: float | None = None
    share: Floats | None = None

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
        columns = [shapes[term] for term in self.terms]
        if self.earlier is not None:
            # Long after it, any short source fades as t^−3/2, with t^−5/2 as the next term.
            # Both are counted from the start of heating.
            age = (self.time - self.earlier) / (self.start - self.earlier)
            age[self.time < self.time[self.rows[0]]] = np.nan
            columns += [age**-1.5 - 1, age**-2.5 - 1]
        return np.array(columns).reshape(-1, self.time.size).T

    @cached_property
    def weight(self) -> Floats:
        """One over the noise of each reading in `rows`."""
        return np.sqrt(1.0 if self.share is None else self.share[self.rows]) / self.noise

    @cached_property
    def backgrounds(self) -> list[Floats]:
        """The weighted design matrix of the background of each sensor in use."""
        weight = np.broadcast_to(self.weight, self.used[self.rows].shape)
        return [
            (self.trend[self.rows] * weight[:, [i]])[self.used[self.rows, i]] for i in self.sensors
        ]

    @cached_property
    def _bases(self) -> list[Floats]:
        """Orthonormal columns that span each background."""
        return [
            orth(one / np.linalg.norm(one, axis=0).clip(min=1e-100), rcond=1e-9)
            if one.size
            else one
            for one in self.backgrounds
        ]

    def split(self, weighted: Floats) -> list[Floats]:
        """A weighted vector as the part of each sensor in use."""
        return np.split(weighted, np.cumsum(self.series)[:-1])

    def weighted(self, table: Floats) -> Floats:
        """The used entries of tables over `rows`, sensor after sensor, in units of the noise."""
        return np.swapaxes(table * self.weight, -1, -2)[..., self.used[self.rows].T]

    def residual(self, rise: Floats) -> Floats:
        """Weighted readings less `rise` and less the backgrounds that fit best."""
        return self.unexplained(self.observed - self.weighted(rise))

    def unexplained(self, weighted: Floats) -> Floats:
        """A weighted vector less the backgrounds that fit it best."""
        parts = zip(self.split(weighted), self._bases, strict=True)
        return np.concatenate([part - basis @ (basis.T @ part) for part, basis in parts])

    def by_sensor(self, weighted: Floats) -> dict[int, Floats]:
        """A weighted vector as each sensor's series in K."""
        parts = zip(self.sensors.tolist(), self.split(weighted), strict=True)
        return {i: part * self.noise[i] for i, part in parts}

    def averaged(self) -> Self:
        """The means of blocks of readings, if there are very many. They hold the same information.

        Blocks are short just after a switch, where the curve bends, and never span one.
        """
        if (size := math.ceil(self.used.sum() / _MOST_READINGS)) == 1:
            return self
        time, since = self.time[self.rows], np.nan_to_num(self.schedule.since, nan=np.inf)
        steps = np.floor([np.arange(time.size) / size, np.log(since).clip(max=100) / _BLOCK_SPAN])
        starts = np.flatnonzero(np.diff(steps, prepend=np.nan).any(axis=0))
        lengths = np.diff(starts, append=time.size)
        count = np.add.reduceat(self.used[self.rows], starts, dtype=float)
        means = np.full(count.shape, np.nan)
        for i in self.sensors:
            # Gaps are bridged, so that every sensor's mean belongs to the same time.
            series = np.interp(
                time, self.time[self.used[:, i]], self.temperature[self.used[:, i], i]
            )
            means[:, i] = np.add.reduceat(series, starts) / lengths
        return replace(
            self,
            time=np.add.reduceat(time, starts) / lengths,
            temperature=means,
            used=count > lengths[:, None] / 2,
            share=count / size,
        )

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
        for i in self.sensors:
            model = rise[self.used[self.rows, i], i]
            series, change = self.temperature[self.used[:, i], i] - model, np.abs(np.diff(model))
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
