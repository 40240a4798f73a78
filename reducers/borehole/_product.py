"""Lays a borehole's intervals and samples out as a product."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Mask
from heatprobe.reducers._core.readings import add_readings
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import STANDARD
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers.borehole._cores import Cores
from heatprobe.reducers.borehole._fit import Hole, Interval, combine, true_depth
from heatprobe.reducers.borehole._settings import BoreholeSettings

_RESULTS = ("heat_flux", "gradient", "conductivity")


def add_results(result: Result, intervals: list[Interval], settings: BoreholeSettings) -> None:
    """The means over all intervals."""
    means = combine(intervals, settings)
    for name in _RESULTS:
        if name not in means:
            result.undetermined(name, "no conductivity is known within the interval")
        elif name == "conductivity" and settings.conductivity is not None:
            value = settings.conductivity * settings.conductivity_scale
            result.assumed(name, value, means[name].uncertainty, "set in the campaign file")
        else:
            result.measured(name, *means[name])
    count = np.int32(sum(interval.samples.size for interval in intervals))
    result.add("temperature_count", (), count, "1", "temperature readings used")
    result.add("interval_top", (), intervals[0].top, "m", "shallowest reading used, along the hole")
    result.add("interval_bottom", (), intervals[-1].bottom, "m", "deepest reading used")


def add_intervals(result: Result, intervals: list[Interval]) -> None:
    """What each interval gave."""
    tops, bottoms = zip(*((interval.top, interval.bottom) for interval in intervals), strict=True)
    coverage = [one.column.coverage if one.column else 0.0 for one in intervals]
    result.add("interval_from", "interval", tops, "m", "shallowest reading of each interval")
    result.add("interval_to", "interval", bottoms, "m", "deepest reading of each interval")
    result.add("interval_coverage", "interval", coverage, "1", "share with a known conductivity")
    for name in _RESULTS:
        add_by_interval(result, name, [one.estimates.get(name) for one in intervals])


def add_by_interval(
    result: Result, name: str, estimates: list[Estimate | None], prefix: str = ""
) -> None:
    """One result of each interval. `prefix` sets a corrected one apart."""
    long_name, units, factor = STANDARD[name]
    result.add(
        f"interval_{prefix}{name}",
        "interval",
        [one.value * factor if one else np.nan for one in estimates],
        units,
        f"{prefix.replace('_', ' ')}{long_name}, of each interval",
        uncertainty=[one.uncertainty * factor if one else np.nan for one in estimates],
    )


def add_profile(result: Result, log: xr.Dataset, hole: Hole, intervals: list[Interval]) -> None:
    """The readings, their fit, and why some were left out."""
    readings, settings = hole.readings, hole.settings
    depth, temperature = readings.depth, readings.temperature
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
    add_readings(result, readings.columns, readings.reasons)
    if readings.errors:
        whole = np.hypot(readings.errors.own, readings.errors.shared.sigma())
        long_name = "mean of the sensors that were used"
        result.add("mean_temperature", "sample", temperature, "degC", long_name, uncertainty=whole)
        for name, long_name in (("name", "product"), ("method", "tool or model of recovery")):
            texts = log[f"station_{name}"].values.astype(str)
            result.add(f"temperature_{name}", "sample", texts, None, f"{long_name} that gave it")


def add_cores(result: Result, log: xr.Dataset, cores: Cores, used: Mask) -> None:
    """The conductivity samples."""
    result.attrs["conductivity_source"] = cores.source
    result.add("conductivity_count", (), np.int32(used.sum()), "1", "conductivity samples used")
    if not cores.depth.size:
        return
    unused = np.where(cores.sound, "outside the interval", cores.reason)
    stated = np.hypot(cores.own, cores.shared) * cores.conductivity
    result.add("core_depth", "core", cores.depth, "m", "depth of the sample along the hole")
    result.add(
        "core_conductivity",
        "core",
        cores.conductivity,
        "W m-1 K-1",
        "conductivity of the sample, as given",
        uncertainty=stated if "core_conductivity_uncertainty" in log else None,
    )
    result.add("core_used", "core", used, None, "sample was used")
    result.add("core_reason", "core", np.where(used, "", unused), None, "why it was left out")
    if "core_name" in log:
        names = log["core_name"].values.astype(str)
        result.add("core_name", "core", names, None, "product that the sample's value came from")
