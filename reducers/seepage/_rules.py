"""What a user should know about a seepage fit."""

import math
from dataclasses import replace

import numpy as np

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.robust import white_noise
from heatprobe.reducers.seepage._fit import Solution

CONDUCTION = 0.05
"""Share by which horizontal conduction may lengthen the decay before it is flagged."""
QUIET = 5e-4
"""Scatter in K that never counts as a bad fit."""
_ROUGH = 2.5  # times the white noise: more than the sensors' own offsets add
_ABOVE = 0.1  # m above the seafloor: more than a fitted depth errs
_SIGNIFICANT = 5.0  # standard errors by which the fitted curves must stand out from the noise


def require_signal(solution: Solution) -> None:
    """Refuse a transect that is all noise."""
    transect = solution.problem.transect
    readings = transect.temperature[transect.used]
    left = np.sum(solution.attribution.unexplained**2)
    explained = np.sum((readings - readings.mean()) ** 2) - left
    if not explained > _SIGNIFICANT**2 * left / readings.size:
        raise DataError(
            "the temperatures follow neither depth nor distance beyond their scatter",
            "Check the sensors, and that columns names depth, distance and temperature rightly",
        )


def flag_doubts(result: Result, solution: Solution, chance: float, withheld: list[str]) -> None:
    """Flags for what the data cannot tell, and for signs that the model does not hold."""
    problem = solution.problem
    if not problem.flow:
        result.flag(
            "no_flow",
            f"The data do not need flow: conduction alone fits (p = {chance:.2g}), and the heat "
            "flux is from that fit. Flow may still exist nearer the crack, or below the noise.",
            "note",
        )
    elif problem.lone:
        result.flag(
            "one_profile",
            "One profile determines only distance over velocity, which is stored as travel_time.",
        )
    if withheld:
        result.flag("undetermined", f"The data do not determine {', '.join(withheld)}.")
    elif not solution.fit.converged:
        result.flag("not_converged", "The fit stopped before it settled.")
    if "heat_flux" not in withheld and solution.layer.heat_flux < 0:
        message = "The undisturbed sediment is colder downward. Check that depth counts downward."
        result.flag("negative_gradient", message)
    if problem.flow and solution.bounded:
        _flag_conduction(result, solution)
    _flag_misfit(result, solution)
    if problem.transect.shifting:
        _flag_shifts(result, solution)


def _flag_conduction(result: Result, solution: Solution) -> None:
    problem = solution.problem
    layer = solution.layer
    if problem.lone:
        place = problem.transect.place[problem.transect.fitted_profiles[0]]
        if not (away := abs(place - problem.settings.crack_position)) > 0:
            return
        layer = replace(layer, velocity=layer.velocity * away)
    excess = layer.decay_length_with_conduction / layer.decay_length - 1
    if excess > CONDUCTION:
        result.flag(
            "horizontal_conduction",
            f"Horizontal conduction, which the model leaves out, is not negligible: εL is "
            f"{layer.peclet_number:.2g}, and it would lengthen the decay by {excess:.0%}. The true "
            "flow is slower than the fitted one, and the uncertainty does not hold this.",
        )


def _flag_misfit(result: Result, solution: Solution) -> None:
    found = solution.attribution
    noise = max(white_noise(found.unexplained), QUIET)
    if found.suspect or math.sqrt(np.mean(found.unexplained**2)) > _ROUGH * noise:
        result.flag(
            "bad_fit",
            f"The profiles depart from the model by {1e3 * solution.misfit:.2g} mK, with a noise "
            f"of {1e3 * noise:.2g} mK, which the settings' errors do not explain. Check "
            "velocity_exponent, layer_thickness, bottom_water_temperature and the distances.",
        )


def _flag_shifts(result: Result, solution: Solution) -> None:
    problem = solution.problem
    transect, shifts = problem.transect, problem.shifts(solution.fit.values)
    result.flag(
        "depths_shifted",
        f"Each profile's depth was fitted, and moved by up to {np.abs(shifts).max():.2g} m.",
        "note",
        "fit_depth_shifts = false",
    )
    depth = transect.depth + shifts[transect.profile]
    outside = transect.used & ((depth < -_ABOVE) | (depth > problem.settings.layer_thickness))
    if names := [transect.names[i] for i in np.unique(transect.profile[outside])]:
        result.flag(
            "outside_layer",
            f"The fit puts sensors of {', '.join(names)} above the seafloor or below the layer.",
        )
