"""Lays a penetration's analysis out as a product."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import total
from heatprobe.reducers.marine._analysis import Analysis
from heatprobe.reducers.marine._conductivity import why_no_pulse
from heatprobe.reducers.marine._decay_kernel import AMPLITUDE, ENTRY, FIRING
from heatprobe.reducers.marine._probe import diffusivity
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._sensors import misfit
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._tilt import Tilt
from heatprobe.reducers.marine._uncertainty import CONDUCTIVITY, TEMPERATURE
from heatprobe.reducers.marine._water import Water

_PENETRATION = Standard("depth of the deepest sensor below the seafloor", "m")
_TILT = Standard("angle of the probe from the vertical", "degree")
_BY_SENSOR = ("sample", "sensor")
_CF_NAMES = {
    "heat_flux": "upward_geothermal_heat_flux_at_sea_floor",
    "bottom_water_temperature": "sea_water_temperature_at_sea_floor",
    "sensor_depth": "depth_below_sea_floor",
    "penetration_depth": "depth_below_sea_floor",
}


def finished(result: Result) -> xr.Dataset:
    """The product, with CF's standard names where one applies."""
    product = result.dataset()
    for name, standard_name in _CF_NAMES.items():
        product.variables[name].attrs["standard_name"] = standard_name
    return product


def add_readings(result: Result, record: Record, found: Analysis) -> None:
    """The corrected readings, the picks, the windows and the fitted curves."""
    add, windows, water = result.add, found.windows, found.water
    add("record", "sample", record.number.astype(np.int32), "1", "record number")
    add("time", "sample", record.clock, "s", "time on the log's clock")
    corrected = record.temperature - np.nan_to_num(water.offsets)
    add("temperature", _BY_SENSOR, corrected, "degC", "temperature, less the sensor's offset")
    if record.water is not None:
        readings = record.water - water.sensor_offset
        add("water_temperature", "sample", readings, "degC", "temperature of the water sensor")
    add("fitted_temperature", _BY_SENSOR, found.decays.curves, "degC", "fitted decays")
    add("sample_used", _BY_SENSOR, np.isfinite(found.decays.residual), None, "used in the fit")
    status = np.zeros(record.time.size, np.int8)
    status[windows.friction.span | windows.pulse.span] = 3
    status[windows.friction.quiet], status[windows.pulse.quiet] = 1, 2
    add(
        "sample_status",
        "sample",
        status,
        None,
        "part that the sample plays",
        flag_values=np.arange(4, dtype=np.int8),
        flag_meanings="outside_the_windows frictional_decay pulse_decay disturbed",
    )
    add("window_time_scale", (), windows.scale, "s", "time for one unit of tau in the windows")
    add("penetration_record", (), np.int32(record.entry_record), "1", "record of the penetration")
    for name, event, time in (
        ("pulse_record", "start of the heat pulse", record.pulse),
        ("pullout_record", "pull-out", record.pullout),
    ):
        if np.isfinite(time):
            add(name, (), np.int32(record.record_at(time)), "1", f"record of the {event}")


def add_sensors(result: Result, record: Record, found: Analysis, settings: MarineSettings) -> None:
    """What each sensor gave, and whether it was used."""
    add, decays, column, sigma = result.add, found.decays, found.column, found.errors.sigma()
    add("sensor_offset", "sensor", found.water.offsets, "K", "offset in bottom water, subtracted")
    add(
        "equilibrium_temperature",
        "sensor",
        decays.equilibrium,
        "degC",
        "undisturbed temperature of the sediment",
        uncertainty=np.where(np.isnan(decays.equilibrium), np.nan, sigma[TEMPERATURE]),
    )
    if found.measured:
        values, status = np.where(decays.measured, decays.conductivity, np.nan), "measured"
    elif settings.conductivity is not None:
        values, status = column.conductivity, "assumed"
    else:
        values, status = np.full(record.sensors, np.nan), "undetermined"
    add(
        "sensor_conductivity",
        "sensor",
        values,
        "W m-1 K-1",
        "thermal conductivity at the sensor",
        uncertainty=np.where(np.isnan(values), np.nan, sigma[CONDUCTIVITY]),
        status=status,
    )
    entry, firing = decays.parameters[:, ENTRY], decays.parameters[:, FIRING]
    amplitude = decays.parameters[:, AMPLITUDE]
    add("friction_amplitude", "sensor", amplitude, "K", "excess at the start of the decay, A")
    add("entry_delay", "sensor", entry, "s", "effective origin t1, after the penetration")
    if found.measured:
        delay = np.where(decays.measured, firing, np.nan)
        add("pulse_delay", "sensor", delay, "s", "effective origin t2, after the pulse's start")
        add("conductivity_used", "sensor", column.known, None, "conductivity used in the profile")
    add("sensor_misfit", "sensor", misfit(decays), "K", "root-mean-square residual")
    add("sensor_used", "sensor", column.used, None, "temperature used in the profile")
    add("sensor_reason", "sensor", found.verdicts.reasons, None, "why the sensor was left out")


