"""Gradient, conductivity and heat flux of one depth interval, and of several together."""

from dataclasses import dataclass, fields, replace

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.propagation import Budget, Estimate, from_budgets, scaled
from heatprobe.reducers._statistics.robust import spikes, white_noise
from heatprobe.reducers.borehole._column import (
    USUAL_SCATTER,
    Column,
    assumed_column,
    sampled_column,
)
from heatprobe.reducers.borehole._cores import Cores
from heatprobe.reducers.borehole._in_place import InPlace
from heatprobe.reducers.borehole._line import MOST_SEGMENTS, Line, fit_line
from heatprobe.reducers.borehole._readings import Readings
from heatprobe.reducers.borehole._settings import BoreholeSettings
from heatprobe.reducers.borehole.model import vertical_depth

INDEPENDENT = ("noise", "scatter", "sampling", "coverage")
"""The sources that differ between intervals. All others are shared, and do not average away."""

# Least squares weights the local slopes by a parabola. Its variance is 6/5 of a plain mean's, and
# that of its difference from the plain mean is 1/5.
_FITTED_SLOPE, _OFF_THE_MEAN = np.sqrt(6 / 5), np.sqrt(1 / 5)

_FEWEST_DEPTHS = 3  # two fix a line, and a third shows its error unless the readings state theirs
_FEWEST_FOR_NOISE = 10  # readings; fewer cannot show their own noise
_SIGNAL_TO_NOISE = 4.0  # the least slope, in its own standard errors
_LEAST_SPIKE = 0.02  # K; two counts of a coarse logging tool
_SPIKE_STEPS = 3.0  # a change of rock bends the profile by about one step's rise, and is no spike
_CORE_MARGIN = (0.02, 0.1)  # of the interval: the bounds of one step between readings
_ASSUMED_LAYERS = 50  # through which one assumed conductivity follows the temperature


@dataclass(frozen=True)
class Hole:
    """All that is known of a hole. With `in_place`, its conductivities are brought in place."""

    readings: Readings
    cores: Cores
    settings: BoreholeSettings
    in_place: InPlace | None = None


@dataclass(frozen=True)
class Stretch:
    """What one interval uses. `samples`, `spikes` and `cores` index the log, from the top down."""

    asked: tuple[float, float]
    top: float
    bottom: float
    samples: Integers
    spikes: Integers
    cores: Integers


@dataclass(frozen=True)
class Interval(Stretch):
    """What one interval gives."""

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


def select(asked: tuple[float, float], hole: Hole) -> Stretch:
    """The readings and the samples from the top of `asked` to just above its bottom."""
    samples, dropped = _readings(asked, hole.readings, hole.settings)
    depth = hole.readings.depth[samples]
    if hole.readings.errors is None:
        _require_gradient(depth, hole.readings.temperature[samples])
    cores = _cores_within(asked, depth, hole.cores)
    return Stretch(asked, depth[0], depth[-1], samples, dropped, cores)


def fit_interval(stretch: Stretch, hole: Hole) -> Interval:
    """Fit the temperatures against depth, and against thermal resistance if that is known."""
    readings, settings, samples = hole.readings, hole.settings, stretch.samples
    temperature, errors = readings.temperature[samples], readings.errors
    errors = None if errors is None else errors.of(samples)
    profile = fit_line(true_depth(readings.depth[samples], settings), temperature, errors)
    geometry = _geometry_budget(np.array([stretch.top, stretch.bottom]), settings)
    scatter = profile.budget(_OFF_THE_MEAN)
    estimates = {"gradient": Estimate(profile.slope, scatter | scaled(geometry, profile.slope))}

    column, bullard = _column(profile.x, temperature, stretch.cores, hole), None
    if column is not None:
        relative = column.budget | geometry
        bullard = fit_line(column.resistance(profile.x), temperature, errors)
        if settings.flux_method == "interval":
            flux, budget = profile.slope * column.mean, scaled(scatter, column.mean)
        elif stretch.cores.size and errors is None:
            flux, (budget, relative["sampling"]) = bullard.slope, _bullard_scatter(bullard, column)
        else:
            flux, budget = bullard.slope, bullard.budget(_OFF_THE_MEAN)
        estimates["conductivity"] = Estimate(column.mean, scaled(column.budget, column.mean))
        estimates["heat_flux"] = Estimate(flux, budget | scaled(relative, flux))
    used = {field.name: getattr(stretch, field.name) for field in fields(Stretch)}
    return Interval(**used, profile=profile, bullard=bullard, column=column, estimates=estimates)


def used_cores(intervals: list[Interval], cores: Cores) -> Mask:
    """Which samples lie in one of the intervals."""
    return np.isin(np.arange(cores.depth.size), np.concatenate([one.cores for one in intervals]))


def combine(intervals: list[Interval], settings: BoreholeSettings) -> dict[str, Estimate]:
    """The mean by thickness of each result, over the intervals that have it."""
    harmonic = settings.conductivity_mean == "harmonic"
    names = dict.fromkeys(name for one in intervals for name in one.estimates)
    return {name: _mean(intervals, name, harmonic and name == "conductivity") for name in names}


