"""The true diffusivity of a disc on a matching rod, from one run."""

import math
from dataclasses import replace

import numpy as np

from heatprobe.reducers._core.arrays import Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.budget import Budget, scaled, total
from heatprobe.reducers._statistics.fitting import central_differences
from heatprobe.reducers.angstrom._correction import Correction, correct_diffusivity
from heatprobe.reducers.angstrom._direct import DirectFit, Run, disc_of, fit_ratios
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import Waves, store_waves
from heatprobe.reducers.angstrom.model import DiscOnRod, apparent_diffusivity, disc_wave

CORRECTION = Standard("true minus apparent diffusivity", "m2 s-1")
DIRECT = Standard("diffusivity from a direct fit of the complex ratio", "m2 s-1")
HEAT_CAPACITY = Standard("volumetric heat capacity", "J m-3 K-1")

_FLAGS = {
    "no-solution": ("no_solution", "Check the conductivity, the thickness and the rod."),
    "not-converged": ("not_converged", "Allow more iterations."),
    "ill-conditioned": ("ill_conditioned", "A shorter period or a thicker disc would help."),
}


def reduce_disc(waves: Waves, settings: AngstromSettings, result: Result) -> None:
    """Correct the apparent diffusivity for the mismatch, and check it against a direct fit."""
    faces = _faces(waves, result)
    run = _ratio(waves, faces)
    disc = disc_of(settings)
    apparent = float(apparent_diffusivity(run.ratio, run.period, disc.thickness))
    correction = correct_diffusivity(
        apparent,
        run.period,
        disc,
        tolerance=settings.tolerance,
        max_iterations=settings.max_iterations,
    )
    direct = fit_ratios([run], settings)

    errors = _apparent_errors(run, settings)
    result.measured("apparent_diffusivity", apparent, scaled(errors, apparent))
    if correction.converged:
        _store_true(run, apparent, errors, correction, direct, settings, result)
    else:
        result.undetermined("diffusivity", correction.message)
        result.undetermined("diffusivity_correction", correction.message, CORRECTION)
        result.undetermined("volumetric_heat_capacity", correction.message, HEAT_CAPACITY)
    _store_iterations(run, apparent, correction, settings, result)
    _store_direct(direct, correction, result)
    _store_ratio(run, result)
    store_conductivity(settings, result)
    store_waves(waves, faces, result)


def store_conductivity(settings: AngstromSettings, result: Result) -> None:
    """Record the disc's conductivity, which this method takes and does not measure."""
    if (given := settings.conductivity) is not None:
        reason = "given by the conductivity setting"
        result.assumed("conductivity", given, given.uncertainty, reason)


def _faces(waves: Waves, result: Result) -> Integers:
    """The sensor on the heated face, then the one on the rod's side."""
    faces = waves.used
    if abs(waves.amplitude[faces[0]]) >= abs(waves.amplitude[faces[1]]):
        return faces
    message = f"Sensor {faces[1] + 1} has the stronger wave, so it is taken as the heated face."
    result.flag("faces_swapped", message, "note")
    return faces[::-1]


def _ratio(waves: Waves, faces: Integers) -> Run:
    (heated, far), covariance = waves.along(faces)
    difference = np.array([[1.0, -1.0, 0.0, 0.0], [0.0, 0.0, 1.0, -1.0]])
    ratio, covariance = complex(heated - far), difference @ covariance @ difference.T
    least = np.maximum(3.0 * np.sqrt(np.diag(covariance).clip(min=0.0)), 1e-3)
    if not (ratio.real > least[0] and ratio.imag > least[1]):
        raise DataError(
            f"the wave is not both damped and delayed across the disc (ln r = {ratio.real:.3g}, "
            f"lag {ratio.imag:.3g} rad)",
            "Check that the two columns are the disc's two faces, or use a shorter period",
        )
    return Run(waves.period, waves.period_error, ratio, covariance)


def _apparent_errors(run: Run, settings: AngstromSettings) -> Budget:
    """Change of ln κ_apparent = ln(ω l² / (2 φ ln r)) for one sigma of each source."""
    slopes = np.array([1.0 / run.ratio.real, 1.0 / run.ratio.imag])
    thickness = settings.thickness
    return {
        "noise": math.sqrt(max(slopes @ run.covariance @ slopes, 0.0)),
        "gain_uncertainty": math.sqrt(2.0) * settings.gain_uncertainty / run.ratio.real,
        "period": -run.period_error,
        "thickness": 2.0 * thickness.uncertainty / thickness if thickness else 0.0,
    }


def _model_errors(run: Run, diffusivity: float, settings: AngstromSettings) -> Budget:
    """Change of the computed ln κ_apparent for one sigma of each setting, at a fixed true value."""
    disc = disc_of(settings)
    sigmas = {key: getattr(getattr(settings, key), "uncertainty", 0.0) for key in vars(disc)}

    def computed(changed: DiscOnRod, period: float = run.period) -> float:
        ratio = disc_wave(0.0, period, diffusivity, changed)
        return math.log(float(apparent_diffusivity(ratio, period, changed.thickness)))

    centre = computed(disc)
    errors = {
        key: 1e4 * (computed(replace(disc, **{key: getattr(disc, key) + 1e-4 * sigma})) - centre)
        for key, sigma in sigmas.items()
        if sigma
    }
    slope = central_differences(lambda x: computed(disc, run.period * x[0]), np.ones(1))
    return errors | {"period": slope.item() * run.period_error}


