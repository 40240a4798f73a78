"""Lays out the results and curves of a seepage fit."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import STANDARD, Standard
from heatprobe.reducers._statistics.fitting import forward_differences
from heatprobe.reducers._statistics.propagation import Budget, from_settings, scaled, total
from heatprobe.reducers.seepage._fit import NUDGE, STEP, Solution
from heatprobe.reducers.seepage._results import RESULTS
from heatprobe.reducers.seepage.model import Layer

KINDS = {
    **STANDARD,
    **RESULTS,
    "heat_flux": STANDARD["heat_flux"]._replace(long_name="undisturbed heat flux, positive upward"),
    "travel_time": Standard("distance from the crack over velocity", "s"),
    "decay_length": Standard("distance over which the disturbance falls by e", "m"),
    "crack_temperature": Standard("temperature of the water in the crack", "degC"),
    "base_temperature": Standard("temperature at the base of the layer", "degC"),
    "critical_crack_temperature": Standard(
        "crack temperature at which the profiles' curvature changes sign", "degC"
    ),
    "bottom_water_temperature": Standard("temperature of the bottom water", "degC"),
}
_NOT_DETERMINED = "the profiles fit about as well with very different values"
_SMALL_FLUX = 0.02
"""W/m². A flux near zero is still determined if its sigma is well below this."""

Reading = Callable[[Layer], float]


def store_results(result: Result, solution: Solution) -> list[str]:
    """The scalars. Returns the names of those that were fitted but are not determined."""
    problem = solution.problem
    layer, settings = solution.layer, problem.settings
    water, withheld = layer.bottom_water_temperature, []

    def linear(name: str, limit: float) -> None:
        value, budget = _estimate(solution, lambda one: getattr(one, name))
        keep(name, value, budget, total(budget) <= limit)

    def positive(name: str, reading: Reading) -> None:
        logarithm, budget = _estimate(solution, lambda one: math.log(reading(one)))
        value, known = math.exp(logarithm), solution.bounded and total(budget) <= math.log(2)
        keep(name, value, scaled(budget, value), known)

    def keep(name: str, value: float, budget: Budget, known: bool) -> None:
        if known:
            result.measured(name, value, budget)
        else:
            withheld.append(name)
            result.undetermined(name, _NOT_DETERMINED)

    def leave(reason: str, *names: str) -> None:
        for name in names:
            result.undetermined(name, reason)

    linear("heat_flux", max(abs(layer.heat_flux), _SMALL_FLUX) / 2)
    if withheld:
        leave("it follows from the heat flux", "base_temperature", "critical_crack_temperature")
    else:
        linear("base_temperature", math.inf)
        linear("critical_crack_temperature", math.inf)
    if not problem.flow:
        leave("conduction alone fits the data", "velocity", "decay_length", "crack_temperature")
    else:
        span = np.ptp([water, layer.crack_temperature, layer.base_temperature])
        linear("crack_temperature", span / 2)
    if problem.flow and problem.lone:
        leave("one profile determines only distance over velocity", "velocity", "decay_length")
        positive("travel_time", lambda one: 1 / one.velocity)
    elif problem.flow:
        positive("velocity", lambda one: one.velocity)
        positive("decay_length", lambda one: one.decay_length)
    if settings.bottom_water_temperature is None:
        linear("bottom_water_temperature", math.inf)
    for name in ("conductivity", "bottom_water_temperature"):
        if (given := getattr(settings, name)) is not None:
            origin = "the marine stations" if settings.origin(name) == "header" else "the settings"
            result.assumed(name, given, given.uncertainty, f"taken from {origin}")
    return withheld


def _estimate(solution: Solution, reading: Reading) -> tuple[float, Budget]:
    """A property of the layer and its budget, widened to the other velocities that fit."""
    problem, values = solution.problem, solution.fit.values
    value = reading(problem.layer(values))
    slopes = forward_differences(lambda given: reading(problem.layer(given)), values, STEP)
    direct = from_settings(
        lambda moved: reading(replace(problem, settings=moved).layer(values)),
        problem.settings,
        step=NUDGE,
    )
    budget = (solution.attribution.errors @ slopes + direct).budget()
    others = [reading(problem.layer(one)) for one in solution.alternatives]
    reach = max((abs(other - value) for other in others), default=0.0)
    if reach / 2 > total(budget):
        budget["ambiguity"] = math.sqrt((reach / 2) ** 2 - total(budget) ** 2)
    return value, budget


def store_curves(
    result: Result, chosen: Solution, flow: Solution, still: Solution, chance: float
) -> None:
    """The readings, both fits, and the seafloor heat flux along the transect."""
    problem, values, add = chosen.problem, chosen.fit.values, result.add
    transect, table = problem.transect, ("sample", "sensor")
    shifts = problem.shifts(values)
    add("profile_number", "sample", (transect.profile + 1).astype(np.int32), "1", "profile, from 1")
    depth = transect.depth + shifts[transect.profile]
    add("depth", "sample", depth, "m", "depth below the seafloor")
    add("temperature", table, transect.temperature[:, None], "degC", "measured temperature")
    name = "temperature of the reported fit"
    add("fitted_temperature", table, _curve(chosen, shifts), "degC", name)
    name = "temperature of the fit without flow"
    add("conduction_temperature", table, _curve(still, shifts), "degC", name)
    add("sample_used", table, transect.used[:, None], None, "whether the reading was fitted")
    add("profile_name", "profile", transect.names, None, "name of the profile")
    add("profile_distance", "profile", transect.place, "m", "place along the transect")
    if transect.shifting:
        add("profile_depth_shift", "profile", shifts, "m", "fitted shift, included in depth")
    add("flow_needed", (), problem.flow, None, "whether conduction alone is rejected")
    add("conduction_probability", (), chance, "1", "p-value of conduction alone against flow")
    add("flow_misfit", (), flow.misfit, "K", "root-mean-square residual with flow")
    add("conduction_misfit", (), still.misfit, "K", "root-mean-square residual without flow")
    names = [f"ln {name}" if name == "velocity" else name for name in problem.names]
    add("parameter_name", "parameter", names, None, "fitted parameter")
    pair = ("parameter", "other_parameter")
    add("parameter_correlation", pair, chosen.fit.correlation, "1", "correlation in the fit")
    if problem.flow and not problem.lone and chosen.bounded:
        _store_heat_flux(result, chosen)


def _store_heat_flux(result: Result, solution: Solution) -> None:
    problem, add = solution.problem, result.add
    layer, name = solution.layer, "fitted seafloor heat flux, positive upward"
    away = problem.distance[problem.distance > 0]
    distance = np.geomspace(away.min() / 2, max(1.25 * away.max(), 3 * layer.decay_length), 100)
    add("model_distance", "point", distance, "m", "distance from the crack")
    add("seafloor_heat_flux", "point", 1e3 * layer.seafloor_heat_flux(distance), "mW m-2", name)
    flux = 1e3 * layer.seafloor_heat_flux(problem.distance)
    add("profile_heat_flux", "profile", np.where(np.isfinite(flux), flux, np.nan), "mW m-2", name)
    add("profile_crack_distance", "profile", problem.distance, "m", "distance from the crack")
    add("peclet_number", (), layer.peclet_number, "1", "advection over conduction across the layer")
    longer = layer.decay_length_with_conduction
    add("decay_length_with_conduction", (), longer, "m", "decay length with horizontal conduction")


def _curve(solution: Solution, shifts: Floats) -> Floats:
    """At the reported depths, whatever shifts this fit found for itself."""
    problem, values = solution.problem, solution.fit.values
    transect = problem.transect
    depth = transect.depth + (shifts - problem.shifts(values))[transect.profile]
    curve = problem.combine(values, problem.parts(values, transect.profile, depth))
    return np.where(np.isin(transect.profile, transect.fitted_profiles), curve, np.nan)[:, None]
