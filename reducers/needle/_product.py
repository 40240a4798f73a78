"""Lays out what the needle's fit found."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import Budget, Estimate, scaled, total
from heatprobe.reducers.needle._approximations import log_slope
from heatprobe.reducers.needle._probe import (
    EARLY,
    Values,
    dimensionless,
    line_origin,
)
from heatprobe.reducers.needle._rules import end_effect
from heatprobe.reducers.needle._samples import Samples
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle._window import Choice

LEFT_BY_THE_ORIGIN = 0.2
"""A shifted origin mimics G's term in 1/τ but not that in ln τ/τ. In simulated needles that leaves
about this share of the correction that the shift makes."""

LUMPED_BOREHOLE = 0.1
"""Fluid, pipes and grout are not one lump. In simulated boreholes that puts the conductivity and
the resistance off by about this share over the τ at which the fit starts."""

_KNOWN_DIFFUSIVITY = 0.4  # of the prior's width; the data must have narrowed ρc this far
_KNOWN_LEVEL = 0.25  # of the rise in one e-fold of time; past it, level and resistance are one
_NEEDS_RADIUS = "the fit cannot tell it without the size of the heater; set radius"

DRIFT = Standard("drift of the undisturbed temperature", "K s-1")
ORIGIN = Standard("time origin of the line source, after each switch", "s")


def full_budget(choice: Choice, quantity: Callable[[Values], float]) -> Budget:
    """The fit's budget, and what the window adds to the shifts that chance alone would make."""
    budget = choice.best.budget(quantity)
    excess = choice.spread(quantity) ** 2 - budget["noise"] ** 2 - budget["scatter"] ** 2
    return budget | {"window": float(np.sqrt(max(excess, 0.0)))}


