"""Gradient, conductivity and heat flux of one depth interval, and of several together."""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.propagation import Budget, Estimate, from_budgets, scaled
from heatprobe.reducers._statistics.robust import spikes, white_noise
from heatprobe.reducers.borehole._column import (
    USUAL_SCATTER,
    Column,
    sampled_column,
    uniform_column,
)
from heatprobe.reducers.borehole._cores import Cores
from heatprobe.reducers.borehole._line import MOST_SEGMENTS, Line, fit_line
from heatprobe.reducers.borehole._settings import BoreholeSettings
from heatprobe.reducers.borehole.model import vertical_depth

INDEPENDENT = ("noise", "scatter", "sampling", "coverage")
"""The sources that differ between intervals. All others are shared, and do not average away."""

# Least squares weights the local slopes by a parabola. Its variance is 6/5 of a plain mean's, and
# that of its difference from the plain mean is 1/5.
_FITTED_SLOPE, _OFF_THE_MEAN = np.sqrt(6 / 5), np.sqrt(1 / 5)

_FEWEST_DEPTHS = 3  # two fix a line, and the third shows its error
_FEWEST_FOR_NOISE = 10  # readings; fewer cannot show their own noise
_SIGNAL_TO_NOISE = 4.0  # the least slope, in its own standard errors
_LEAST_SPIKE = 0.02  # K; two counts of a coarse logging tool
_SPIKE_STEPS = 3.0  # a change of rock bends the profile by about one step's rise, and is no spike
_CORE_MARGIN = 0.1  # of the interval: as far as a sample stands for the rock


@dataclass(frozen=True)
class Interval:
    """What one interval gives. `samples`, `spikes` and `cores` index the log, from the top down."""

    asked: tuple[float, float]
    top: float
    bottom: float
    samples: Integers
    spikes: Integers
    cores: Integers
    profile: Line
    bullard: Line | None
    column: Column | None
    estimates: dict[str, Estimate]

    @property
    def thickness(self) -> float:
        """Vertical extent, m."""
        return float(np.ptp(self.profile.x))


def true_depth(depth: Floats, settings: BoreholeSettings, sigmas: float = 0.0) -> Floats:
    """Vertical depth of logged depths, with every inclination moved by `sigmas`."""
    angles = [angle + sigmas * angle.uncertainty for angle in settings.inclination or ()]
    survey = settings.inclination_depths or 0.0
    return settings.depth_scale * vertical_depth(depth, angles or 0.0, survey)


def reduce_interval(
    asked: tuple[float, float],
    depth: Floats,
    temperature: Floats,
    cores: Cores,
    settings: BoreholeSettings,
) -> Interval:
    """Reduce the readings from the top of `asked` to just above its bottom."""
    samples, dropped = _readings(asked, depth, temperature, settings)
    ends = depth[samples[[0, -1]]]
    profile = fit_line(true_depth(depth[samples], settings), temperature[samples])
    _require_gradient(profile, ends)
    geometry = _geometry_budget(ends, settings)
    scatter = {"noise": profile.noise, "scatter": _OFF_THE_MEAN * profile.wander()}
    estimates = {"gradient": Estimate(profile.slope, scatter | scaled(geometry, profile.slope))}

    chosen = _cores_within(asked, ends, cores)
    column, bullard = _column(profile, cores, chosen, settings), None
    if column is not None:
        scale = settings.conductivity_scale
        relative = column.budget | (
            {"conductivity_scale": scale.uncertainty / scale} if chosen.size else {}
        )
        if chosen.size and column.coverage < 1:
            seen = column.unsampled_effect(profile.x, temperature[samples])
            relative["coverage"] = max(relative["coverage"], seen)
        relative = {source: part for source, part in relative.items() if part}
        estimates["conductivity"] = Estimate(column.mean, scaled(relative, column.mean))
        bullard = fit_line(column.resistance(profile.x), temperature[samples])
        if settings.flux_method == "bullard" and chosen.size:
            estimates["heat_flux"] = _bullard_flux(bullard, column, relative | geometry)
        else:
            flux = profile.slope * column.mean
            budget = scaled(scatter, column.mean) | scaled(relative | geometry, flux)
            estimates["heat_flux"] = Estimate(flux, budget)
    return Interval(
        asked, ends[0], ends[1], samples, dropped, chosen, profile, bullard, column, estimates
    )


def combine(intervals: list[Interval], name: str, harmonic: bool = False) -> Estimate | None:
    """The mean by thickness of the intervals that have the result `name`."""
    if not (having := [one for one in intervals if name in one.estimates]):
        return None
    values, budgets = zip(*(one.estimates[name] for one in having), strict=True)
    weight = np.array([one.thickness for one in having]) / sum(one.thickness for one in having)
    mean = float(1 / (weight @ np.reciprocal(values)) if harmonic else weight @ values)
    sensitivities = weight * np.divide(mean, values) ** 2 if harmonic else weight
    budget = (from_budgets(budgets, INDEPENDENT) @ sensitivities).budget()
    if name == "heat_flux" and len(having) > 1:
        # One flux passes through them all, so what they differ by beyond their errors is error.
        seen = weight @ np.subtract(values, mean) ** 2 / (len(having) - 1)
        expected = sum(budget.get(source, 0.0) ** 2 for source in INDEPENDENT)
        budget["scatter"] = float(
            np.hypot(budget.get("scatter", 0.0), np.sqrt(max(seen - expected, 0.0)))
        )
    return Estimate(mean, budget)


