"""When waves are refused, and what a user should know about those that are not."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import exclusion
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Budget, Estimate
from heatprobe.reducers._statistics.weighting import WeightedFit
from heatprobe.reducers.angstrom._channels import clipped
from heatprobe.reducers.angstrom._direct import DirectFit
from heatprobe.reducers.angstrom._disc import Disc
from heatprobe.reducers.angstrom._fit import LOSS, Profile, fit_with_an_end
from heatprobe.reducers.angstrom._period import cycles_in
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import SIGNIFICANT, Waves

_FEW_CYCLES = 2.9  # three, less the error of a period that is found from so few
_FAINT = 0.02  # of the strongest amplitude; below it crosstalk may pass for the rod's wave
# Of ln(amplitude): an echo can double a wave, and extrapolating errs by a share of the damping.
_ECHO, _EXTRAPOLATION = 0.7, 0.1
# Growth of ln(amplitude) outward, past four sigmas, that no sensor's gain explains: alone, and
# together with as much of a lead in phase.
_GROWTH, _GROWTH_AND_LEAD = 0.5, 0.1
_CHANCE_OF_AN_END, _CHANCE_OF_A_MISFIT = 0.01, 0.001  # with which a sound rod is suspected
_END_LEAVES = 1 / 3  # of χ², at the most, if an end is what the misfit comes from
_BAD_FIT = 0.05  # of the wave's change along the rod; a quiet log shows smaller, harmless misfits
_POOR = 0.2  # relative uncertainty, past which errors are no longer symmetric
_CORRECTION_FLAGS = {
    "no-solution": ("no_solution", "Check the conductivity, the thickness and the rod."),
    "not-converged": ("not_converged", "Allow more iterations."),
    "ill-conditioned": ("ill_conditioned", "A shorter period or a thicker disc would help."),
}
_CHECK_THE_DISC = "Check the conductivity, the rod, the contact and the side loss."


def flag_waves(waves: Waves, result: Result) -> None:
    """Flag a short record, and sensors at the end of their range."""
    if (cycles := cycles_in(waves.fit.basis.time, waves.period)) < _FEW_CYCLES:
        message = f"Only {cycles:.1f} steady periods are fitted, so drift is hard to tell apart."
        result.flag("few_cycles", message)
    for index in waves.used:
        if clipped(waves.fit.series[:, index]):
            result.flag(
                "sensor_clipped",
                f"Sensor {index + 1} has a flat top or bottom. If that is the end of its range, "
                "its amplitude is too low.",
                override=exclusion(waves.reasons, index),
            )


def without_crosstalk(profile: Profile) -> Profile:
    """Drop faint sensors whose wave is not the one that the stronger sensors send on to them."""
    strength = profile.observed.real
    strong = strength >= strength.max() + np.log(_FAINT)
    if strong.all() or np.unique(profile.places[strong]).size < 2:
        return profile
    near = replace(profile, order=profile.order[strong])
    require_outward_decay(near)
    if not (fit := near.fit()).converged:
        return profile
    expected = near.predicted(fit.values, profile.places).real
    foreign = np.abs(strength - expected) > _ECHO + _EXTRAPOLATION * (strength.max() - expected)
    foreign &= ~strong & ~np.isin(profile.order + 1, profile.settings.keep_sensors)
    for index in profile.order[foreign]:
        profile.waves.reasons[index] = "its faint wave does not follow from the stronger sensors'"
    return replace(profile, order=profile.order[~foreign])


def require_outward_decay(profile: Profile) -> None:
    """Refuse waves that do not weaken and lag with the distance from the heater."""
    if not np.ptp(profile.places) > 0:
        raise DataError("the sensors that show a wave are all at one position", "Check positions")
    observed, error = profile.observed, profile.waves.noise.sigma()[profile.order]
    steps = np.diff(observed) - 4.0 * np.hypot(error[1:], error[:-1]) * (1 + 1j)
    # Unwrapping assumes decay, so only the amplitude is sure where the wave grows a great deal.
    backward = (steps.real > _GROWTH) | (np.minimum(steps.real, steps.imag) > _GROWTH_AND_LEAD)
    if backward.any():
        near, far = profile.order[np.argmax(backward) :][:2] + 1
        raise DataError(
            f"positions do not match the columns: the wave is stronger at sensor {far} than at "
            f"sensor {near}, which is given as nearer the heater",
            "List positions in the order of the columns, measured from the heated end",
        )
    if not observed[0].imag - observed[-1].imag > SIGNIFICANT * np.hypot(error[0], error[-1]):
        raise DataError(
            "the wave does not lag from the first sensor to the last",
            "Check that positions are measured from the heated end, or use a shorter period",
        )


def check_for_reflection(profile: Profile, fit: WeightedFit, result: Result) -> Budget:
    """Flag signs of an end, and count the change that allowing for it would make."""
    ended = fit_with_an_end(profile, fit)
    explained = (
        fit.freedom > 0
        and fit.chi_square > chdtri(fit.freedom, _CHANCE_OF_AN_END)
        and ended.chi_square < _END_LEAVES * np.sum((fit.whiten @ fit.misfit) ** 2)
    )
    # Side loss can only make the damping exceed the lag; an insulated end does the opposite.
    gains_heat = (fit.values < -SIGNIFICANT * fit.errors.sigma())[LOSS:].any()
    if not (explained or gains_heat):
        if not fit.freedom:
            message = "Two sensors cannot rule out a reflection; a third would test the model."
            result.flag("reflection_untested", message, "note")
        return {}
    message = "The waves show a reflection, so the rod is not long and the diffusivity is biased."
    override = ""
    if ended.length is not None:
        message += (
            f" An insulated end near {ended.length * 1e3:.0f} mm would give "
            f"{ended.diffusivity * 1e6:.3g} mm²/s; set the rod's real length."
        )
        # Rounded up, lest the last sensor lie beyond it.
        override = (
            f'geometry = "finite-rod"\nrod_length = "{math.ceil(ended.length * 1e4) / 10} mm"'
        )
    result.flag("reflection", message, override=override)
    return {"reflection": abs(ended.diffusivity - np.exp(fit.values[0]))}


def flag_rod_misfit(profile: Profile, fit: WeightedFit, result: Result) -> None:
    """Flag waves that the rod's model misses, and name the sensor that matters most."""
    misses = np.abs(profile.observed - profile.predicted(fit.values, profile.places))
    share = np.sqrt(np.mean(misses**2)) / np.std(profile.observed)
    unlikely = fit.freedom and fit.chi_square > chdtri(fit.freedom, _CHANCE_OF_A_MISFIT)
    if unlikely and share > _BAD_FIT:
        group = np.argmax(fit.influence.reshape(2, -1).sum(axis=0))
        worst = profile.order[np.argmax(misses * profile.pooling[:, group])]
        result.flag(
            "bad_fit",
            f"The model misses the waves by {share:.0%} of their change along the rod, most at "
            f"sensor {worst + 1}. Check the positions, the geometry and the sensors' contact.",
            override=exclusion(profile.waves.reasons, worst),
        )


