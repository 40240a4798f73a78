"""What the settings' errors do to a ring-source fit, and what the fit tells of the probe."""

from dataclasses import replace

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.settings import Address
from heatprobe.reducers._statistics.budget import total
from heatprobe.reducers._statistics.linearised import Errors, propagate
from heatprobe.reducers.ring._experiment import Experiment
from heatprobe.reducers.ring._fit import VAGUENESS, Solution, fit_properties, predict
from heatprobe.reducers.ring._readings import Readings
from heatprobe.reducers.ring._settings import RingSettings

NUDGE = 0.1
"""Of a setting, in its sigmas, for derivatives."""
REFINED = (
    "radius",
    "heater_length",
    "positions",
    "probe_conductivity",
    "probe_heat_capacity",
    "heater_conductivity",
    "heater_heat_capacity",
)
"""The probe's description. Held rigid, an error of 5 % here can cost the ground 50 %."""
FURTHEST = 4.0
"""Sigmas by which a setting may be refined."""


def refine(
    stated: Experiment, readings: Readings, solution: Solution
) -> tuple[Experiment, Solution, Errors]:
    """Let the probe's description move within its uncertainty where the curves call for it.

    The errors are of the fitted logarithms, followed by the terms of each sensor's background.
    """
    experiment = stated
    addresses = [
        address
        for address in stated.settings.uncertain()
        if address[0] in REFINED and address[0] not in stated.settings.fitted
    ]
    applied = {
        key: np.zeros(count) for key in REFINED if (count := sum(a[0] == key for a in addresses))
    }
    errors = _errors(experiment, readings, solution, applied)
    # A description that fits to within the noise stands: moving it would only add noise.
    if np.std(readings.residual(solution.rise)) < 1.15 * np.std(errors.left):
        return experiment, solution, errors
    for _ in range(6):
        sigmas = [total(errors.budget(errors.unit(i))) for i in range(len(solution.values))]
        wanted = {key: _allowed(stated.settings, key, errors.moved[key]) for key in applied}
        stuck = all(np.allclose(wanted[key], applied[key], atol=0.01) for key in applied)
        if stuck or (np.abs(errors.pending[: len(sigmas)]) < 0.1 * np.array(sigmas)).all():
            break
        applied, settings = wanted, stated.settings
        for key, moves in applied.items():
            for address, move in zip((a for a in addresses if a[0] == key), moves, strict=True):
                settings = settings.shifted(address, float(move))
        experiment = replace(stated, settings=settings)
        solution = fit_properties(experiment, readings, solution.values)
        errors = _errors(experiment, readings, solution, applied)
    return experiment, solution, errors


def _allowed(settings: RingSettings, key: str, moves: Floats) -> Floats:
    """Within `FURTHEST`, and never so far down that a vague size or property nears zero."""
    stated = getattr(settings, key)
    lowest = -FURTHEST if key == "positions" else max(-FURTHEST, -0.8 * stated / stated.uncertainty)
    return moves.clip(lowest, FURTHEST)


def _errors(
    experiment: Experiment, readings: Readings, solution: Solution, applied: dict[str, Floats]
) -> Errors:
    sources = _setting_effects(experiment, readings, solution)
    if tolerance := experiment.settings.model_tolerance:
        sources["model_tolerance"] = tolerance * _smooth_departures(readings, solution.rise)
    jacobian = np.c_[solution.jacobian, readings.background]
    precision = np.where(np.arange(jacobian.shape[1]) < len(solution.values), VAGUENESS**-2, 0.0)
    residual = readings.residual(solution.rise)
    return propagate(residual, jacobian, sources, readings.series, precision, applied, least=1.0)


def _setting_effects(
    experiment: Experiment, readings: Readings, solution: Solution
) -> dict[str, Floats]:
    """Change of the weighted model for one sigma of each setting that the fit holds fixed."""
    settings, values, schedule = experiment.settings, solution.values, readings.schedule
    layout = experiment.layout(values, schedule)

    def rise(shifted: RingSettings) -> Floats:
        moved = replace(experiment, settings=shifted)
        return moved.solver(values, layout, 1).rise(*moved.parts(values), schedule)

    centre = rise(settings)
    effects: dict[str, list[Floats]] = {}
    for address in settings.uncertain():
        if _bends_the_curve(address, experiment):
            change = rise(settings.shifted(address, NUDGE)) - centre
            effects.setdefault(str(address[0]), []).append(change / NUDGE)
    doubts = [
        spell._replace(power=given.power.uncertainty)
        for spell, given in zip(readings.heating, settings.heating, strict=True)
    ]
    effects["heating"] = [predict(experiment, replace(readings, heating=doubts), values)]
    if settings.initial_temperature is not None:
        shift = np.full_like(solution.rise, settings.initial_temperature.uncertainty)
        effects["initial_temperature"] = [shift * one for one in np.eye(shift.shape[1])]
    return {
        key: np.transpose([readings.weighted(one) for one in parts])
        for key, parts in effects.items()
    }


def _bends_the_curve(address: Address, experiment: Experiment) -> bool:
    settings, key = experiment.settings, address[0]
    if key in ("emissivity", "ambient_temperature"):
        return (
            settings.contact_conductance == "radiative"
            and "contact_conductance" not in settings.fitted
        )
    return key not in (*settings.fitted, "heating", "initial_temperature")


def _smooth_departures(readings: Readings, rise: Floats) -> Floats:
    """Bumps an e-fold wide in the time since a switch, as high together as the rise so far."""
    since = np.log(readings.schedule.since.clip(min=readings.schedule.soonest))
    centres = np.arange(np.nanmin(since) - 1, np.nanmax(since) + 2)
    bumps = np.nan_to_num(np.exp(-((since[:, None] - centres) ** 2)))
    bumps /= np.linalg.norm(bumps, axis=1, keepdims=True).clip(min=1e-9)
    height = np.maximum.accumulate(np.abs(rise))
    alone = np.eye(rise.shape[1])[readings.sensors]
    return np.transpose(
        [readings.weighted(bump[:, None] * height * sensor) for sensor in alone for bump in bumps.T]
    )
