"""Keys that have no effect on a penetration, and the splitter's doubts that a key settles."""

import tomllib

import numpy as np
import xarray as xr

from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._analysis import Analysis
from heatprobe.reducers.marine._probe import named
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import MarineSettings

_SAME_INTERVAL = 0.01  # a clock that differs by less changes no result by its uncertainty
_SETTLED_BY = {
    "quiet_water": ("offsets", "calibration_records"),
    "no_quiet_water": ("offsets", "calibration_records"),
    "tilt_sensor_suspect": ("tilt",),
    "no_pullout": ("pullout_record",),
    "second_pulse": ("pullout_record",),
}


def unsettled(flags: list[Flag], settings: MarineSettings) -> list[Flag]:
    """The flags that came with the log, less those that the campaign file has answered."""

    def settled(flag: Flag) -> bool:
        if flag.code == "sensors_crossed":
            upper, lower = pair = tomllib.loads(flag.override)["exclude_sensors"][::-1]
            places = dict(enumerate(settings.positions or (), 1))
            exchanged = places.get(upper, 0.0) > places.get(lower, 0.0)
            return exchanged or set(pair) <= set(settings.exclude_sensors)
        return any(settings.origin(key) == "setting" for key in _SETTLED_BY.get(flag.code, ()))

    return [flag for flag in flags if not settled(flag)]


def flag_unused_keys(
    result: Result, log: xr.Dataset, record: Record, found: Analysis, settings: MarineSettings
) -> None:
    """Warn of each key that was set and that something else overrules.

    A key that only stands by, as `conductivity` does beside a pulse, is as it should be.
    """
    if settings.positions and settings.sensor_spacing:
        # An instrument's spacing beside one station's positions is no mistake.
        result.flag("key_unused", "sensor_spacing had no effect: positions is set.", "note")
    if "time" in log.variables and (given := settings.sample_interval):
        step = median(np.diff(record.clock) / np.diff(record.number).clip(min=1))
        if abs(step / given - 1) > _SAME_INTERVAL:
            result.unused("sample_interval", f"the log has its own clock, with {step:g} s a record")
    if settings.offsets is not None:
        result.unused("calibration_records", "offsets is set")
    if settings.use_water_sensor and not found.water.sensor_works:
        result.unused("use_water_sensor", "the log has no readings of a water sensor")
    if not settings.use_pulse:
        for key in ("exclude_conductivities", "trust_pulse"):
            if getattr(settings, key):
                result.unused(key, "use_pulse is false")
    if (lost := found.verdicts.kept & ~found.column.used).any():
        result.unused("keep_sensors", f"there is no equilibrium temperature at {named(lost)}")
    whole = log.variables.get("overview_record", log.variables["record"]).values
    for first, last in settings.exclude_records:
        if last < whole.min() or first > whole.max():
            result.unused("exclude_records", f"the log has no record from {first} to {last}")
