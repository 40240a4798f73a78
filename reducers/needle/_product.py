"""Lays out what the needle's fit found."""

from collections.abc import Callable
from operator import itemgetter

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import Budget, scaled
from heatprobe.reducers.needle._approximations import log_slope
from heatprobe.reducers.needle._probe import EARLY, Values, dimensionless, is_borehole, line_origin
from heatprobe.reducers.needle._rules import end_effect
from heatprobe.reducers.needle._run import phase_of
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle._window import Choice

LEFT_BY_THE_ORIGIN = 0.2
"""A shifted origin mimics G's term in 1/τ but not that in ln τ/τ. In simulated needles that leaves
about this share of the correction that the shift makes."""

LUMPED_BOREHOLE = 0.1
"""Fluid, pipes and grout are not one lump. In simulated boreholes that puts the conductivity and
the resistance off by about this share over the τ at which the fit starts."""

RESISTANCE = Standard("resistance from the heater to the wall (borehole resistance)", "K m W-1")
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
        budget["line_source"] = LEFT_BY_THE_ORIGIN * abs(
            np.nan_to_num(best.conductivity - asymptote)
        )
    budget |= _lumping(choice, best.conductivity, settings)
    result.measured("conductivity", best.conductivity, budget)
    result.add("end_effect", (), ends, "1", "share of the slope that the heater's ends take")
    if settings.drift is not None:
        result.assumed("drift", settings.drift, settings.drift.uncertainty, "a setting", DRIFT)
    elif is_borehole(settings):
        result.assumed("drift", 0.0, 0.0, "the ground around a borehole is steady", DRIFT)
    else:
        result.measured("drift", values["drift"], full_budget(choice, itemgetter("drift")), DRIFT)
    result.attrs["model"] = "line source" if best.probe.cylinder is None else "cylinder"
    if best.probe.cylinder is None:
        wait = best.window.wait
        origin = best.budget(lambda values: line_origin(values, wait))
        result.measured("effective_origin", line_origin(values, wait), origin, ORIGIN)
        for name in ("diffusivity", "contact_conductance"):
            result.undetermined(name, "the line source does not hold it; set radius")
        return
    _add_diffusivity(result, choice, settings)
    _add_contact(result, choice, settings)
    alpha, rate, _ = dimensionless(values)
    result.add("alpha", (), alpha, "1", "twice the medium's heat capacity over the probe's")
    result.add("window_tau", (), rate * best.window.wait, "1", "dimensionless time of the wait")


def add_curves(result: Result, choice: Choice, time: Floats, spiked: Mask) -> None:
    """Store the fitted curve, the window, and the windows that were tried."""
    best, history = choice.best, choice.best.run.history
    rows = best.run.samples_within(best.window)
    used = np.isin(np.arange(time.size), rows)
    # Neither the line source nor a corrected response says what happens just after a switch.
    early = best.probe.cylinder is not None and EARLY[0] not in best.probe.priors
    settled = phase_of(time, history)[1] >= (0.0 if early else best.window.wait)
    shown = (time >= best.run.time[0]) & (time <= best.run.end) & settled | used
    fitted = np.full(time.size, np.nan)
    fitted[shown] = best.temperature(time[shown])
    result.add("time", "sample", time, "s", "time on the log's clock")
    result.add("power", "sample", history.at(time), "W m-1", "heater power for each length")
    result.add("fitted_temperature", "sample", fitted, "degC", "temperature of the fit")
    result.add("sample_used", "sample", used, None, "sample is in the fit")
    result.add("sample_spike", "sample", spiked, None, "sample was left out as a spike")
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
        [one.conductivity for one in tried],
        "W m-1 K-1",
        "conductivity from each window that was tried",
        uncertainty=[one.error * one.conductivity for one in tried],
    )


def _add_diffusivity(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    def diffusivity(values: Values) -> float:
        return values["conductivity"] / values["volumetric_heat_capacity"]

    best, budget = choice.best, full_budget(choice, diffusivity)
    if (capacity := settings.volumetric_heat_capacity) is not None:
        value = best.conductivity / capacity
        spread = np.hypot(capacity.uncertainty / capacity, best.error)
        reason = "conductivity over the volumetric_heat_capacity of the settings"
        result.assumed("diffusivity", value, value * float(spread), reason)
    elif best.determines(diffusivity) and best.fit.sigma("volumetric_heat_capacity") < 0.4:
        result.measured("diffusivity", diffusivity(best.values), budget)
    else:
        result.undetermined("diffusivity", "the curve cannot tell it from the contact resistance")


def _add_contact(result: Result, choice: Choice, settings: NeedleSettings) -> None:
    def conductance(values: Values) -> float:
        return 1 / (2 * np.pi * values["radius"] * values["contact_resistance"])

    best, resistance = choice.best, itemgetter("contact_resistance")
    if (given := settings.contact_conductance) is not None:
        prior = best.probe.priors["contact_resistance"]
        result.assumed("contact_conductance", given, given.uncertainty, "a setting")
        spread = prior.centre * prior.sigma
        result.assumed("contact_resistance", prior.centre, spread, "from a setting", RESISTANCE)
    elif best.determines(resistance):
        budget = full_budget(choice, resistance) | _lumping(
            choice, resistance(best.values), settings
        )
        result.measured("contact_resistance", resistance(best.values), budget, RESISTANCE)
        # The radius enters the conductance, but scarcely the resistance.
        ratio = conductance(best.values) / resistance(best.values)
        budget = scaled(budget, ratio) | best.budget(conductance)
        result.measured("contact_conductance", conductance(best.values), budget)
    else:
        reason = (
            "the contact is too good to measure, or initial_temperature or "
            "volumetric_heat_capacity is not known well enough"
        )
        result.undetermined("contact_resistance", reason, RESISTANCE)
        result.undetermined("contact_conductance", reason)


def _lumping(choice: Choice, value: float, settings: NeedleSettings) -> Budget:
    if choice.best.probe.cylinder is None or not is_borehole(settings):
        return {}
    tau = dimensionless(choice.best.values)[1] * choice.best.window.wait
    return {"lumped_borehole": value * LUMPED_BOREHOLE / max(tau, 1.0)}