def flag_uncertainty(diffusivity: Estimate, result: Result) -> None:
    """Flag a diffusivity that is poorly determined."""
    if (share := diffusivity.uncertainty / diffusivity.value) > _POOR:
        result.flag(
            "poorly_determined",
            f"The waves fix the diffusivity only to {share:.0%}, and the truth may lie further "
            "above the value than below it.",
        )


def flag_disc(disc: Disc, settings: AngstromSettings, result: Result) -> None:
    """Flag a correction that failed, or that the direct fit contradicts."""
    correction, direct = disc.correction, disc.direct
    if correction.converged:
        flag_uncertainty(disc.estimates["diffusivity"], result)
    if correction.status in _CORRECTION_FLAGS:
        code, remedy = _CORRECTION_FLAGS[correction.status]
        more = f"max_iterations = {min(max(50, 4 * settings.max_iterations), 10_000)}"
        override = more if correction.status == "not-converged" else ""
        result.flag(code, f"{correction.message} {remedy}", override=override)
    if correction.converged and not (direct.budget and direct.consistent):
        found = f"gives {direct.diffusivity * 1e6:.4g} mm²/s" if direct.budget else "finds none"
        result.flag(
            "methods_disagree",
            f"The correction gives {correction.diffusivity * 1e6:.4g} mm²/s, but a direct fit of "
            f"damping and lag {found}, with a misfit of {math.sqrt(direct.chi_square):.1f} "
            f"standard deviations. {_CHECK_THE_DISC}",
        )


def flag_runs(fit: DirectFit, result: Result) -> None:
    """Flag runs that no one disc explains."""
    if not fit.budget:
        result.flag("no_solution", "No diffusivity fits the runs with this conductivity and rod.")
        return
    flag_uncertainty(Estimate(fit.diffusivity, fit.budget), result)
    if not fit.consistent:
        result.flag(
            "runs_disagree",
            f"One disc does not explain all runs: χ² is {fit.chi_square:.0f} for {fit.freedom} "
            f"degrees of freedom. {_CHECK_THE_DISC}",
        )
