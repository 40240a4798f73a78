"""What a user should know about a borehole's intervals before publishing their heat flux."""

import itertools
import math

import numpy as np
import xarray as xr

from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers._statistics.propagation import total
from heatprobe.reducers._statistics.robust import SPIKE, robust_sigma
from heatprobe.reducers.borehole._cores import Cores
from heatprobe.reducers.borehole._fit import INDEPENDENT, Hole, Interval
from heatprobe.reducers.borehole.model import vertical_depth
from heatprobe.reducers.corrections._site import DAY, date_of, utc

LEAST_COVERAGE = 0.75
"""Of an interval. A quarter of unknown rock leaves the heat flux uncertain by 5 %."""
LARGEST_CHANGE = 0.1
"""Relative change of the heat flux with depth that passes without a flag."""
LARGEST_SCATTER = 0.1
"""Relative error from the profile's own roughness that passes without a flag."""
LARGEST_STEP = 0.05
"""Share of the slope that steps may make without a flag: the usual error of a good heat flux."""
LARGEST_SLANT = 0.01
"""Share by which a hole's inclination may shorten it unnoticed, which takes 8°."""
SEASONAL_DEPTH = 20.0
"""m. Six damping depths of the yearly wave in rock, which leave 0.02 K of 10."""
RECOVERY = 10.0
"""Drilling times. After so many, about 1 % of the disturbance is left (Bullard 1947)."""

_MANY_SPIKES = 0.05  # of the readings; more are a fault of the tool, and not stray readings
_FEWEST_TO_STAND_OUT = 10  # readings; fewer cannot show their own scatter
_DRILLING_SPEED = 20 / DAY  # m/s; usual for a cored hole, with its stops
_DISAGREE = 3.0  # standard uncertainties


def flag_intervals(result: Result, log: xr.Dataset, hole: Hole, intervals: list[Interval]) -> None:
    """Raise every flag that the intervals call for. They are the corrected ones, if any."""
    for interval in intervals:
        _flag_readings(result, interval)
        _flag_slant(result, log, hole, interval)
        result.judge("gradient", interval.profile.slope)
        if not (log.attrs.get("under_water") or hole.settings.bends_profile):
            _flag_shallow(result, interval)
        if not hole.settings.fit_flow:  # a stream's bed in summer is rightly colder downward
            _flag_negative(result, interval)
        _flag_coverage(result, interval, hole.cores)
        _flag_curvature(result, interval)
        _flag_scatter(result, interval)
        _flag_step(result, interval)
    _flag_disagreement(result, intervals)


def flag_drilling(result: Result, log: xr.Dataset, hole: Hole) -> None:
    """Warn of a log that was made before the hole had recovered from drilling."""
    settings, logged = hole.settings, date_of(log)
    drilled = settings.circulation_time or np.nanmax(hole.readings.depth) / _DRILLING_SPEED
    if settings.circulation_end is None:
        result.unused("circulation_time", "circulation_end is not set")
    elif hole.readings.errors:
        result.unused("circulation_end", "the temperatures come from other stations")
    elif logged is None:
        result.unused("circulation_end", "the log's date is not known")
    elif (rested := (logged - utc(settings.circulation_end)).total_seconds()) < RECOVERY * drilled:
        took = "took" if settings.circulation_time else "may have taken"
        result.flag(
            "logged_too_soon",
            f"The log was made {abs(rested) / DAY:.4g} days {'after' if rested >= 0 else 'before'} "
            f"the end of drilling, which {took} {drilled / DAY:.3g} days. A hole needs about "
            f"{RECOVERY:g} times as long to recover, and until then its gradient is too low. With "
            "several logs, use the method recovery.",
            override="" if settings.circulation_time else '# circulation_time = "… d"',
        )