def _store_true(
    run: Run,
    apparent: float,
    errors: Budget,
    correction: Correction,
    direct: DirectFit,
    settings: AngstromSettings,
    result: Result,
) -> None:
    """Carry every error through the correction: δ ln κ = gain · (δ measured − δ computed)."""
    true = correction.diffusivity
    computed = _model_errors(run, true, settings)
    relative = {
        source: correction.error_gain * (errors.get(source, 0.0) - computed.get(source, 0.0))
        for source in errors | computed
    }
    relative["tolerance"] = correction.error_gain * correction.misfits[-1]
    relative["scatter"] = _disagreement(direct, true, total(relative))
    result.measured("diffusivity", true, scaled(relative, true))

    change = {s: abs(true * part - apparent * errors.get(s, 0.0)) for s, part in relative.items()}
    result.measured("diffusivity_correction", true - apparent, change, CORRECTION)
    if (conductivity := settings.conductivity) is not None:
        own = relative.get("conductivity", 0.0) - conductivity.uncertainty / conductivity
        budget = scaled(relative | {"conductivity": own}, conductivity / true)
        result.measured("volumetric_heat_capacity", conductivity / true, budget, HEAT_CAPACITY)
    if total(relative) > 0.2:
        message = (
            f"The true diffusivity is known only to {total(relative):.0%}, and may lie further "
            "above the value than below it."
        )
        result.flag("poorly_determined", message)


def _disagreement(direct: DirectFit, true: float, known: float) -> float:
    """The relative error that a failed cross-check points to."""
    if not direct.chi_square > 9.0:
        return 0.0
    gap = abs(math.log(direct.diffusivity / true)) if direct.budget else known
    return max(gap, known) * math.sqrt(1.0 - 4.0 / direct.chi_square)


def _store_iterations(
    run: Run, apparent: float, correction: Correction, settings: AngstromSettings, result: Result
) -> None:
    guesses, misfits = np.array(correction.guesses), np.array(correction.misfits)
    result.add("iteration_guess", "iteration", guesses, "m2 s-1", "guess at the true diffusivity")
    name = "computed over measured apparent diffusivity, minus one"
    result.add("iteration_misfit", "iteration", misfits, "1", name)
    name = "whether the correction converged"
    result.add("converged", (), correction.converged, None, name, comment=correction.message)
    name = "factor by which the correction magnifies a relative error"
    result.add("error_gain", (), correction.error_gain, "1", name)
    name = "greatest apparent diffusivity that the disc and rod can show"
    result.add("apparent_ceiling", (), correction.ceiling, "m2 s-1", name)

    ends = [apparent, *(guesses[-1:] if guesses.size else [5 * apparent])]
    curve = np.geomspace(min(ends) / 2, max(ends) * 2, 101)
    disc = disc_of(settings)
    shown = apparent_diffusivity(disc_wave(0, run.period, curve, disc), run.period, disc.thickness)
    result.add("model_diffusivity", "point", curve, "m2 s-1", "trial true diffusivity")
    name = "apparent diffusivity that the trial value would show"
    result.add("model_apparent_diffusivity", "point", shown, "m2 s-1", name)
    if correction.status in _FLAGS:
        code, remedy = _FLAGS[correction.status]
        more = f"max_iterations = {min(max(50, 4 * settings.max_iterations), 10_000)}"
        override = more if correction.status == "not-converged" else ""
        result.flag(code, f"{correction.message} {remedy}", override=override)


def _store_direct(direct: DirectFit, correction: Correction, result: Result) -> None:
    if direct.budget:
        result.measured("direct_diffusivity", direct.diffusivity, direct.budget, DIRECT)
        found = f"gives {direct.diffusivity * 1e6:.4g} mm²/s"
    else:
        result.undetermined("direct_diffusivity", "no diffusivity fits the ratio", DIRECT)
        found = "finds no diffusivity"
    if correction.converged and not (direct.budget and direct.consistent):
        result.flag(
            "methods_disagree",
            f"The correction gives {correction.diffusivity * 1e6:.4g} mm²/s, but a direct fit of "
            f"damping and lag {found}, with a misfit of {math.sqrt(direct.chi_square):.1f} "
            "standard deviations. Check the conductivity, the rod, the contact and the side loss.",
        )


def _store_ratio(run: Run, result: Result) -> None:
    errors = np.sqrt(np.diag(run.covariance))
    name = "logarithm of the amplitude ratio across the disc"
    result.add("log_amplitude_ratio", (), run.ratio.real, "1", name, uncertainty=errors[0])
    name = "phase lag across the disc"
    result.add("lag", (), run.ratio.imag, "radian", name, uncertainty=errors[1])
    name = "covariance of log_amplitude_ratio and lag"
    result.add("ratio_lag_covariance", (), run.covariance[0, 1], "1", name)