def add_results(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    """Store the conductivity and whatever else the fit determines."""
    best, values = choice.best, choice.best.values
    budget, ends = full_budget(choice, itemgetter("conductivity")), end_effect(best, settings)
    if np.isfinite(ends):
        budget["end_effect"] = ends * best.conductivity
    if best.probe.cylinder is None:
        asymptote = log_slope(best.run, best.window, values["drift"]).conductivity
        left = LEFT_BY_THE_ORIGIN * abs(np.nan_to_num(best.conductivity - asymptote))
        budget["line_source"] = max(left, choice.model_error * best.conductivity)
    budget |= _lumping(choice, best.conductivity, settings)
    result.measured("conductivity", *_sample_conductivity(best.conductivity, budget, settings))
    result.add("end_effect", (), ends, "1", "share of the slope that the heater's ends take")
    result.attrs["model"] = "line source" if best.probe.cylinder is None else "cylinder"
    _add_undisturbed(result, choice, settings)
    _add_diffusivity(result, choice, settings)
    _add_contact(result, choice, settings)
    if best.probe.cylinder is None:
        origin = partial(line_origin, wait=best.window.wait)
        result.measured("effective_origin", origin(values), best.budget(origin), ORIGIN)
        return
    alpha, rate, _ = dimensionless(values)
    result.add("alpha", (), alpha, "1", "twice the medium's heat capacity over the probe's")
    result.add("window_tau", (), rate * best.window.wait, "1", "dimensionless time of the wait")


def add_curves(result: Result, choice: Choice, samples: Samples, settings: NeedleSettings) -> None:
    """Store the fitted curve, the window, and the windows that were tried."""
    best, history, time = choice.best, samples.history, samples.time
    rows = best.run.samples_within(best.window)
    used = np.zeros(time.size, dtype=bool)
    used[rows] = True
    # Neither the line source nor a corrected response says what happens just after a switch.
    early = best.probe.cylinder is not None and EARLY[0] not in best.probe.priors
    settled = history.phase(time)[1] >= (0.0 if early else best.window.wait)
    shown = (time >= best.run.time[0]) & (time <= best.run.end) & settled | used
    fitted = np.full(time.size, np.nan)
    fitted[shown] = best.temperature(time[shown])
    result.add("time", "sample", time, "s", "time on the log's clock")
    power = history.at(time) / settings.images
    result.add("power", "sample", power, "W m-1", "heater power for each length")
    result.add("fitted_temperature", "sample", fitted, "degC", "temperature of the fit")
    result.add("sample_used", "sample", used, None, "sample is in the fit")
    result.add("sample_spike", "sample", samples.spiked, None, "sample was left out as a spike")
    result.add("switch_time", "switch", history.switches, "s", "when the power changes by a step")
    result.add("switch_heating", "switch", history.heating, None, "the heater is on after it")
    result.add("window_wait", (), best.window.wait, "s", "wait after each switch before the fit")
    result.add("window_end", (), best.window.end, "s", "end of the fit, on the log's clock")
    result.add("misfit", (), best.misfit * best.slope, "K", "rms residual beyond the noise")
    tried = choice.tried
    result.add("trial_wait", "trial", [one.window.wait for one in tried], "s", "a window's wait")
    result.add("trial_end", "trial", [one.window.end for one in tried], "s", "a window's end")
    result.add(
        "trial_conductivity",
        "trial",
        [one.conductivity - settings.backing for one in tried],
        "W m-1 K-1",
        "conductivity from each window that was tried",
        uncertainty=[one.error * one.conductivity for one in tried],
    )


def _sample_conductivity(fitted: float, budget: Budget, settings: NeedleSettings) -> Estimate:
    """A line between two half-spaces heats both, as if their conductivities were added."""
    if settings.geometry == "full-space":
        return Estimate(fitted, budget)
    if fitted <= settings.backing:
        raise DataError(
            f"sample and backing together conduct {fitted:.3g} W/m/K, less than the backing alone",
            "Check backing_conductivity and the power",
        )
    backing = {"backing_conductivity": settings.backing.uncertainty}
    return Estimate(fitted - settings.backing, budget | backing)


def _add_undisturbed(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    """The temperature that the medium would have had without the heater, and its drift."""
    best = choice.best
    level = full_budget(choice, itemgetter("initial_temperature"))
    if (given := settings.initial_temperature) is not None:
        result.assumed("initial_temperature", given, given.uncertainty, "a setting")
    elif total(level) < _KNOWN_LEVEL * best.slope and not best.run.heating.all():
        result.measured("initial_temperature", best.values["initial_temperature"], level)
    else:
        reason = "no steady readings were logged with the heater off; set initial_temperature"
        result.undetermined("initial_temperature", reason)

    if (given := settings.drift) is not None:
        result.assumed("drift", given, given.uncertainty, "a setting", DRIFT)
    elif settings.is_borehole:
        result.assumed("drift", 0.0, 0.0, "the ground around a borehole is steady", DRIFT)
    elif best.probe.fits_drift:
        drift = itemgetter("drift")
        result.measured("drift", drift(best.values), full_budget(choice, drift), DRIFT)
    else:
        reason = "a heating curve alone cannot show a small drift"
        result.assumed("drift", 0.0, best.probe.priors["drift"].sigma, reason, DRIFT)


def _add_diffusivity(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    def diffusivity(values: Values) -> float:
        return values["conductivity"] / values["volumetric_heat_capacity"]

    best = choice.best
    if (capacity := settings.volumetric_heat_capacity) is not None:
        value = (best.conductivity - settings.backing) / capacity
        spread = np.hypot(capacity.uncertainty / capacity, best.error)
        reason = "conductivity over the volumetric_heat_capacity of the settings"
        result.assumed("diffusivity", value, value * float(spread), reason)
    elif settings.radius is None:
        result.undetermined("diffusivity", _NEEDS_RADIUS)
    elif (
        best.determines(diffusivity)
        and best.fit.sigma("volumetric_heat_capacity") < _KNOWN_DIFFUSIVITY
    ):
        result.measured("diffusivity", diffusivity(best.values), full_budget(choice, diffusivity))
    else:
        result.undetermined("diffusivity", "the curve cannot tell it from the contact resistance")


def _add_contact(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    def conductance(values: Values) -> float:
        return 1 / (2 * np.pi * values["radius"] * values["contact_resistance"])

    def resistance(values: Values) -> float:
        """On a half-space, the heat passes through half of the needle's surface."""
        return settings.images * values["contact_resistance"]

    best = choice.best
    if (given := settings.contact_conductance) is not None:
        prior = best.probe.priors["contact_resistance"]
        result.assumed("contact_conductance", given, given.uncertainty, "a setting")
        value = settings.images * prior.centre
        result.assumed("contact_resistance", value, value * prior.sigma, "from a setting")
    elif settings.radius and best.determines(resistance):
        budget = full_budget(choice, resistance) | _lumping(
            choice, resistance(best.values), settings
        )
        result.measured("contact_resistance", resistance(best.values), budget)
        # The radius enters the conductance, but scarcely the resistance.
        ratio = conductance(best.values) / resistance(best.values)
        budget = scaled(budget, ratio) | best.budget(conductance)
        result.measured("contact_conductance", conductance(best.values), budget)
    else:
        reason = (
            "the contact is too good to measure, or initial_temperature or "
            "volumetric_heat_capacity is not known well enough"
            if settings.radius
            else _NEEDS_RADIUS
        )
        result.undetermined("contact_resistance", reason)
        result.undetermined("contact_conductance", reason)


def _lumping(choice: Choice, value: float, settings: NeedleSettings) -> Budget:
    if choice.best.probe.cylinder is None or not settings.is_borehole:
        return {}
    tau = dimensionless(choice.best.values)[1] * choice.best.window.wait
    return {"lumped_borehole": value * LUMPED_BOREHOLE / max(tau, 1.0)}