def _readings(
    asked: tuple[float, float], depth: Floats, temperature: Floats, settings: BoreholeSettings
) -> tuple[Integers, Integers]:
    read = np.isfinite(depth) & np.isfinite(temperature)
    inside = np.flatnonzero(read & (depth >= asked[0]) & (depth < asked[1]))
    inside = inside[np.argsort(depth[inside], kind="stable")]
    lone = np.zeros(inside.size, dtype=bool)
    if settings.drop_spikes and (steps := np.diff(depth[inside])).any():
        gradient = np.median(np.diff(temperature[inside])[steps > 0] / steps[steps > 0])
        rise = abs(gradient) * np.maximum(np.r_[steps, 0.0], np.r_[0.0, steps])
        least = _LEAST_SPIKE + _SPIKE_STEPS * rise
        lone = spikes(temperature[inside] - gradient * depth[inside], least)
    if (count := np.unique(depth[inside[~lone]]).size) < _FEWEST_DEPTHS:
        place = f"depth_range {asked[0]:g}–{asked[1]:g} m" if settings.depth_range else "the log"
        raise DataError(
            f"{place} has readings at {count} depths, and a gradient needs 3; the log runs from "
            f"{depth[read].min():g} to {depth[read].max():g} m",
            "Check depth_range and the unit of the depth column",
        )
    if not np.ptp(temperature[inside[~lone]]) > 0:
        raise DataError(
            f"the temperature never changes from {depth[inside[0]]:g} to {depth[inside[-1]]:g} m",
            "Check the sensor, or choose another depth_range",
        )
    return inside[~lone], inside[lone]


def _require_gradient(profile: Line, ends: Floats) -> None:
    """Refuse a log that is all noise. A few readings cannot show their noise, and pass."""
    if profile.x.size < _FEWEST_FOR_NOISE:
        return
    noise = white_noise(profile.residual)
    if not np.linalg.norm(profile.fitted - profile.fitted.mean()) > _SIGNAL_TO_NOISE * noise:
        raise DataError(
            f"from {ends[0]:g} to {ends[1]:g} m the temperature does not change with depth beyond "
            f"its noise of {noise * 1e3:.3g} mK",
            "Check the sensor and columns, or choose a longer depth_range",
        )


def _cores_within(asked: tuple[float, float], ends: Floats, cores: Cores) -> Integers:
    """Samples in the range, unless they lie well beyond the temperatures that it holds."""
    margin = _CORE_MARGIN * (ends[1] - ends[0])
    top, bottom = max(asked[0], ends[0] - margin), min(asked[1], ends[1] + margin)
    inside = np.flatnonzero(cores.sound & (cores.depth >= top) & (cores.depth < bottom))
    return inside[np.argsort(cores.depth[inside], kind="stable")]


def _column(
    profile: Line, cores: Cores, chosen: Integers, settings: BoreholeSettings
) -> Column | None:
    top, bottom = profile.x[0], profile.x[-1]
    if (assumed := settings.conductivity) is not None:
        return uniform_column(top, float(assumed), assumed.uncertainty)
    if not chosen.size:
        return None
    return sampled_column(
        top,
        bottom,
        true_depth(cores.depth[chosen], settings),
        cores.conductivity[chosen] * settings.conductivity_scale,
        (cores.own[chosen], cores.shared[chosen]),
        harmonic=settings.conductivity_mean == "harmonic",
        by_thickness=settings.flux_method == "bullard",
    )


def _bullard_flux(line: Line, column: Column, relative: Budget) -> Estimate:
    """The plot's own scatter shows how well the samples stand for the rock, so it replaces theirs.

    Few samples say little about that scatter, so the usual one counts as one more observation.
    """
    segments = min(round(column.independent_samples), MOST_SEGMENTS)
    usual = USUAL_SCATTER / np.sqrt(column.independent_samples * segments)
    scatter = _FITTED_SLOPE * line.wander(segments) * np.sqrt(1 - 1 / max(segments, 2))
    budget = {"noise": line.noise, "scatter": float(scatter)}
    return Estimate(line.slope, budget | scaled(relative | {"sampling": usual}, line.slope))


def _geometry_budget(ends: Floats, settings: BoreholeSettings) -> Budget:
    """Relative uncertainty of the vertical extent. A survey's angles err together.

    The steps are whole σ to both sides, since the cosine of a vertical hole has no slope.
    """
    less, extent, more = (np.ptp(true_depth(ends, settings, sigmas)) for sigmas in (-1, 0, 1))
    budget = {
        "depth_scale": settings.depth_scale.uncertainty / settings.depth_scale,
        "inclination": float(abs(less - extent) + abs(more - extent)) / (2 * float(extent)),
    }
    return {source: part for source, part in budget.items() if part}
