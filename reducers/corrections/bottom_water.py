"""Changes of the bottom water's temperature, from a mooring's record or as a fitted wave."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import erfc

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers.corrections._effect import Effect, Ground, Pin, side_input, tabulated
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections._site import DAY, YEAR
from heatprobe.reducers.corrections.climate import step_response

_SHORTEST_RECORD = 0.95 * YEAR  # a shorter one cannot tell its mean from its yearly wave
_LONGEST_WAIT = 7 * DAY  # from the record's end; the change in that time stays in the top metre
_LONGEST_GAP = 0.25  # of its age; the ground has smoothed out what a shorter gap hides
_BIN = 0.005  # of their age: readings closer in time than this act on the ground as one
_RECENT = 30 * DAY  # the readings that show how fast the water changes
_MISMATCH = 4.0  # standard deviations by which the record and the probe may differ
_EPOCHS = np.array([1.0, 1.2, 1.5, 2.0, 3.0, 6.0, 20.0])  # ages, in lengths of the record
_SEASON = YEAR / 4
_WAVE_REACH = 4.0  # damping depths, below which under 2 % of a wave is left


def bottom_water_disturbance(
    depth: ArrayLike, age: ArrayLike, temperature: ArrayLike, diffusivity: float
) -> Floats:
    """What a record of the bottom water has done to the sediment.

    The water changes linearly between the readings, and is steady before and after them. A ramp of
    slope m that began a time t ago gives (Carslaw and Jaeger 1959, section 2.5)

        δT = m·t·[(1 + 2x²) erfc x − 2x·exp(−x²)/√π],    x = z / 2√(κt).

    Parameters
    ----------
    depth
        Below the seafloor, m.
    age, temperature
        The record, oldest first: s before the measurement, and °C.
    diffusivity
        κ of the sediment, m²/s.

    Returns
    -------
    numpy.ndarray
        How much warmer each depth is than if the first temperature had lasted, K.

    Examples
    --------
    >>> bottom_water_disturbance([0.5, 1.0], [30 * 86400, 0], [2.0, 2.1], 3e-7).round(5)
    array([0.05039, 0.02305])
    """
    depth, age = np.atleast_1d(np.asarray(depth, dtype=float)), np.asarray(age, dtype=float)
    if (np.diff(age) >= 0).any() or (age < 0).any():
        raise ValueError("age must fall from the oldest to the youngest, and not below 0")
    new_slope = np.diff(np.diff(temperature) / -np.diff(age), prepend=0.0, append=0.0)[age > 0]
    age = age[age > 0]
    length = 2 * np.sqrt(diffusivity * age)[:, None]
    return tabulated(lambda z: (new_slope * age) @ ramp_response(z / length), depth)


def ramp_response(x: Floats) -> Floats:
    """4i²erfc x: the share of a steady rise at the surface that has reached x = z / 2√(κt)."""
    return (1 + 2 * x**2) * erfc(x) - 2 * x * np.exp(-(x**2)) / math.sqrt(math.pi)


def seasonal_wave(
    depth: ArrayLike, period: float, diffusivity: float, amplitude: float = 1.0, phase: float = 0.0
) -> Floats:
    """δT(z) = A·exp(−z/d)·cos(φ − z/d), with the damping depth d = √(κP/π).

    Parameters
    ----------
    depth
        Below the seafloor, m.
    period
        P, s.
    diffusivity
        κ of the sediment, m²/s.
    amplitude
        A, of the water's temperature, K.
    phase
        φ, in radians since the water was warmest.

    Returns
    -------
    numpy.ndarray
        The temperature less its mean over a period, K.
    """
    lag = np.asarray(depth, dtype=float) / _damping_depth(period, diffusivity)
    return amplitude * np.exp(-lag) * np.cos(phase - lag)


class FittedWave(Effect):
    """A wave of ``bottom_water_period``, whose amplitude and phase come from the profile."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        self.period = ground.settings.bottom_water_period or YEAR
        damping = _damping_depth(self.period, self.require_diffusivity(ground))
        if profile.depth.min() > _WAVE_REACH * damping:
            raise DataError(
                f"a wave of that period dies out above {_WAVE_REACH * damping:.3g} m, and the "
                f"readings start at {profile.depth.min():.3g} m",
                "Check bottom_water_period, or remove it",
            )
        if (span := np.ptp(profile.depth)) < damping:
            self.doubt(
                f"The readings span {span:.2g} m, less than the wave's damping depth of "
                f"{damping:.2g} m, so the wave can hardly be told from the gradient."
            )

    def free_terms(self, depth: Floats, ground: Ground) -> Floats:
        return np.column_stack(
            [seasonal_wave(depth, self.period, ground.diffusivity, 1.0, p) for p in (0, np.pi / 2)]
        )


