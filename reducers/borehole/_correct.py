"""Hands a borehole's intervals to the corrections, and stores what each interval then gives."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe.reducers import corrections
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import Estimate, total
from heatprobe.reducers.borehole._fit import Hole, Interval, combine, fit_interval, true_depth
from heatprobe.reducers.borehole._in_place import InPlace
from heatprobe.reducers.borehole._product import add_by_interval
from heatprobe.reducers.corrections.conductivity import LAW_RANGE
from heatprobe.reducers.corrections.layers import Layers

_IN_PLACE = Standard("thermal conductivity, brought to its state in place", "W m-1 K-1")


def correct(
    result: Result, log: xr.Dataset, hole: Hole, measured: list[Interval]
) -> list[Interval] | None:
    """Make the corrections that are asked for. Returns the corrected intervals, if any."""
    settings, intervals, in_place = hole.settings, measured, None
    if "conductivity" in settings.corrections:
        try:
            hole, intervals, in_place = _bring_in_place(result, hole, measured)
        except DataError as error:
            corrections.refuse(result, settings, error)
            return None

    def refitted(temperature: Floats) -> list[Interval]:
        other = replace(hole, readings=replace(hole.readings, temperature=temperature))
        return [fit_interval(one, other) for one in intervals]

    def refit(temperature: Floats) -> dict[str, Estimate]:
        return combine(refitted(temperature), settings)

    profile = _profile(hole, intervals) if settings.corrections else None
    corrected = corrections.correct(result, profile, log, settings, refit, in_place=in_place)
    if corrected is None:
        return None
    intervals = refitted(corrected.temperature)
    means = combine(intervals, settings)
    for name in (name for name in means if name != "conductivity"):
        each = [
            _with_stage(one.estimates.get(name), means[name], corrected.estimates[name])
            for one in intervals
        ]
        add_by_interval(result, name, each, "corrected_")
    if in_place is not None:
        result.measured("corrected_conductivity", *means["conductivity"], _IN_PLACE)
        each = [one.estimates.get("conductivity") for one in intervals]
        add_by_interval(result, "conductivity", each, "corrected_")
        _add_cores_in_place(result, hole)
    return intervals


def _add_cores_in_place(result: Result, hole: Hole) -> None:
    if hole.cores.depth.size:
        depth, conductivity = _samples(hole)
        result.add("core_vertical_depth", "core", depth, "m", "true vertical depth of the sample")
        long_name = "conductivity of the sample in place"
        result.add("core_corrected_conductivity", "core", conductivity, "W m-1 K-1", long_name)


def _samples(hole: Hole) -> tuple[Floats, Floats]:
    """Each sample's vertical depth and its conductivity in the rock; NaN if it is not sound."""
    depth, sound = true_depth(hole.cores.depth, hole.settings), hole.cores.sound
    values = np.where(sound, hole.cores.conductivity * hole.settings.conductivity_scale, np.nan)
    if hole.in_place:
        values[sound] = hole.in_place(depth[sound], values[sound])
    return depth, values


def _bring_in_place(
    result: Result, hole: Hole, measured: list[Interval]
) -> tuple[Hole, list[Interval], Estimate]:
    """The hole and its intervals with the conductivities in place, and what that adds to q."""
    if not any(one.column for one in measured):
        raise DataError("no conductivity is known to bring in place", "Give one")
    depth = np.concatenate([one.profile.x for one in measured])
    temperature = hole.readings.temperature[np.concatenate([one.samples for one in measured])]
    hole = replace(hole, in_place=InPlace(depth, temperature, hole.settings))
    _samples(hole)  # those outside the intervals shape the ground too, so the law must hold there
    intervals = [fit_interval(one, hole) for one in measured]
    if hole.settings.conductivity_law and not (
        LAW_RANGE[0] <= temperature.min() <= temperature.max() <= LAW_RANGE[1]
    ):
        result.flag(
            "correction_out_of_range",
            f"The rock has {temperature.min():.3g} to {temperature.max():.3g} °C, and "
            f"conductivity_law holds from {LAW_RANGE[0]:g} to {LAW_RANGE[1]:g} °C.",
        )
    before, after = (combine(one, hole.settings)["heat_flux"] for one in (measured, intervals))
    size = after.value - before.value
    # The errors of the measurement scale the size; those of the conversion are all its own.
    budget = {
        source: part * abs(size / after.value) if source in before.budget else part
        for source, part in after.budget.items()
    }
    return hole, intervals, Estimate(size, budget)


def _profile(hole: Hole, intervals: list[Interval]) -> "corrections.Profile":
    readings = hole.readings
    number = np.zeros(readings.depth.size, dtype=np.int64)
    for index, interval in enumerate(intervals, 1):
        number[interval.samples] = index
    return corrections.Profile(
        "sample",
        depth=true_depth(readings.depth, hole.settings),
        temperature=readings.temperature,
        uncertainty=readings.errors.own if readings.errors else np.ones(number.size),
        used=number > 0,
        layers=_layers(hole, intervals),
        has_conductivity=any(one.column for one in intervals),
        interval=number,
    )


def _layers(hole: Hole, intervals: list[Interval]) -> Layers:
    """Each interval's own layers. Outside them, each depth takes its nearest sample."""
    columns = [(one.column, one.profile.x[-1]) for one in intervals if one.column]
    if not columns:
        return Layers(np.zeros(1), np.ones(1))
    if not (sound := hole.cores.sound).any():  # an assumed conductivity holds for the whole hole
        tops = np.concatenate([column.tops for column, _ in columns])
        values = np.concatenate([column.conductivity for column, _ in columns])
        return Layers(np.append(0.0, tops[1:]), values)
    around = Layers.nearest(*(values[sound] for values in _samples(hole)))
    tops = np.unique(np.concatenate([around.tops, *(np.append(c.tops, end) for c, end in columns)]))
    conductivity = around.at(tops)
    for column, bottom in columns:
        inside = (tops >= column.tops[0]) & (tops < bottom)
        conductivity[inside] = Layers(column.tops, column.conductivity).at(tops[inside])
    if hole.settings.fit_flow:
        # Flow is carried to the surface through the whole resistance above the samples, and the
        # hole's mean is a better guess of that than one sample is.
        tops, conductivity = np.append(tops[0], tops), np.append(columns[0][0].mean, conductivity)
    return Layers(tops, conductivity)


def _with_stage(own: Estimate | None, mean: Estimate, corrected: Estimate) -> Estimate | None:
    """One interval's estimate, with what the stage adds to the `mean` and to its variance."""
    if own is None:
        return None
    variance = max(total(own.budget) ** 2 - mean.uncertainty**2, 0.0) + corrected.uncertainty**2
    return Estimate(own.value + corrected.value - mean.value, {"all": math.sqrt(variance)})
