"""One penetration on its own clock: seconds from the entry, with its pulse and its pull-out."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._picks import PickSettings
from heatprobe.reducers.marine._settings import MarineSettings

QUIET = 0.008
"""K. Bottom water wanders by this much over a penetration, so a smaller change is no signal."""
SHORT_DECAY = 3.0  # τ; 7 % of the decay is still to come, and the model misses 2 % of it
FEWEST_SENSORS = 3  # for a profile: a line, and one more to check it

_PULSE_LAG = 40.0  # s after the heater stops by which every sensor has peaked
_RESPONSE = 5.0  # s that a sensor takes to show a change
_LEAST_PULSE = 0.05  # of the rise of an insulated tube
TUBE_CAPACITY = 3.3e6  # J/m³/K, steel and oil
_APPROACH = (70.0, 3)  # s, and samples at least: the probe hangs near the seafloor for that long
_LATE_PICK = 1.5  # samples by which a sound pick can follow the first rise
_REMAINS = (0.05, 0.9)  # of a pulse's peak, a minute on: water leaves less, and a slip leaves more
FOOT = 0.25  # of the steepest rate; it puts a pick where analysts put it, to a record
_ONSET = 0.1  # of the peak, clear of the frictional decay beneath it


@dataclass(frozen=True)
class Record:
    """Readings in °C by sample and sensor. An event that does not happen is at infinity."""

    number: Integers
    clock: Floats
    time: Floats
    temperature: Floats
    water: Floats | None
    entry_record: int
    pulse: float
    pullout: float
    has_clock: bool

    @property
    def sensors(self) -> int:
        """How many sediment sensors there are."""
        return self.temperature.shape[1]

    @property
    def buried(self) -> Mask:
        """The samples from the entry to the pull-out."""
        return (self.time >= 0) & (self.time < self.pullout)

    @property
    def before_pulse(self) -> Mask:
        """The samples of the frictional decay."""
        return self.buried & (self.time < self.pulse)

    @property
    def approach(self) -> Mask:
        """The last minute in the water, short of the last sample in case the pick is late."""
        before = np.flatnonzero(self.time < 0)
        before = before[:-1] if before.size > 2 else before
        recent = (self.time[before] >= -_APPROACH[0]) | (
            np.arange(-before.size, 0) >= -_APPROACH[1]
        )
        mask = np.zeros(self.time.size, dtype=bool)
        mask[before[recent]] = True
        return mask

    def between(self, first: int, last: int) -> Mask:
        """The samples from one record number to another, both included."""
        return (self.number >= first) & (self.number <= last)

    def record_at(self, time: float) -> int:
        """The number of the record nearest to a time."""
        return int(self.number[np.nanargmin(np.abs(self.time - time))])

    def before_step(self, time: float, reach: float) -> int:
        """The last record before the sensors' steepest change within `reach` seconds of a time."""
        rows = np.flatnonzero(np.abs(self.time - time) <= reach)
        change = np.nan_to_num(median(np.abs(np.diff(self.temperature[rows], axis=0)), axis=1))
        if not change.size:
            return self.record_at(time)
        return int(self.number[rows[np.argmax(change >= FOOT * change.max())]])


def read_record(log: xr.Dataset, settings: MarineSettings, flags: list[Flag]) -> Record:
    """The log's readings and picks, with the pulse checked against the readings."""
    if "temperature" not in log.variables or not log.variables["temperature"].size:
        raise DataError("the log holds no sediment temperatures", "Check `columns`")
    number = log.variables["record"].values
    temperature = _finite(log.variables["temperature"].values)
    if np.isnan(temperature).all():
        raise DataError("the sediment sensors have no readings", "Check `columns` and the log")
    clock = clock_of(log, settings)
    entry = settings.penetration_record
    if entry is None:
        raise DataError("the moment of penetration is not known", "Set penetration_record")
    if not number.min() - 1 <= entry <= number.max():
        raise DataError(
            f"penetration_record is {entry}, but the log holds records {number.min()} to "
            f"{number.max()}",
            "Set penetration_record to one of them",
        )
    time = clock - _time_of(entry, number, clock)
    pulse, pullout = (
        _time_of(pick, number, time) for pick in (settings.pulse_record, settings.pullout_record)
    )
    pulse = _checked_pulse(time, temperature, pulse, pullout, number, settings, flags)
    water = log.variables.get("water_temperature")
    readings = None if water is None else _finite(water.values)
    return Record(number, clock, time, temperature, readings, entry, pulse, pullout, "time" in log)


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values