def flag_unused_keys(result: Result, hole: Hole) -> None:
    """Name the keys that were set, and that this hole gives nothing to act on."""
    settings, source = hole.settings, hole.cores.source
    if source in ("assumed", "none"):
        for key in ("conductivity_limits", "conductivity_mean"):
            result.unused(key, "there are no conductivity samples in use")
    if source == "none":
        for key in ("conductivity_scale", "flux_method"):
            result.unused(key, "no conductivity is given")
    if hole.readings.errors:
        for key in ("exclude_sensors", "keep_sensors"):
            result.unused(key, "the temperatures come from other stations")
    if not settings.conductivity_law:
        result.unused("laboratory_temperature", "no conductivity_law is set")
    if settings.sample_state != "dry":
        for key in ("porosity", "pore_fluid_conductivity"):
            result.unused(key, 'sample_state is not "dry"')


def _flag_readings(result: Result, interval: Interval) -> None:
    if count := interval.spikes.size:
        result.flag(
            "spikes",
            f"{count} lone readings in {_place(interval)} stand far off their neighbours, and "
            "were left out.",
            "warning" if count > _MANY_SPIKES * interval.samples.size else "note",
            "drop_spikes = false",
        )
    top, bottom = interval.asked
    if math.isfinite(bottom) and interval.bottom - interval.top < LEAST_COVERAGE * (bottom - top):
        result.flag(
            "short_interval",
            f"depth_range asks for {top:g}–{bottom:g} m, but has readings only in "
            f"{_place(interval)}.",
            override=_depth_range(interval.top, interval.bottom),
        )


def _flag_slant(result: Result, log: xr.Dataset, hole: Hole, interval: Interval) -> None:
    """Logs count their angle from the vertical or from the horizontal, so it is only offered."""
    if "tilt" not in log or hole.settings.inclination is not None:
        return
    depth, tilt = hole.readings.depth[interval.samples], log["tilt"].values[interval.samples]
    if not (read := np.isfinite(tilt)).any():
        return
    survey, first = np.unique(depth[read], return_index=True)
    ends = depth[[0, -1]]
    share = np.ptp(vertical_depth(ends, tilt[read][first], survey)) / np.ptp(ends)
    if share < 1 - LARGEST_SLANT:
        angle = math.degrees(math.acos(share))
        result.flag(
            "inclined_hole",
            f"The log shows the hole {angle:.0f}° from the vertical in {_place(interval)}, but "
            f"inclination is not set. If its depths run along the hole, the gradient is "
            f"{1 - share:.0%} too low.",
            override=f'inclination = "{angle:.1f} degree"',
        )


def _flag_shallow(result: Result, interval: Interval) -> None:
    if interval.profile.x[0] < SEASONAL_DEPTH:
        deep = interval.bottom > 2 * SEASONAL_DEPTH
        result.flag(
            "shallow",
            f"The interval starts at {interval.top:g} m. On land the seasons reach about "
            f"{SEASONAL_DEPTH:g} m down.",
            override=_depth_range(SEASONAL_DEPTH, interval.bottom) if deep else "",
        )


def _flag_negative(result: Result, interval: Interval) -> None:
    if (gradient := interval.profile.slope) <= 0:
        result.flag(
            "negative_gradient",
            f"The gradient in {_place(interval)} is {gradient * 1e3:.4g} K/km. Check that depth "
            "counts downward in the stated unit, and that no water flows in the hole.",
        )


def _flag_coverage(result: Result, interval: Interval, cores: Cores) -> None:
    if interval.column is None:
        samples = cores.source != "none"
        result.flag(
            "conductivity_coverage" if samples else "no_conductivity",
            f"No {'usable sample lies in' if samples else 'conductivity is given for'} "
            f"{_place(interval)}, so it has a gradient and no heat flux.",
            "warning" if samples else "note",
            "" if cores.source == "stations" else '# conductivity = "… W/m/K"',
        )
    elif interval.column.coverage < LEAST_COVERAGE:
        first, last = cores.depth[interval.cores[[0, -1]]]
        narrower = 0 < last - first < LEAST_COVERAGE * (interval.bottom - interval.top)
        result.flag(
            "conductivity_coverage",
            f"The conductivities ({interval.cores.size}, from {first:g} to {last:g} m) stand for "
            f"only {interval.column.coverage:.0%} of {_place(interval)}. Their mean was assumed "
            "for the rest, so the heat flux may be far off.",
            override=_depth_range(first, last) if narrower else "",
        )