class Mooring(Effect):
    """The record that ``bottom_water_history`` names. Before it, its mean and yearly wave hold."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        self.require_diffusivity(ground)
        offset = ground.settings.bottom_water_offset
        temperature = side_input(log, "bottom_water_history", "mooring_temperature").values - offset
        age = log["mooring_age"].values
        self._check_cover(age[age >= 0])
        self.pins = [Pin(0.0, self._water_now(age, temperature, offset), "bottom_water_offset")]
        age, temperature = _binned(age[age > 0], temperature[age > 0])
        age, temperature = np.append(age, 0.0), np.append(temperature, self.pins[0].temperature)

        days = np.arange(0.0, age[0], DAY)  # evenly spaced, so that no season counts twice
        daily = np.interp(-days, -age, temperature)
        yearly = np.linalg.lstsq(_yearly_terms(days), daily)[0]
        self.amplitude, self.phase = math.hypot(*yearly[1:]), math.atan2(yearly[2], yearly[1])
        # The rest is zero until the record starts, and reaches its first value in one day.
        self.age = np.append(age[0] + DAY, age)
        self.rest = np.append(0.0, temperature - _yearly_terms(age) @ yearly)
        seasons = np.array_split(daily - _yearly_terms(days) @ yearly, round(age[0] / _SEASON))
        self.wander = float(np.std([season.mean() for season in seasons], ddof=yearly.size))

    def added(self, depth: Floats, ground: Ground) -> Floats:
        wave = seasonal_wave(depth, YEAR, ground.diffusivity, self.amplitude, self.phase)
        return wave + bottom_water_disturbance(depth, self.age, self.rest, ground.diffusivity)

    def errors(self, depth: Floats, ground: Ground, gradient: float) -> Components:
        """What came before the record, judged by how the seasons' means wander within it.

        Each earlier epoch may be off by as much as a season, and all of them by the error of the
        record's mean, to which each of its years adds one observation.
        """
        steps = step_response(depth, self.age[0] * _EPOCHS, ground.diffusivity)
        mean = (1 - steps[0]) / math.sqrt(self.age[0] / YEAR)
        rows = np.vstack([mean, np.diff(steps, axis=0)])
        return Components({"bottom_water_history": self.wander * rows})

    def _check_cover(self, age: Floats) -> None:
        """`age` holds the readings before the measurement, oldest first."""
        if not age.size:
            raise DataError(
                "bottom_water_history starts after the measurement", "Check the dates of both"
            )
        if age[0] - age[-1] < _SHORTEST_RECORD:
            raise DataError(
                f"bottom_water_history is too short: it covers {np.ptp(age) / DAY:.0f} days before "
                "the measurement, and the sediment remembers more than a year",
                "Give a longer record, or bottom_water_period in its place",
            )
        steps = -np.diff(age)
        usual = float(np.median(steps))
        if age[-1] > max(_LONGEST_WAIT, usual):
            raise DataError(
                f"bottom_water_history ends {age[-1] / DAY:.0f} days before the measurement",
                "Give a record that reaches it, or bottom_water_period in its place",
            )
        gaps = steps > np.maximum(_LONGEST_GAP * age[:-1], max(_LONGEST_WAIT, 2 * usual))
        if gaps.any():
            last = np.flatnonzero(gaps)[-1]
            message = (
                f"bottom_water_history has no readings from {age[last] / DAY:.0f} to "
                f"{age[last + 1] / DAY:.0f} days before the measurement. A straight line was taken."
            )
            self.flags.append(Flag("history_gap", message))

    def _water_now(self, age: Floats, temperature: Floats, offset: Quantity) -> Quantity:
        """The record's value at the measurement, checked against the probe's own reading."""
        now, water = float(np.interp(0.0, -age, temperature)), self.profile.water
        if water is None or np.isnan(water):
            return Quantity(now, offset.uncertainty)
        # The water changes as a random walk over the time from the nearest reading.
        recent = np.abs(age) <= max(_RECENT, np.sort(np.abs(age))[1])
        rate = np.mean(np.diff(temperature[recent]) ** 2 / -np.diff(age[recent]))
        expected = math.sqrt(
            rate * np.abs(age).min() + offset.uncertainty**2 + water.uncertainty**2
        )
        if abs(now - water) < _MISMATCH * expected:
            return Quantity(now, offset.uncertainty)
        message = (
            f"At the measurement bottom_water_history reads {now:.3f} °C and the probe "
            f"{water:.3f} °C. Check that the record is from this water, and on the probe's scale."
        )
        override = f'bottom_water_offset = "{offset + now - water:.4f} K"'
        self.flags.append(Flag("history_mismatch", message, override=override))
        return Quantity(now, abs(now - water))


def _damping_depth(period: float, diffusivity: float) -> float:
    return math.sqrt(diffusivity * period / math.pi)


def _yearly_terms(age: Floats) -> Floats:
    angle = 2 * np.pi * age / YEAR
    return np.column_stack([np.ones(age.size), np.cos(angle), np.sin(angle)])


def _binned(age: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """Means over bins that widen with age, so that a record of any size costs the same."""
    _, place, count = np.unique(-np.log(age) // _BIN, return_inverse=True, return_counts=True)
    return np.bincount(place, age) / count, np.bincount(place, temperature) / count