def clock_of(log: xr.Dataset, settings: PickSettings) -> Floats:
    """Seconds at each sample: the log's own, or else from `sample_interval`."""
    number = log.variables["record"].values
    if "time" in log.variables:
        clock = _finite(log.variables["time"].values)
    elif settings.sample_interval is None:
        raise DataError("the log has no clock", 'Set sample_interval, such as "10 s"')
    else:
        clock = (number - number[0]) * float(settings.sample_interval)
    known = np.isfinite(clock)
    if not known.any():
        raise DataError("the log's time column is empty", "Check `columns`")
    if (backward := np.flatnonzero(np.diff(clock[known]) < 0)).size:
        raise DataError(
            f"the clock runs backward at record {number[known][backward[0] + 1]}",
            "Mend the times, or leave the time column out and set sample_interval",
        )
    return clock


def _time_of(pick: int | None, number: Integers, clock: Floats) -> float:
    if pick is None or pick > number.max():
        return np.inf
    known = np.isfinite(clock)
    return float(np.interp(pick, number[known], clock[known]))


def _checked_pulse(
    time: Floats,
    temperature: Floats,
    picked: float,
    pullout: float,
    number: Integers,
    settings: MarineSettings,
    flags: list[Flag],
) -> float:
    """When the pulse starts. A header's pick gives way to a pulse that the readings show."""
    listed = picked if picked < pullout else np.inf
    if not settings.pulse_energy or settings.origin("pulse_record") == "setting":
        return listed
    insulated = settings.pulse_energy / (np.pi * settings.radius**2 * TUBE_CAPACITY)
    span = settings.pulse_length + _PULSE_LAG
    seen = _pulses(time, temperature, pullout, span, _LEAST_PULSE * insulated)
    # The sensors lag the heater, so a pick may well be early, but hardly late.
    step, lag = median(np.diff(time)), time[seen] - listed
    if not seen or ((lag <= span / 2 + step) & (lag >= -_LATE_PICK * max(step, _RESPONSE))).any():
        return listed
    said = "no pulse" if np.isinf(picked) else f"a pulse at record {settings.pulse_record}"
    message = f"The log lists {said}, but the sensors show one at record {number[seen[0]]}."
    override = f"pulse_record = {settings.pulse_record or number.max() + 1}"
    flags.append(Flag("pulse_found", message, "note", override))
    return float(time[seen[0]])


def _pulses(
    time: Floats, temperature: Floats, pullout: float, span: float, least: float
) -> list[int]:
    """Each last sample before most sensors jump by `least` and then start to fall back."""
    rows = np.flatnonzero((time >= 0) & (time < pullout) & np.isfinite(temperature).any(axis=1))
    if rows.size < 2:
        return []
    steps = np.nan_to_num(median(np.diff(temperature[rows], axis=0), axis=1))
    level, clock = np.concatenate([[0.0], steps.cumsum()]), time[rows]
    peaks = np.flatnonzero((steps[:-1] > 0) & (steps[1:] <= 0)) + 1
    starts = np.searchsorted(clock, clock[peaks] - span)
    ends = np.searchsorted(clock, clock[peaks] + span, side="right") - 1
    height, remains = level[peaks] - level[starts], level[ends] - level[starts]
    # Heat from the heater stays for minutes, while a pull-out's friction is washed away.
    lasting = (height > least) & (remains > _REMAINS[0] * height) & (remains < _REMAINS[1] * height)
    # The first jump of all is the entry, however early it was picked.
    swing = np.maximum.accumulate(np.abs(temperature[rows] - temperature[rows[0]]) > QUIET)
    real = lasting & (swing[starts].sum(axis=1) > 1) & (clock[starts] > span)
    return [
        int(rows[start + np.argmax(level[start:] > level[start] + _ONSET * rise) - 1])
        for start, rise in zip(starts[real], height[real], strict=True)
    ]