def _flag_curvature(result: Result, interval: Interval) -> None:
    line = interval.bullard or interval.profile
    if (halves := line.curvature()) is None or abs(halves[1] - halves[0]) < LARGEST_CHANGE * abs(
        line.slope
    ):
        return
    what, unit = ("heat flux", "mW/m²") if interval.bullard else ("gradient", "K/km")
    result.flag(
        "curved_profile",
        f"The profile is curved: the {what} is {halves[0] * 1e3:.4g} {unit} in the upper half of "
        f"{_place(interval)} and {halves[1] * 1e3:.4g} in the lower. Flowing water, past climate "
        "or rock that was not sampled can do that.",
        override=_depth_range((interval.top + interval.bottom) / 2, interval.bottom),
    )


def _flag_scatter(result: Result, interval: Interval) -> None:
    """Dropouts, air above the water and inflows: too long for spikes, too abrupt for a curve."""
    line = interval.bullard or interval.profile
    offset = np.abs(line.residual - np.median(line.residual))
    name = "heat_flux" if interval.bullard else "gradient"
    value, budget = interval.estimates[name]
    error = math.hypot(budget.get("noise", 0.0), budget.get("scatter", 0.0))
    far = max(SPIKE * robust_sigma(line.residual), LARGEST_SCATTER * np.ptp(line.fitted))
    if error > LARGEST_SCATTER * abs(value) or (
        offset.size >= _FEWEST_TO_STAND_OUT and offset.max() > far
    ):
        worst = int(np.argmax(offset))
        result.flag(
            "scattered_profile",
            f"The readings in {_place(interval)} stand up to {offset[worst]:.2g} K off the line, "
            f"most at a vertical depth of {interval.profile.x[worst]:.0f} m. Look for dropouts, "
            "air or flowing water in the hole, and choose depth_range to avoid them.",
        )


def _flag_step(result: Result, interval: Interval) -> None:
    """Spliced runs, a second hole or an inflow. A line through a step has the wrong slope."""
    line = interval.bullard or interval.profile
    if line.x.size < _FEWEST_TO_STAND_OUT or line.stated or not (jumps := line.jumps()).any():
        return
    effect = straight_line(line.x, np.r_[0.0, np.cumsum(jumps)]).slope
    if abs(effect) > LARGEST_STEP * abs(line.slope):
        worst = int(np.argmax(np.abs(jumps)))
        result.flag(
            "temperature_step",
            f"The temperature steps by {jumps[worst]:+.2g} K below a vertical depth of "
            f"{interval.profile.x[worst]:.4g} m. Such steps make {abs(effect / line.slope):.0%} of "
            f"the slope in {_place(interval)}. If two runs are joined or water enters there, give "
            "depth_range an interval on each side.",
        )


def _flag_disagreement(result: Result, intervals: list[Interval]) -> None:
    fluxes = [
        (flux.value, total({s: flux.budget.get(s, 0.0) for s in INDEPENDENT}), _place(one))
        for one in intervals
        if (flux := one.estimates.get("heat_flux"))
    ]
    for low, high in itertools.combinations(sorted(fluxes), 2):
        explained = _DISAGREE * math.hypot(low[1], high[1])
        if high[0] - low[0] > max(explained, LARGEST_CHANGE * abs(high[0])):
            result.flag(
                "intervals_disagree",
                f"The heat flux is {low[0] * 1e3:.4g} mW/m² in {low[2]} but {high[0] * 1e3:.4g} "
                f"in {high[2]}, which their errors do not explain.",
            )
            return


def _place(interval: Interval) -> str:
    return f"{interval.top:g}–{interval.bottom:g} m"


def _depth_range(top: float, bottom: float) -> str:
    """The line for a range that holds both depths."""
    return f'depth_range = ["{math.floor(top)} m", "{math.floor(bottom) + 1} m"]'