def add_loggers(result: Result, log: xr.Dataset) -> None:
    """For a log that was joined from one file for each sensor: the files and their clocks."""
    if "clock_shift" in log.variables:
        shifts, files = (log.variables[name].values for name in ("clock_shift", "sensor_file"))
        result.add("clock_shift", "sensor", shifts, "s", "time added to the logger's clock")
        result.add("sensor_file", "sensor", files, None, "file of the sensor's logger")


def add_profile(
    result: Result, record: Record, found: Analysis, tilt: Tilt, settings: MarineSettings
) -> None:
    """Heat flux, gradient, conductivity, diffusivity and the depths."""
    profile, column = found.profile, found.column
    no_pulse = why_no_pulse(record, found, settings)
    if profile is None:
        result.undetermined("heat_flux", found.obstacle)
        result.undetermined("gradient", found.obstacle)
    else:
        if found.has_conductivity:
            result.measured("heat_flux", *profile.heat_flux)
        else:
            result.undetermined("heat_flux", f"{no_pulse}, and no conductivity is set")
        result.measured("gradient", *profile.gradient)
    _add_conductivity(result, found, no_pulse, settings)

    unknown = np.full(record.sensors, np.nan)
    depth, spread = unknown, unknown
    if profile is not None and np.isfinite(found.cover):
        depth, spread = profile.depth, profile.depth_uncertainty
        result.measured("penetration_depth", *profile.penetration_depth, _PENETRATION)
    else:
        reason = found.obstacle or "the profile does not lead to the bottom-water temperature"
        result.undetermined("penetration_depth", reason, _PENETRATION)
    add = result.add
    add(
        "sensor_depth",
        "sensor",
        depth,
        "m",
        "depth below the seafloor",
        uncertainty=spread,
    )
    below = "distance along the probe" if tilt.fallen else "vertical distance"
    add("sensor_position", "sensor", column.depth, "m", f"{below} from the top sensor")
    resistance, line = unknown, unknown
    if profile is not None and found.has_conductivity:
        resistance, line = column.resistance, profile.line
    add("thermal_resistance", "sensor", resistance, "m2 K W-1", "resistance from the top sensor")
    add("bullard_temperature", "sensor", line, "degC", "temperature on the Bullard line")


def add_surroundings(result: Result, water: Water, tilt: Tilt) -> None:
    """The bottom water and the tilt."""
    result.add(
        "bottom_water_temperature",
        (),
        water.temperature,
        "degC",
        "temperature of the bottom water",
        uncertainty=water.uncertainty,
    )
    if tilt.known:
        result.add("tilt", (), tilt.angle, "degree", _TILT.long_name, uncertainty=tilt.uncertainty)
    else:
        result.assumed(
            "tilt", tilt.angle, tilt.uncertainty, "the log has no believable tilt", _TILT
        )


def _add_conductivity(
    result: Result, found: Analysis, no_pulse: str, settings: MarineSettings
) -> None:
    value, budget = found.conductivity
    if found.measured:
        result.measured("conductivity", value, budget)
    elif settings.conductivity is not None:
        result.assumed("conductivity", value, total(budget), no_pulse)
    else:
        result.undetermined("conductivity", no_pulse)
        result.undetermined("diffusivity", no_pulse)
        return
    kappa, higher = (diffusivity(settings, one) for one in (value, value + total(budget)))
    factor = settings.heat_capacity_factor
    spread = np.hypot(higher - kappa, kappa * factor.uncertainty / factor)
    result.assumed("diffusivity", kappa, spread, "from the conductivity, by the κ(K) relation")
