"""Lays a borehole's intervals and samples out as a product."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import STANDARD
from heatprobe.reducers.borehole._cores import Cores
from heatprobe.reducers.borehole._fit import Interval, combine, true_depth
from heatprobe.reducers.borehole._settings import BoreholeSettings

_RESULTS = ("heat_flux", "gradient", "conductivity")


def add_results(result: Result, intervals: list[Interval], settings: BoreholeSettings) -> None:
    """The means over all intervals."""
    for name in _RESULTS:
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


def add_intervals(result: Result, intervals: list[Interval]) -> None:
    """What each interval gave."""
    tops, bottoms = zip(*((interval.top, interval.bottom) for interval in intervals), strict=True)
    coverage = [one.column.coverage if one.column else 0.0 for one in intervals]
    result.add("interval_from", "interval", tops, "m", "shallowest reading of each interval")
    result.add("interval_to", "interval", bottoms, "m", "deepest reading of each interval")
    result.add("interval_coverage", "interval", coverage, "1", "share with a known conductivity")
    for name in _RESULTS:
        long_name, units, factor = STANDARD[name]
        estimates = [interval.estimates.get(name) for interval in intervals]
        result.add(
            f"interval_{name}",
            "interval",
            [one.value * factor if one else np.nan for one in estimates],
            units,
            f"{long_name}, of each interval",
            uncertainty=[one.uncertainty * factor if one else np.nan for one in estimates],
        )


def add_profile(
    result: Result,
    depth: Floats,
    temperature: Floats,
    intervals: list[Interval],
    settings: BoreholeSettings,
) -> None:
    """The readings, their fit, and why some were left out."""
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


def add_cores(result: Result, log: xr.Dataset, cores: Cores, used: Mask) -> None:
    """The conductivity samples."""
    result.attrs["conductivity_source"] = cores.source
    result.add("conductivity_count", (), np.int32(used.sum()), "1", "conductivity samples used")
    if cores.source == "assumed" and "core_conductivity" in log:
        result.flag("samples_ignored", "The samples were not used, since conductivity is set.")
    if not cores.depth.size:
        return
    unused = [reason or "outside the interval" for reason in cores.reason]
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
