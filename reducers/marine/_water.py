"""Bottom water: each sensor's offset, and the temperature that the profile starts from."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._statistics.robust import SPIKE, median, midmean, quantile, robust_sigma
from heatprobe.reducers.marine._banks import Bank, shifted_bank
from heatprobe.reducers.marine._record import QUIET, Record
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._windows import sample_noise

_UNCALIBRATED = 0.05  # K, the usual spread of thermistors that nobody has compared
LARGEST_OFFSET = 1.0  # K; a sensor that is further off has failed
_WATER_TOLERANCE = 0.03  # K, several times what bottom water does during a stay
_FLUSHING = 60.0  # s in which open water takes most of a tube's excess
_FLUSHED = 0.3  # of what conduction would leave; a real tube's decay keeps more than this
_SPIKE = 3.0  # times the sample before; what falls back from such a jump was garbage
_APART = 0.25  # of the least signal, between sensors; a top sensor alone may part by little
_FEWEST_SAMPLES = 4  # that can show a course


@dataclass(frozen=True)
class Water:
    """Offsets (K, to subtract) and the bottom-water temperature on the scale that they give.

    `bank` holds the sensors that have shifted together between the calibration and the entry.
    """

    offsets: Floats
    offset_uncertainty: float
    sensor_offset: float
    temperature: float
    uncertainty: float
    sensor_works: bool
    bank: Bank


def bottom_water(
    log: xr.Dataset, record: Record, settings: MarineSettings, flags: list[Flag]
) -> Water:
    """Bring all sensors to one scale, the water sensor's if it is sound, and read the water."""
    approach = median(record.temperature[record.approach])
    readings, reference = _calibration(log, record, approach, settings)
    if settings.use_water_sensor is False or abs(reference - median(readings)) > LARGEST_OFFSET:
        datum = median(readings)
    else:
        datum = reference if np.isfinite(reference) else median(readings)
    sensor_offset = float(np.nan_to_num(reference - datum))
    spread = float(settings.offset_uncertainty)
    if settings.offsets is not None:
        offsets = np.array(settings.offsets)
        sensor_offset = float(np.nan_to_num(reference - median(readings - offsets)))
    elif np.isnan(readings).all():
        offsets = np.zeros(record.sensors)
        if settings.origin("offset_uncertainty") == "default":
            spread = _UNCALIBRATED
        message = (
            "The log has no readings in bottom water, so the sensors' offsets are taken as 0. If "
            "you know them, set offsets."
        )
        flags.append(Flag("no_offsets", message))
    else:
        # A sensor that the calibration missed is compared with the others on the way down.
        late = approach - median(approach - (readings - datum))
        offsets = np.where(np.isfinite(readings), readings - datum, late)
    bank = shifted_bank(approach - offsets - datum)
    temperature, uncertainty, works = _water_temperature(
        record, median((approach - offsets)[~bank.sensors]), sensor_offset, datum, settings, flags
    )
    if found := doubt("bottom_water_temperature", temperature):
        flags.append(Flag(*found))
    return Water(offsets, spread, sensor_offset, temperature, uncertainty, works, bank)


def _calibration(
    log: xr.Dataset, record: Record, approach: Floats, settings: MarineSettings
) -> tuple[Floats, float]:
    """What the sediment sensors and the water sensor read in the same water."""
    chosen = settings.origin("calibration_records") == "setting"
    if "bottom_water" in log.variables and not chosen:
        reference = log.variables.get("bottom_water_reference")
        readings = log.variables["bottom_water"].values
        return readings, np.nan if reference is None else float(reference.values)
    if settings.calibration_records:
        stretch = record.between(*settings.calibration_records) & ~record.buried
        if stretch.any():
            return midmean(record.temperature[stretch]), _water_level(record, stretch)
        if chosen:
            first, last = settings.calibration_records
            raise DataError(
                f"the log has no sample in the water from record {first} to {last}",
                "Set calibration_records to a stretch before the penetration",
            )
    return midmean(record.temperature[record.approach]), _water_level(record, record.approach)


def _water_level(record: Record, stretch: Mask) -> float:
    return np.nan if record.water is None else float(midmean(record.water[stretch]))


