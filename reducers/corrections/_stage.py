"""The stage that follows a method's own fit, and corrects its profile."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Estimate, scaled
from heatprobe.reducers.corrections._budget import Budgets
from heatprobe.reducers.corrections._effect import Effect, Ground
from heatprobe.reducers.corrections._fit import Problem, Solution
from heatprobe.reducers.corrections._product import add_corrected, refuse
from heatprobe.reducers.corrections._profile import Profile, Refit
from heatprobe.reducers.corrections._results import CAUSES
from heatprobe.reducers.corrections._rules import flag_other_fits, flag_results, flag_unused_keys
from heatprobe.reducers.corrections._settings import CorrectionSettings
from heatprobe.reducers.corrections.bottom_water import FittedWave, Mooring
from heatprobe.reducers.corrections.climate import Climate
from heatprobe.reducers.corrections.flow import Flow
from heatprobe.reducers.corrections.heat_production import HeatProduction
from heatprobe.reducers.corrections.sedimentation import Sedimentation
from heatprobe.reducers.corrections.terrain import Terrain, usual_lapse_rate

_EFFECTS: dict[str, type[Effect]] = {
    "climate": Climate,
    "heat_production": HeatProduction,
    "bottom_water": Mooring,
    "sedimentation": Sedimentation,
    "terrain": Terrain,
    "flow": Flow,
}


class Corrected(NamedTuple):
    """The corrected temperatures (°C), and ``gradient``, ``heat_flux`` and what else was fitted."""

    temperature: Floats
    estimates: Mapping[str, Estimate]


def correct(
    result: Result,
    profile: Profile | None,
    log: xr.Dataset,
    settings: CorrectionSettings,
    refit: Refit,
    *,
    in_place: Estimate | None = None,
) -> Corrected | None:
    """Make the corrections that `settings` ask for, and add them to `result`.

    If one of them cannot be made, none is, since a value that is partly corrected would pass for
    the whole. The reason is flagged, and the measured results stay as they are.

    Parameters
    ----------
    profile
        None if the method found none.
    log
        The raw dataset, with what was read from the files that the settings name.
    in_place
        What the method has already added to the heat flux by bringing the conductivities to their
        state in place, W/m². `profile` and `refit` then have those conductivities.

    Returns
    -------
    Corrected or None
        None if nothing was corrected.
    """
    flag_unused_keys(result, settings)
    if not settings.corrections:
        return None
    if profile is None:
        refuse(result, settings, DataError("there is no profile to correct"))
        return None
    names = [name for name in settings.corrections if name in _EFFECTS]
    sizes = {} if in_place is None else {"conductivity": in_place}
    temperature, estimates = profile.temperature, dict(refit(profile.temperature))
    if names:
        try:
            solution, *others = _solve(profile, log, settings, names)
        except DataError as error:
            refuse(result, settings, error)
            return None
        result.flags += [flag for one in solution.problem.effects.values() for flag in one.flags]
        temperature, estimates, further = _remove(solution, profile, refit, estimates)
        sizes |= further
        flag_other_fits(result, solution, others)
    add_corrected(result, profile, settings, temperature, estimates, sizes)
    flag_results(result, settings, estimates, sizes)
    return Corrected(temperature, estimates)


def steady_temperature(profile: Profile, log: xr.Dataset, settings: CorrectionSettings) -> Floats:
    """The temperatures that a rule should hold against a straight Bullard line.

    They are free of the effects that bend a short profile, if those are asked for and can be had.
    """
    names = [name for name in settings.corrections if name in ("bottom_water", "flow")]
    if not names:
        return profile.temperature
    try:
        disturbance = _solve(profile, log, settings, names)[0].disturbances.sum(axis=0)
    except DataError:  # `correct` says why
        return profile.temperature
    return profile.temperature - np.nan_to_num(profile.spread(disturbance))


def _solve(
    profile: Profile, log: xr.Dataset, settings: CorrectionSettings, names: Collection[str]
) -> list[Solution]:
    readings = profile.of_used()
    defaults = {
        "volumetric_heat_capacity": profile.heat_capacity,
        "lapse_rate": usual_lapse_rate(profile, log),
    }
    settings = settings.with_header({k: v for k, v in defaults.items() if v is not None}, "default")
    ground = Ground(profile.layers, profile.layers.mean(readings.depth), settings)
    kinds = _EFFECTS | ({"bottom_water": FittedWave} if settings.bottom_water_period else {})
    effects = {}
    for name in names:
        try:
            effects[name] = kinds[name](readings, log, ground)
        except DataError as error:
            error.cause = f"for {CAUSES[name]}, {error.cause}"
            raise
    return Problem(readings, effects, ground).solve()


def _remove(
    solution: Solution, profile: Profile, refit: Refit, before: Mapping[str, Estimate]
) -> tuple[Floats, dict[str, Estimate], dict[str, Estimate]]:
    """Take each effect out in turn, and let the method refit.

    Returns the corrected temperatures, the corrected results, and the size of each correction.
    """
    problem, temperature, fits = solution.problem, profile.temperature, [before]
    for disturbance in solution.disturbances:
        temperature = temperature - np.nan_to_num(profile.spread(disturbance))
        fits.append(refit(temperature))
    # The method's line is free. This is how much the pins hold the slope away from it.
    free = float(solution.plain_slope @ temperature[profile.used])
    held = solution.heat_flux - free if problem.pins else 0.0
    budgets = Budgets(solution, fits[-1])
    gradient = fits[-1]["gradient"].value + held / problem.ground.conductivity
    estimates = {"gradient": Estimate(gradient, budgets.gradient())}
    found = dict(zip(problem.searched, solution.found, strict=True))
    if "cover" in found:
        estimates["top_sensor_depth"] = Estimate(found["cover"], budgets.fitted("cover"))
    if "peclet" in found:
        budget = scaled(budgets.fitted("peclet"), problem.unit_flow)
        estimates["darcy_flux"] = Estimate(solution.ground.darcy_flux, budget)
    if not profile.has_conductivity:
        return temperature, estimates, {}

    estimates["heat_flux"] = Estimate(
        fits[-1]["heat_flux"].value + held, budgets.fitted("heat_flux")
    )
    steps = dict(
        zip(problem.effects, np.diff([fit["heat_flux"].value for fit in fits]), strict=True)
    )
    if problem.pins:
        steps["flow" if "flow" in steps else "bottom_water"] += held
    sizes = {name: Estimate(size, budgets.correction(name, size)) for name, size in steps.items()}
    return temperature, estimates, sizes
