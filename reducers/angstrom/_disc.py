"""The true diffusivity of a disc on a matching rod from one run, and its errors."""

import math
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.propagation import (
    Components,
    Estimate,
    from_settings,
    propagate,
)
from heatprobe.reducers.angstrom._correction import Correction, correct_diffusivity
from heatprobe.reducers.angstrom._direct import DISC_KEYS, DirectFit, Run, disc_of, fit_ratios
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import SIGNIFICANT, Waves
from heatprobe.reducers.angstrom.model import apparent_diffusivity, shown_diffusivity

_LEAST_CHANGE = 1e-3  # of ln r and of φ: two sensors side by side differ by as much


@dataclass(frozen=True)
class Disc:
    """What one run gives. `estimates` lacks what a failed correction leaves undetermined."""

    run: Run
    correction: Correction
    direct: DirectFit
    estimates: dict[str, Estimate]


def solve_disc(waves: Waves, faces: Integers, settings: AngstromSettings) -> Disc:
    """Correct the apparent diffusivity for the mismatch, and check it against a direct fit.

    `faces` are the sensor on the heated face and the one on the rod's side. Errors pass through
    the correction as δ ln κ = gain · (δ ln κ_measured − δ ln κ_computed).
    """
    run, disc = _ratio(waves, faces), disc_of(settings)
    apparent = float(apparent_diffusivity(run.ratio, run.period, disc.thickness))
    limits = settings.model_dump(include={"tolerance", "max_iterations"})
    correction = correct_diffusivity(apparent, run.period, disc, **limits)
    direct = fit_ratios([run], settings)
    measured = _measured_errors(run, settings)
    found = {"apparent_diffusivity": (apparent, measured * apparent)}
    if correction.converged:
        true, conductivity = correction.diffusivity, disc.conductivity
        errors = measured - _computed_errors(run, true, settings)
        errors = (
            errors | Components.shared(tolerance=correction.misfits[-1])
        ) * correction.error_gain
        errors |= Components.shared(scatter=_disagreement(direct, true, float(errors.sigma())))
        of_conductivity = from_settings(lambda s: s.conductivity, settings, ["conductivity"])
        found |= {
            "diffusivity": (true, errors * true),
            "diffusivity_correction": (true - apparent, errors * true - measured * apparent),
            "volumetric_heat_capacity": (
                conductivity / true,
                (errors * conductivity - of_conductivity) * (1 / true),
            ),
        }
    estimates = {name: Estimate(value, errors.budget()) for name, (value, errors) in found.items()}
    return Disc(run, correction, direct, estimates)


def _ratio(waves: Waves, faces: Integers) -> Run:
    heated, far = waves.along(faces)
    ratio, errors = complex(heated - far), waves.errors(faces, np.array([[1.0], [-1.0]]))
    least = np.maximum(SIGNIFICANT * errors.sigma(), _LEAST_CHANGE)
    if not (ratio.real > least[0] and ratio.imag > least[1]):
        raise DataError(
            f"the wave is not both damped and delayed across the disc (ln r = {ratio.real:.3g}, "
            f"lag {ratio.imag:.3g} rad)",
            "Check that the two columns are the disc's two faces, or use a shorter period",
        )
    return Run(waves.period, waves.period_error, ratio, errors.covariance())


def _measured_errors(run: Run, settings: AngstromSettings) -> Components:
    """The components of ln κ_apparent = ln(ω l² / (2 φ ln r))."""
    gains = [math.sqrt(2.0) * settings.gain_uncertainty, 0.0]
    of_ratio = Components.correlated(noise=run.covariance) | Components.shared(
        gain_uncertainty=gains
    )
    thickness = settings.thickness
    return of_ratio @ [-1 / run.ratio.real, -1 / run.ratio.imag] | Components.shared(
        period=-run.period_error,
        thickness=2.0 * thickness.uncertainty / thickness if thickness else 0.0,
    )


def _computed_errors(run: Run, diffusivity: float, settings: AngstromSettings) -> Components:
    """The components of the ln κ_apparent that the model gives for a fixed true value."""

    def computed(disc: AngstromSettings, period: float = run.period) -> float:
        return math.log(shown_diffusivity(period, diffusivity, disc_of(disc)))

    of_period = Components.shared(period=run.period * run.period_error)
    of_period = propagate(lambda period: computed(settings, float(period)), run.period, of_period)
    return from_settings(computed, settings, DISC_KEYS) | of_period


def _disagreement(direct: DirectFit, true: float, known: float) -> float:
    """The relative error that a failed cross-check points to, past the two sigmas of chance."""
    if not direct.chi_square > SIGNIFICANT**2:
        return 0.0
    gap = abs(math.log(direct.diffusivity / true)) if direct.budget else known
    return max(gap, known) * math.sqrt(1.0 - 2**2 / direct.chi_square)
