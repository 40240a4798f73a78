"""A continuous log on an even clock, so that one set of rules serves every sampling rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.robust import median, white_noise

STEP = 10.0
"""Seconds from one tick of the even clock to the next: about a sensor's response time."""
HALF_MINUTE, MINUTE = 3, 6  # ticks
GAP = 2.5  # sample intervals: one lost record is no gap

_LEAST_NOISE = 3e-4  # K; a logger that resolves 1 mK can repeat one value for minutes
_NOISY = 10.0  # times the median noise; such a sensor would hide every step
_NOISE_SAMPLES = 1500  # enough for the noise to 5 %
_GARBAGE = 1e6  # no reading in any unit, and its square would overflow a float32
_LONGEST_INTERVAL = 60.0  # s; slower records miss the first minutes of a decay
_BREAK = 300.0  # s without records, in which a probe can be pulled out and set again
_JUMP_BACK = 3.0  # sample intervals; less is one stray time stamp
_ROUNDING = 1e-6  # s


def ticks(seconds: float) -> int:
    """A duration in ticks."""
    return round(seconds / STEP)


@dataclass(frozen=True)
class Track:
    """A log and its even view. A *row* indexes the log, and a *tick* the even view.

    Attributes
    ----------
    clock
        Seconds at each row. It always rises, and a break counts as a minute.
    breaks
        Rows that follow a long gap or a jump back: anything may have happened before them.
    readings, even
        The sensors that are alive, by row and by tick. `even` has no NaN.
    noise
        Of one reading of each of those sensors, K.
    """

    log: xr.Dataset
    record: Integers
    clock: Floats
    interval: float
    breaks: Integers
    alive: Mask
    readings: Floats
    even: Floats
    noise: Floats

    @classmethod
    def of(cls, log: xr.Dataset, sample_interval: float | None) -> Self:
        """Lay out a raw marine dataset."""
        if "temperature" not in log or log.sizes["sample"] < 2:
            raise DataError("the log has fewer than two records of temperature", "Check columns")
        clock, interval, breaks = _clock(log, sample_interval)
        temperature = log.variables["temperature"].values
        grid = np.arange(0.0, clock[-1] + STEP / 1000, STEP)
        even = _resampled(grid, clock, temperature)
        noise = np.array([_noise(series) for series in temperature.T])
        alive = np.isfinite(even[0]) & (np.ptp(even, axis=0) > 0)
        if alive.any():
            alive &= noise <= _NOISY * np.median(noise[alive])
        readings = temperature if alive.all() else temperature[:, alive]
        record = log["record"].values
        return cls(
            log, record, clock, interval, breaks, alive, readings, even[:, alive], noise[alive]
        )

    @cached_property
    def usual_noise(self) -> float:
        """The noise of the median sensor, K."""
        return float(np.median(self.noise))

    @property
    def on_one_scale(self) -> bool:
        """Whether the sensors read alike in water. Separate loggers may differ by any amount."""
        return "clock_shift" not in self.log.variables

    def row(self, seconds: float) -> int:
        """The first row at or after a time, or the number of rows if there is none."""
        return int(np.searchsorted(self.clock, seconds - _ROUNDING))

    def tick(self, row: int) -> int:
        """The last tick at or before a row."""
        return min(int(self.clock[row] / STEP + _ROUNDING), len(self.even) - 1)

    def around(self, row: int, name: str, start: float, stop: float) -> Floats:
        """A channel's readings from `start` to `stop` seconds after a row; none if it has none."""
        if name not in self.log.variables:
            return np.empty(0)
        first, last = (self.row(self.clock[row] + seconds) for seconds in (start, stop))
        values = self.log.variables[name].values[first:last]
        return values[np.isfinite(values)]

    def unbroken(self, row: int) -> range:
        """The rows about `row` that hold no break."""
        at = int(np.searchsorted(self.breaks, row, side="right"))
        stop = self.breaks[at] if at < self.breaks.size else self.clock.size
        return range(int(self.breaks[at - 1]) if at else 0, int(stop))


def _clock(log: xr.Dataset, sample_interval: float | None) -> tuple[Floats, float, Integers]:
    if "time" in log:
        steps = np.diff(log["time"].values)
    elif sample_interval is not None:
        steps = np.diff(log["record"].values) * float(sample_interval)
    else:
        raise DataError("the log has no clock", 'Set sample_interval, such as "10 s"')
    if not (steps > 0).any():
        raise DataError("the log's clock never advances", "Check which column is the time")
    interval = float(median(steps[steps > 0]))
    if interval > _LONGEST_INTERVAL:
        raise DataError(
            f"records are {interval:g} s apart, too far to follow a penetration",
            "Check sample_interval, or the unit of the time column",
        )
    broken = (steps > _BREAK) | (steps < -_JUMP_BACK * interval)
    steps = np.where(broken, _LONGEST_INTERVAL, np.where(steps > 0, steps, interval))
    return np.concatenate([[0.0], np.cumsum(steps)]), interval, np.flatnonzero(broken) + 1


def _resampled(grid: Floats, clock: Floats, temperature: Floats) -> Floats:
    """Linear in time, and across missing readings."""
    place = np.interp(grid, clock, np.arange(clock.size))
    below = np.minimum(place.astype(int), clock.size - 2)
    low, high = (usable(temperature[rows]) for rows in (below, below + 1))
    even = low + (place - below)[:, None] * (high - low)
    for sensor in np.flatnonzero(np.isnan(even).any(axis=0)):
        known = np.isfinite(usable(temperature[:, sensor]))
        if known.any():
            even[:, sensor] = np.interp(grid, clock[known], temperature[known, sensor])
    return even


def usable(readings: Floats) -> Floats:
    """NaN in place of garbage."""
    return np.where(np.abs(readings) < _GARBAGE, readings, np.nan)


def _noise(series: Floats) -> float:
    part = series[max(0, (series.size - _NOISE_SAMPLES) // 2) :][:_NOISE_SAMPLES]
    if np.isfinite(part).sum() < _NOISE_SAMPLES / 2:
        part = series
    return float(np.fmax(white_noise(usable(part)), _LEAST_NOISE))
