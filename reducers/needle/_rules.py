"""What a user should know about a needle run before publishing its conductivity."""

import math

import xarray as xr

from heatprobe.reducers import cylinder
from heatprobe.reducers._core.readings import window_override
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.needle._fit import Solution
from heatprobe.reducers.needle._probe import (
    USUAL_HEAT_CAPACITY,
    dimensionless,
    shows_drift,
    wall_time,
)
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle._window import LARGEST_ERROR, Choice

LARGEST_END_EFFECT = 0.01
"""Share of the slope; the customary limit for the design of a probe."""
LARGEST_MISFIT = 0.1
"""Smooth residuals, as a share of the rise in one e-fold of time."""
SHORTEST_TAU = 10.0
"""Before this τ the curve's slope is still set by the probe as much as by the medium."""
STRONG_DRIFT, STRONG_UNSEEN_DRIFT = 0.5, 0.1
"""Over the fit, as shares of the rise in one e-fold of time: with quiet data, and without."""
_PAST_THE_WALL = 1.5  # wall times; the time is itself uncertain by as much as ρc is
_CONTRADICTED = 3.0  # standard uncertainties


def end_effect(solution: Solution, settings: NeedleSettings) -> float:
    """Share of the slope that the heater's ends take by the window's end; NaN with no length.

    Heat leaves along the probe (Huppert & Sclater 1968), and spreads past the ends through the
    medium (the finite line source). Both make the conductivity read high.
    """
    if (length := settings.length) is None:
        return math.nan
    elapsed = solution.elapsed
    usual = settings.volumetric_heat_capacity or USUAL_HEAT_CAPACITY
    capacity = solution.values.get("volumetric_heat_capacity", usual)
    spread = 2 * math.sqrt(solution.conductivity / capacity * elapsed)
    if settings.is_borehole:  # the fluid averages the temperature along the whole length
        x = length / spread
        return math.erfc(x) - math.expm1(-x * x) / (x * math.sqrt(math.pi))
    near = settings.end_distance or length / 2
    through_medium = (math.erfc(near / spread) + math.erfc((length - near) / spread)) / 2
    if settings.radius is None:
        return through_medium
    arrival = float(cylinder.end_effect_time(near, settings.probe_diffusivity))
    return through_medium + float(cylinder.end_loss(settings.radius, length)) * math.exp(
        -arrival / elapsed
    )


def flag_run(result: Result, log: xr.Dataset, choice: Choice, settings: NeedleSettings) -> None:
    """Raise every flag that the fit calls for."""
    solution = choice.best
    _flag_window(result, choice, settings)
    _flag_wall(result, solution, settings)
    _flag_end_effect(result, solution, settings)
    _flag_fit(result, solution, choice.error)
    _flag_drift(result, solution, settings)
    _flag_model(result, log, solution, settings)
    _flag_settings(result, solution, settings)
    _flag_unused_keys(result, solution, settings)


