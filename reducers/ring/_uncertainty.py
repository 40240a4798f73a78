"""What the settings' errors do to a ring-source fit, and what the fit tells of the probe."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.attribution import Attribution, attribute
from heatprobe.reducers._statistics.propagation import Components, from_settings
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
_WITHIN_NOISE = 1.15  # a smooth misfit of half the noise raises the residuals by about this factor
_SETTLED = 0.1  # of a property's sigma; a further round would move it by less
_ROUNDS = 6


def refine(
    stated: Experiment, readings: Readings, solution: Solution
) -> tuple[Experiment, Solution, Attribution]:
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
    found = _attribute(experiment, readings, solution, applied)
    # A description that fits to within the noise stands: moving it would only add noise.
    if np.std(readings.residual(solution.rise)) < _WITHIN_NOISE * np.std(found.unexplained):
        return experiment, solution, found
    for _ in range(_ROUNDS):
        wanted = {key: _allowed(stated.settings, key, found.posterior[key]) for key in applied}
        stuck = all(np.allclose(wanted[key], applied[key], atol=0.01) for key in applied)
        settled = np.abs(found.pending) < _SETTLED * found.errors.sigma()
        if stuck or settled[: len(solution.values)].all():
            break
        applied, settings = wanted, stated.settings
        for key, moves in applied.items():
            for address, move in zip((a for a in addresses if a[0] == key), moves, strict=True):
                settings = settings.shifted(address, float(move))
        experiment = replace(stated, settings=settings)
        solution = fit_properties(experiment, readings, solution.values)
        found = _attribute(experiment, readings, solution, applied)
    return experiment, solution, found


def _allowed(settings: RingSettings, key: str, moves: Floats) -> Floats:
    """Within `FURTHEST`, and never so far down that a vague size or property nears zero."""
    stated = getattr(settings, key)
    lowest = -FURTHEST if key == "positions" else max(-FURTHEST, -0.8 * stated / stated.uncertainty)
    return moves.clip(lowest, FURTHEST)


def _attribute(
    experiment: Experiment, readings: Readings, solution: Solution, applied: dict[str, Floats]
) -> Attribution:
    errors = _setting_errors(experiment, readings, solution)
    if tolerance := experiment.settings.model_tolerance:
        errors |= _smooth_departures(readings, solution.rise) * tolerance
    jacobian = np.c_[solution.jacobian, block_diag(*readings.backgrounds)]
    priors = (np.arange(jacobian.shape[1]) < len(solution.values)) / VAGUENESS
    residual = readings.residual(solution.rise)
    return attribute(residual, jacobian, errors, readings.series, priors, applied, least=1.0)


def _setting_errors(experiment: Experiment, readings: Readings, solution: Solution) -> Components:
    """The components of the weighted model from each setting that the fit holds fixed."""
    settings, values, schedule = experiment.settings, solution.values, readings.schedule
    layout = experiment.layout(values, schedule)

    def rise(shifted: RingSettings) -> Floats:
        moved = replace(experiment, settings=shifted)
        return moved.solver(values, layout, 1).rise(*moved.parts(values), schedule)

    apart = {*settings.fitted, "heating", "initial_temperature"}
    apart |= set() if settings.radiative else {"emissivity", "ambient_temperature"}
    errors = from_settings(rise, settings, RingSettings.model_fields.keys() - apart, step=NUDGE)
    # One heater has one error of power, and the rise is linear in the powers.
    doubts = [
        spell._replace(power=given.power.uncertainty)
        for spell, given in zip(readings.heating, settings.heating, strict=True)
    ]
    errors |= Components.shared(
        heating=predict(experiment, replace(readings, heating=doubts), values)
    )
    if settings.initial_temperature is not None:
        shift = np.full_like(solution.rise, settings.initial_temperature.uncertainty)
        errors |= Components({"initial_temperature": shift * np.eye(shift.shape[1])[:, None]})
    return errors.map(readings.weighted)


def _smooth_departures(readings: Readings, rise: Floats) -> Components:
    """Bumps an e-fold wide in the time since a switch, as high together as the rise so far."""
    since = np.log(readings.schedule.since.clip(min=readings.schedule.soonest))
    centres = np.arange(np.nanmin(since) - 1, np.nanmax(since) + 2)
    bumps = np.nan_to_num(np.exp(-((since[:, None] - centres) ** 2)))
    bumps /= np.linalg.norm(bumps, axis=1, keepdims=True).clip(min=1e-9)
    height = np.maximum.accumulate(np.abs(rise))
    alone = np.eye(rise.shape[1])[readings.sensors]
    rows = [readings.weighted(bump[:, None] * height * one) for one in alone for bump in bumps.T]
    return Components({"model_tolerance": np.array(rows)})