def _water_temperature(
    record: Record,
    on_approach: float,
    sensor_offset: float,
    datum: float,
    settings: MarineSettings,
    flags: list[Flag],
) -> tuple[float, float, bool]:
    """The water sensor's level during the decay, unless the other sensors contradict it."""
    series = np.empty(0) if record.water is None else record.water[record.before_pulse]
    level = median(series) - sensor_offset
    wander = robust_sigma(series)
    others = on_approach if np.isfinite(on_approach) else datum
    fault = ""
    if np.isnan(level):
        fault = "has no readings"
    elif wander > _WATER_TOLERANCE:
        fault = f"wanders by {wander * 1e3:.0f} mK"
    elif abs(level - others) > _WATER_TOLERANCE:
        fault = f"is {(level - others) * 1e3:+.0f} mK off the other sensors' last reading in water"
    works = not fault if settings.use_water_sensor is None else settings.use_water_sensor
    works = works and bool(np.isfinite(level))
    if (given := settings.bottom_water_temperature) is not None:
        return float(given), given.uncertainty, works
    if works:
        return level, float(np.hypot(wander, settings.offset_uncertainty)), True
    if record.water is not None and settings.use_water_sensor is not False:
        message = (
            f"The water sensor {fault}: it failed, or sank into the sediment. The bottom-water "
            "temperature is that of the other sensors before the entry."
        )
        override = "use_water_sensor = true" if abs(level - others) < LARGEST_OFFSET else ""
        flags.append(Flag("water_sensor_failed", message, "note", override))
    return others, QUIET / 2, False


def excess_over_water(record: Record, water: Water) -> Floats:
    """Each corrected reading from the entry to the pulse, less the water's at that time (K)."""
    stay = record.before_pulse
    ambient = np.full(stay.sum(), water.temperature)
    if water.sensor_works and record.water is not None:
        series = record.water[stay] - water.sensor_offset
        ambient = np.where(np.isfinite(series), series, ambient)
    return record.temperature[stay] - water.offsets - ambient[:, None]


def refuse_if_never_penetrated(record: Record, water: Water) -> None:
    """Skip a run whose sensors never part from the water and from each other.

    One sensor alone may be faulty, so it takes two.
    """
    excess = excess_over_water(record, water)
    if len(excess) < _FEWEST_SAMPLES - 1 or np.isnan(excess).all():
        return
    if not water.sensor_works and record.sensors > 2:  # the others must stand in for the water
        excess -= median(excess, axis=1)[:, None]
    signal = np.nan_to_num(quantile(np.abs(excess), 1 - 1 / (len(excess) - 1)))
    apart = np.nan_to_num(quantile(np.abs(excess - median(excess, axis=1)[:, None]), 0.9))
    least = np.fmax(QUIET, SPIKE * sample_noise(excess[len(excess) // 2 :]))
    # A water sensor that is merely off by a little moves all the excesses alike.
    moved = (signal > least) & ((apart > _APART * least) | (signal > 2 * _WATER_TOLERANCE))
    if moved.sum() < min(2, (signal > 0).sum() or 1):
        raise NothingToReduce(
            f"no two sensors leave the water's temperature after record {record.entry_record}, "
            "so the probe never entered the sediment"
        )


def until_back_in_water(
    record: Record, water: Water, settings: MarineSettings, flags: list[Flag]
) -> Record:
    """End the record where the sensors return to the water faster than conduction allows.

    A long stretch in the water is as smooth as any decay, so finer trimming could mistake it.
    """
    rows = np.flatnonzero(record.buried & np.isfinite(record.temperature).any(axis=1))
    if (
        not settings.trim
        or settings.origin("pullout_record") == "setting"
        or rows.size < _FEWEST_SAMPLES
    ):
        return record
    time = record.time[rows]
    level = quantile(np.abs(record.temperature[rows] - water.offsets - water.temperature).T, 0.8)
    later = np.searchsorted(time, time + _FLUSHING).clip(max=time.size - 2)
    event = np.where(time > record.pulse, record.pulse + settings.pulse_length, 0.0)
    age = (time - event).clip(min=0.0)
    wait = np.maximum(time[later] - time, _FLUSHING)
    conducted = level * (age / (age + wait)) ** 2  # a decay falls as 1/t at the fastest
    # Two samples, so that a row of garbage does not pass for water.
    gone = (np.maximum(level[later], level[later + 1]) < _FLUSHED * conducted) & (conducted > QUIET)
    gone &= (level < _SPIKE * np.roll(level, 1)) & (later > np.arange(time.size))
    if not gone.any():
        return record
    pullout = float(time[later[np.argmax(gone)]])
    message = f"The sensors are back in the water by record {record.record_at(pullout)}."
    override = f"pullout_record = {record.number.max() + 1}  # past the end: no pull-out"
    flags.append(Flag("pulled_out", message, "note", override))
    return replace(
        record, pullout=pullout, pulse=record.pulse if record.pulse < pullout else np.inf
    )