def _flag_window(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    solution = choice.best
    run, window = solution.run, solution.window
    start, last = run.history.on + window.wait, run.end
    if settings.fit_window is None:
        result.flag(
            "window",
            f"The fit starts {window.wait:.3g} s after each switch and ends at {window.end:.6g} s.",
            "note",
            window_override(start, window.end),
        )
    if choice.cut_short:
        result.flag(
            "late_disturbance",
            f"After {window.end:.6g} s the curve leaves the model, and was not used. The sample's "
            "walls, convection, a knock or wrong times in heating can do that.",
            override=window_override(start, last),
        )
    if settings.radius is not None:
        tau = dimensionless(solution.values)[1] * run.history.longest_spell(window.end)
        if tau < SHORTEST_TAU:
            result.flag(
                "short_heating",
                f"The heating lasts only to τ = κt/a² = {tau:.2g}, so the result leans on the "
                "probe being one lump. Heat for longer, or check radius and the unit of time.",
            )


def _flag_wall(result: Result, solution: Solution, settings: NeedleSettings) -> None:
    elapsed = solution.elapsed
    if settings.is_borehole and settings.sample_radius is None:
        return
    if settings.sample_radius is None:
        needed = math.sqrt(elapsed / wall_time(solution.conductivity, 1.0, settings))
        result.flag(
            "sample_size",
            f"The fit takes the sample to reach at least {needed * 1e3:.0f} mm from the needle.",
            "note",
            '# sample_radius = "… mm"',
        )
    elif elapsed > _PAST_THE_WALL * (
        felt := wall_time(solution.conductivity, settings.sample_radius, settings)
    ):
        result.flag(
            "sample_size",
            f"The sample's wall is felt after about {felt:.3g} s, but the fit runs for "
            f"{elapsed:.3g} s.",
        )


def _flag_end_effect(result: Result, solution: Solution, settings: NeedleSettings) -> None:
    if settings.length is None:
        message = "The heater's length is not known, so the end effect was not judged."
        result.flag("end_effect_unknown", message, "note", '# length = "… mm"')
        return
    if (share := end_effect(solution, settings)) > LARGEST_END_EFFECT:
        result.flag(
            "end_effect",
            f"By the end of the fit the heater's ends take about {share:.1%} of the slope, so the "
            "conductivity may read that much too high. Use a longer heater or an earlier window.",
        )
    elif settings.radius and settings.length < cylinder.shortest_heater(settings.radius):
        result.flag(
            "end_effect",
            f"The heater is only {settings.length / (2 * settings.radius):.0f} diameters long, "
            "short of the 25 that keep the end loss under 1 %. The fit ends before most of that "
            "loss reaches the sensor.",
            "note",
        )


def _flag_fit(result: Result, solution: Solution, error: float) -> None:
    if solution.misfit > LARGEST_MISFIT:
        result.flag(
            "bad_fit",
            f"The curve departs from the model by {solution.misfit * solution.slope * 1e3:.3g} mK "
            f"beyond its noise, {solution.misfit:.0%} of the rise in one e-fold of time. Check the "
            "times in heating, and that the surroundings were steady.",
            override='baseline = "0 s"' if solution.run.time[0] < solution.run.history.on else "",
        )
    if error > LARGEST_ERROR:
        result.flag(
            "poorly_determined",
            f"Noise, drift and the window leave the conductivity uncertain by {error:.0%}.",
        )


def _flag_drift(result: Result, solution: Solution, settings: NeedleSettings) -> None:
    drift, override = solution.values["drift"], 'drift = "0 K/h"'
    if settings.drift is not None:
        return
    strong = STRONG_DRIFT if shows_drift(solution.run) else STRONG_UNSEEN_DRIFT
    if solution.probe.fits_drift and abs(drift) * solution.elapsed > strong * solution.slope:
        result.flag(
            "strong_drift",
            f"The undisturbed temperature seems to drift by {drift * 3600:.3g} K/h. The fit "
            "allows for that as far as it is steady, but a near wall looks much the same.",
            override=override,
        )
    elif not (shows_drift(solution.run) or settings.is_borehole):
        result.flag(
            "drift_unseen",
            "Little was logged with the heater off, so drift is poorly known. The uncertainty "
            "allows for a little of it.",
            "note",
            override,
        )


def _flag_model(
    result: Result, log: xr.Dataset, solution: Solution, settings: NeedleSettings
) -> None:
    if settings.radius is None and solution.probe.cylinder is not None:
        result.flag(
            "radius_unknown",
            "The curve has not yet become a line source's, so a cylinder of unknown radius was "
            "fitted. Set radius for a surer result.",
            override='# radius = "… mm"',
        )
    if (why := log.attrs.get("geometry_in_doubt")) and settings.origin("geometry") == "default":
        result.flag(
            "geometry_unknown",
            f"{why}, and the needle was taken to lie within the sample. If it lay on its surface, "
            "the conductivity is twice as high. Set geometry.",
            override='geometry = "half-space"',
        )
    if settings.geometry == "half-space" and settings.origin("backing_conductivity") == "default":
        result.flag(
            "half_space",
            "The needle lies on a half-space, and its backing was taken to conduct no heat. What "
            "it does conduct (about 0.19 W/m/K if it is acrylic) is counted with the sample.",
            "note",
            '# backing_conductivity = "… W/m/K"',
        )


def _flag_unused_keys(result: Result, solution: Solution, settings: NeedleSettings) -> None:
    if settings.states_power:
        result.unused("power_scale", "it corrects a logged power, and heating gives the power")
    if settings.geometry == "full-space":
        result.unused("backing_conductivity", 'only geometry = "half-space" has a backing')
    if settings.is_borehole or settings.length is None:
        result.unused("end_distance", "it sizes a needle's end effect, which needs length too")
    if settings.is_borehole or settings.length is None or settings.radius is None:
        why = "it sizes a needle's end effect, which needs length and radius too"
        result.unused("probe_diffusivity", why)
    if settings.baseline and solution.run.time[0] >= solution.run.history.on:
        result.unused("baseline", "the log has no readings in that time")


def _flag_settings(result: Result, solution: Solution, settings: NeedleSettings) -> None:
    for name, sigmas in zip(solution.fit.names, solution.fit.values, strict=True):
        key = solution.probe.priors[name].source
        if abs(sigmas) > _CONTRADICTED and getattr(settings, key, None) is not None:
            result.flag(
                "setting_contradicted",
                f"The curve asks for a value of {key} that is {abs(sigmas):.0f} standard "
                "uncertainties from the expected one. Check it, or widen its uncertainty.",
            )