def _mean(intervals: list[Interval], name: str, harmonic: bool) -> Estimate:
    having = [one for one in intervals if name in one.estimates]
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
    asked: tuple[float, float], readings: Readings, settings: BoreholeSettings
) -> tuple[Integers, Integers]:
    depth, temperature = readings.depth, readings.temperature
    fewest = _FEWEST_DEPTHS - (readings.errors is not None)
    read = np.isfinite(depth) & np.isfinite(temperature)
    inside = np.flatnonzero(read & (depth >= asked[0]) & (depth < asked[1]))
    inside = inside[np.argsort(depth[inside], kind="stable")]
    lone = np.zeros(inside.size, dtype=bool)
    if settings.drop_spikes and (steps := np.diff(depth[inside])).any():
        gradient = np.median(np.diff(temperature[inside])[steps > 0] / steps[steps > 0])
        rise = abs(gradient) * np.maximum(np.r_[steps, 0.0], np.r_[0.0, steps])
        least = _LEAST_SPIKE + _SPIKE_STEPS * rise
        lone = spikes(temperature[inside] - gradient * depth[inside], least)
    if (count := np.unique(depth[inside[~lone]]).size) < fewest:
        place = f"depth_range {asked[0]:g}–{asked[1]:g} m" if settings.depth_range else "the log"
        raise DataError(
            f"{place} has readings at {count} depths, and a gradient needs {fewest}; the log runs "
            f"from {depth[read].min():g} to {depth[read].max():g} m",
            "Check depth_range and the unit of the depth column",
        )
    if not np.ptp(temperature[inside[~lone]]) > 0:
        raise DataError(
            f"the temperature never changes from {depth[inside[0]]:g} to {depth[inside[-1]]:g} m",
            "Check the sensor, or choose another depth_range",
        )
    return inside[~lone], inside[lone]


def _require_gradient(depth: Floats, temperature: Floats) -> None:
    """Refuse a log that is all noise. A few readings cannot show their noise, and pass."""
    if depth.size < _FEWEST_FOR_NOISE:
        return
    line = fit_line(depth, temperature)
    noise = white_noise(line.residual)
    if not np.linalg.norm(line.fitted - line.fitted.mean()) > _SIGNAL_TO_NOISE * noise:
        raise DataError(
            f"from {depth[0]:g} to {depth[-1]:g} m the temperature does not change with depth "
            f"beyond its noise of {noise * 1e3:.3g} mK",
            "Check the sensor and columns, or choose a longer depth_range",
        )


def _cores_within(asked: tuple[float, float], depth: Floats, cores: Cores) -> Integers:
    """The samples between the readings, and with them those that lie just beyond an end.

    A sample further out is of rock whose temperatures were not read.
    """
    length = depth[-1] - depth[0]
    margin = np.clip(length / (depth.size - 1), *np.multiply(_CORE_MARGIN, length))
    beyond = np.maximum(depth[0] - cores.depth, cores.depth - depth[-1])
    allowed = cores.sound & (cores.depth >= asked[0]) & (cores.depth < asked[1])
    inside = np.flatnonzero(allowed & (beyond <= margin) & (allowed & (beyond <= 0)).any())
    return inside[np.argsort(cores.depth[inside], kind="stable")]


def _column(depth: Floats, temperature: Floats, chosen: Integers, hole: Hole) -> Column | None:
    """The layers along the readings, at vertical `depth`. Its budget is relative."""
    cores, settings, in_place = hole.cores, hole.settings, hole.in_place
    scale = settings.conductivity_scale
    if (assumed := settings.conductivity) is not None:
        edges = np.linspace(depth[0], depth[-1], 1 + (_ASSUMED_LAYERS if in_place else 1))
        places, given = (edges[1:] + edges[:-1]) / 2, np.full(edges.size - 1, assumed * scale)
        values = in_place(places, given) if in_place else given
        column = assumed_column(edges, values, assumed.uncertainty / assumed)
    elif chosen.size:
        places, given = (
            true_depth(cores.depth[chosen], settings),
            cores.conductivity[chosen] * scale,
        )
        column = sampled_column(
            depth[0],
            depth[-1],
            places,
            in_place(places, given) if in_place else given,
            (cores.own[chosen], cores.shared[chosen]),
            harmonic=settings.conductivity_mean == "harmonic",
            by_thickness=settings.flux_method == "bullard",
        )
    else:
        return None
    budget = column.budget | (in_place.budget(places, given) if in_place else {})
    if chosen.size or settings.origin("conductivity_scale") != "default":
        budget["conductivity_scale"] = scale.uncertainty / scale
    if column.coverage < 1:
        budget["coverage"] = max(budget["coverage"], column.unsampled_effect(depth, temperature))
    return replace(column, budget={source: part for source, part in budget.items() if part})


def _bullard_scatter(line: Line, column: Column) -> tuple[Budget, float]:
    """The errors of the Bullard plot's slope, and what is left of the relative error of sampling.

    The plot's own scatter shows how well the samples stand for the rock, so it replaces theirs.
    Few samples say little about that scatter, so the usual one counts as one more observation.
    """
    segments = min(round(column.independent_samples), MOST_SEGMENTS)
    usual = USUAL_SCATTER / np.sqrt(column.independent_samples * segments)
    return line.budget(_FITTED_SLOPE * np.sqrt(1 - 1 / max(segments, 2)), segments), usual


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
