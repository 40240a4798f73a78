"""What a user should know before publishing a corrected value. Each effect adds its own doubts."""

from collections.abc import Mapping

from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers.corrections._fit import Solution
from heatprobe.reducers.corrections._results import CAUSES
from heatprobe.reducers.corrections._settings import SERVES, CorrectionSettings

LARGE = 0.25
"""Of the heat flux. Past this, the result rests on a model as much as on the measurement."""
UNCERTAIN = 0.3
"""Relative uncertainty past which a corrected value is hardly three σ from zero."""

_NO_WORSE = 1.5  # ratio of two misfits: what chance makes of some ten residuals
_DIFFERENT = 0.1  # of the heat flux: more than a record of a few years leaves open anyway
_RESOLVED = 2.0  # standard uncertainties from zero
_DEEPEST_COVER = 6.0  # m; no weight stand sinks further
_HIGHEST_COVER = -0.5  # m; a top sensor further out of the sediment would have been left out


def flag_unused_keys(result: Result, settings: CorrectionSettings) -> None:
    """Name the keys that were set for a correction that was not asked for."""
    asked = set(settings.corrections)
    for key, served in SERVES.items():
        if not asked.intersection(served):
            causes = " or ".join(CAUSES[name] for name in served)
            result.unused(key, f"no correction for {causes} is asked for")
        elif key == "volumetric_heat_capacity" and settings.diffusivity:
            result.unused(key, "diffusivity is set, and wins over it")
        elif key == "bottom_water_offset" and not settings.bottom_water_history:
            result.unused(key, "there is no bottom_water_history")


def flag_results(
    result: Result,
    settings: CorrectionSettings,
    estimates: Mapping[str, Estimate],
    sizes: Mapping[str, Estimate],
) -> None:
    """Warn of corrections that are large, and of results that the profile does not settle."""
    name = "heat_flux" if "heat_flux" in estimates else "gradient"
    corrected = estimates[name]
    measured = corrected.value - sum(size.value for size in sizes.values())
    large = [
        f"{1e3 * size.value:+.3g} mW/m² for {CAUSES[cause]}"
        for cause, size in sizes.items()
        if abs(size.value) > LARGE * min(abs(measured), abs(corrected.value))
    ]
    if large:
        result.flag(
            "large_correction",
            f"The correction is large: {' and '.join(large)}, on a measured {1e3 * measured:.3g} "
            "mW/m². The result is only as good as the inputs of that correction.",
        )
    if not corrected.uncertainty < UNCERTAIN * abs(corrected.value):
        worst = max(corrected.budget, key=lambda source: corrected.budget[source])
        result.flag(
            "correction_uncertain",
            f"The corrected {name.replace('_', ' ')} is uncertain by over {UNCERTAIN:.0%}, most of "
            f"all through {worst}.",
        )
    cover = estimates.get("top_sensor_depth")
    if cover and not _HIGHEST_COVER < cover.value < _DEEPEST_COVER:
        result.flag(
            "correction_out_of_range",
            f"The corrected profile meets the bottom water's temperature {cover.value:.2g} m above "
            "the top sensor, which cannot be the seafloor.",
        )
    if flow := estimates.get("darcy_flux"):
        _flag_flow(result, settings, flow)


def flag_other_fits(result: Result, chosen: Solution, others: list[Solution]) -> None:
    """Warn if another depth of penetration fits as well, and gives another heat flux."""
    for other in others:
        if other.misfit < _NO_WORSE * chosen.misfit and abs(
            other.heat_flux - chosen.heat_flux
        ) > _DIFFERENT * abs(chosen.heat_flux):
            result.flag(
                "correction_uncertain",
                f"The top sensor was taken to lie {chosen.cover:.2g} m deep, but {other.cover:.2g} "
                f"m fits as well, and would change the heat flux by "
                f"{other.heat_flux / chosen.heat_flux - 1:+.0%}.",
            )
            return


def _flag_flow(result: Result, settings: CorrectionSettings, flow: Estimate) -> None:
    if not abs(flow.value) > _RESOLVED * flow.uncertainty:
        result.flag(
            "flow_unresolved",
            f"The Darcy flux of {flow.value:.2g} ± {flow.uncertainty:.2g} m/s cannot be told from "
            "none, so fitting it only adds to the uncertainty.",
            override="fit_flow = false",
        )
    elif moved := [CAUSES[n] for n in settings.corrections if n in ("climate", "bottom_water")]:
        result.flag(
            "correction_out_of_range",
            f"The signal of {' and '.join(moved)} is modelled in still ground, but the fitted flow "
            "would carry it up or down.",
        )
