"""From a temperature log and conductivities to gradient and heat flux."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import add_readings, column, mean_of_sensors, sensor_reasons
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import STANDARD
from heatprobe.reducers._statistics.budget import total
from heatprobe.reducers.borehole._cores import add_cores, screen_cores
from heatprobe.reducers.borehole._interval import Interval, combine, reduce_interval, true_depth
from heatprobe.reducers.borehole._rules import flag_intervals
from heatprobe.reducers.borehole._settings import BoreholeSettings

RESULTS = ("heat_flux", "gradient", "conductivity")


def reduce(log: xr.Dataset, settings: BoreholeSettings) -> xr.Dataset:
    """Reduce one temperature log.

    Parameters
    ----------
    log
        A raw dataset with ``depth`` (m, downward along the hole) and ``temperature``, and perhaps
        ``core_depth`` and ``core_conductivity``.

    Returns
    -------
    xarray.Dataset
        ``gradient``; with a conductivity also ``conductivity`` and ``heat_flux``, positive upward.

    Raises
    ------
    DataError
        If an interval has readings at fewer than three depths.
    """
    settings = settings.with_header(log.attrs)
    depth, readings = column(log, "depth"), column(log, "temperature")
    reasons = sensor_reasons(readings, settings.exclude_sensors)
    temperature = mean_of_sensors(readings, reasons)
    _check_depths(depth[np.isfinite(depth) & np.isfinite(temperature)])
    cores = screen_cores(log, settings)
    ranges = sorted(settings.depth_range or [(0.0, np.inf)])
    intervals = [reduce_interval(asked, depth, temperature, cores, settings) for asked in ranges]

    result = Result("borehole", log, settings)
    _add_results(result, intervals, settings)
    _add_intervals(result, intervals)
    _add_profile(result, depth, temperature, intervals, settings)
    add_readings(result, readings, reasons)
    chosen = np.concatenate([interval.cores for interval in intervals])
    add_cores(result, log, cores, np.isin(np.arange(cores.depth.size), chosen), settings)
    flag_intervals(result, intervals, cores)
    return result.dataset()


def _check_depths(depth: Floats) -> None:
    if not depth.size:
        raise DataError("no row has both a depth and a temperature", "Check columns")
    if np.median(depth) < 0:
        raise DataError(
            "most depths are negative, as heights would be", "Give depths that count downward"
        )


def _add_results(result: Result, intervals: list[Interval], settings: BoreholeSettings) -> None:
    for name in RESULTS:
        harmonic = name == "conductivity" and settings.conductivity_mean == "harmonic"
        if name == "conductivity" and (given := settings.conductivity) is not None:
            result.assumed(name, given, given.uncertainty, "set in the campaign file")
        elif (estimate := combine(intervals, name, harmonic)) is None:
            result.undetermined(name, "no conductivity is known within the interval")
        else:
            result.measured(name, *estimate)
    count = np.int32(sum(interval.samples.size for interval in intervals))
    result.add("temperature_count", (), count, "1", "temperature readings used")
    result.add("interval_top", (), intervals[0].top, "m", "shallowest reading used, along the hole")
    result.add("interval_bottom", (), intervals[-1].bottom, "m", "deepest reading used")


def _add_intervals(result: Result, intervals: list[Interval]) -> None:
    tops, bottoms = zip(*((interval.top, interval.bottom) for interval in intervals), strict=True)
    coverage = [one.column.coverage if one.column else 0.0 for one in intervals]
    result.add("interval_from", "interval", tops, "m", "shallowest reading of each interval")
    result.add("interval_to", "interval", bottoms, "m", "deepest reading of each interval")
    result.add("interval_coverage", "interval", coverage, "1", "share with a known conductivity")
    for name in RESULTS:
        long_name, units, factor = STANDARD[name]
        estimates = [interval.estimates.get(name) for interval in intervals]
        result.add(
            f"interval_{name}",
            "interval",
            [one.value * factor if one else np.nan for one in estimates],
            units,
            f"{long_name}, of each interval",
            uncertainty=[total(one.budget) * factor if one else np.nan for one in estimates],
        )


def _add_profile(
    result: Result,
    depth: Floats,
    temperature: Floats,
    intervals: list[Interval],
    settings: BoreholeSettings,
) -> None:
    fitted, resistance = np.full((2, depth.size), np.nan)
    number = np.zeros(depth.size, dtype=np.int32)
    reason = np.where(np.isfinite(depth + temperature), 1, 2).astype(np.int8)
    for index, interval in enumerate(intervals, 1):
        bullard = interval.bullard if settings.flux_method == "bullard" else None
        fitted[interval.samples] = (bullard or interval.profile).fitted
        resistance[interval.samples] = interval.bullard.x if interval.bullard else np.nan
        number[interval.samples], reason[interval.samples], reason[interval.spikes] = index, 0, 3
    result.add("depth", "sample", depth, "m", "depth along the hole, as logged")
    result.add("vertical_depth", "sample", true_depth(depth, settings), "m", "true vertical depth")
    result.add("fitted_temperature", "sample", fitted, "degC", "temperature of the fit")
    result.add(
        "thermal_resistance",
        "sample",
        resistance,
        "m2 K W-1",
        "resistance below the interval's top",
    )
    result.add("sample_used", "sample", number > 0, None, "reading was used")
    result.add("interval_number", "sample", number, "1", "its interval, from 1; 0 if it has none")
    result.add(
        "sample_reason",
        "sample",
        reason,
        None,
        "why the reading was left out",
        flag_values=np.arange(4, dtype=np.int8),
        flag_meanings="used outside_the_interval no_reading spike",
    )
