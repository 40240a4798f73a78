"""The two models as the fit sees them: parameters, what is known of each, and a step response."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers.cylinder import G
from heatprobe.reducers.needle._run import Run
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle.model import line_source

USUAL_HEAT_CAPACITY = 2.0e6
"""J/m³/K. Rocks, soils and powders lie within a factor of about two of it."""
USUAL_PROBE_HEAT_CAPACITY = 3.0e6
"""J/m³/K, between those of epoxy or grout and of steel or water."""
UNKNOWN = "unknown_properties"
"""The budget's name for all that neither the settings nor the data pin down."""

FREE = 1e3
"""A prior this many times its natural scale leaves the parameter to the data."""
NEAR_WAIT = 0.95
"""A model that holds only late is level up to this share of the wait, just short of the window."""
_WALL_FELT = 0.15  # κt/R² at which a wall at the distance R changes the slope by 1 %
_QUIET_SHARE = 0.2  # of the heating time; with the heater off for so long, drift can be fitted
_SMALL_DRIFT = 0.05  # over the run, of the rise in one e-fold of time: that of a settled sample
_ANY_RADIUS = 1e-3, 0.8  # m, and the spread of its logarithm: needles have 0.3 to 3 mm
_MOST_E_FOLDS = 12.0  # from a prior's centre; it keeps a fit that runs away finite

EARLY = ("early_1", "early_2", "early_3")
"""Corrections of the step response at one, two and three e-folds of time before the wait."""

Values = Mapping[str, float]


class Prior(NamedTuple):
    """What is known of a parameter before the fit. `sigma` is relative if `logarithmic`."""

    centre: float
    sigma: float
    logarithmic: bool = False
    source: str = UNKNOWN

    def at(self, sigmas: float) -> float:
        """The value that lies `sigmas` from the centre."""
        shift = sigmas * self.sigma
        if self.logarithmic:
            return float(self.centre * np.exp(min(max(shift, -_MOST_E_FOLDS), _MOST_E_FOLDS)))
        return self.centre + shift


@dataclass(frozen=True)
class Probe:
    """A model and its parameters. `cylinder` is G or an approximation of it, or None for a line.

    Unless it `fits_drift`, the drift is held near zero or near its setting.
    """

    priors: dict[str, Prior]
    cylinder: Callable[[float, Floats, float], Floats] | None
    fits_drift: bool

    def with_free_drift(self) -> Self:
        """The same model, with a prior for the drift that is `FREE` times as wide."""
        drift = self.priors["drift"]._replace(sigma=FREE * self.priors["drift"].sigma)
        return replace(self, priors=self.priors | {"drift": drift}, fits_drift=True)

    def response(self, values: Values, lags: Floats, wait: float) -> Floats:
        """The step response, K m/W.

        A fluctuating power probes it at lags shorter than `wait`, where no model is trusted. It
        has free corrections there, so that the fluctuations cannot pull on the other parameters.
        """
        modelled = self._modelled(values, lags, wait)
        if EARLY[0] not in values:
            return modelled
        early = [0.0, *(values[name] for name in EARLY)]
        return modelled + np.interp(np.log(wait / lags), np.arange(len(early)), early)

    def _modelled(self, values: Values, lags: Floats, wait: float) -> Floats:
        """Models that hold only late stay level until `wait`."""
        conductivity = values["conductivity"]
        late = lags if self.cylinder is G else lags.clip(min=NEAR_WAIT * wait)
        if self.cylinder is None:
            return line_source(late, conductivity, line_origin(values, wait), values["offset"])
        alpha, rate, contact = dimensionless(values)
        rise = self.cylinder(alpha, rate * (late - values["delay"]), max(contact, 0.0))
        # Errors of ρc or of the initial temperature can ask for less than perfect contact gives.
        # That must shift the curve, as a resistance would, and not bend it through K.
        return (rise + min(contact, 0.0) / (2 * np.pi)) / conductivity


def dimensionless(values: Values) -> tuple[float, float, float]:
    """α, τ for each second, and K/aH."""
    displaced = values["radius"] ** 2 * values["volumetric_heat_capacity"]
    return (
        2 * np.pi * displaced / values["probe_heat_capacity"],
        values["conductivity"] / displaced,
        2 * np.pi * values["conductivity"] * values["contact_resistance"],
    )


def line_origin(values: Values, wait: float) -> float:
    """The line source's time origin, s. What is fitted is (wait − t₀)/wait, which is positive."""
    return NEAR_WAIT * wait * (1.0 - values["origin_ratio"])


def diffusion_time(conductivity: float, distance: float, settings: NeedleSettings) -> float:
    """distance²/κ, s, with the usual heat capacity if none is set."""
    return distance**2 * (settings.volumetric_heat_capacity or USUAL_HEAT_CAPACITY) / conductivity


def wall_time(conductivity: float, distance: float, settings: NeedleSettings) -> float:
    """When a wall at `distance` changes the slope by 1 %, s after the start."""
    return _WALL_FELT * diffusion_time(conductivity, distance, settings)


def shows_drift(run: Run) -> bool:
    """Whether enough was logged with the heater off to tell drift from heating."""
    quiet = np.diff(run.time)[~run.heating[1:] & ~run.heating[:-1]].sum()
    return bool(quiet > _QUIET_SHARE * run.history.longest_spell(run.end))


def describe_probe(
    run: Run, conductivity: float, settings: NeedleSettings, cylinder: bool
) -> Probe:
    """The `cylinder`, or else the line. `conductivity` is a first estimate.

    A prior of ten or more times the natural scale leaves its parameter free. The others hold the
    spread of real probes and samples, as docs/methods/needle.md lists them.
    """
    per_power, slope = 1 / (4 * np.pi * conductivity), run.slope(conductivity)
    # Without quiet data drift is nearly a change of slope, so only a little is expected, and in
    # the ground none.
    share = 0.0 if settings.is_borehole else 100.0 if shows_drift(run) else _SMALL_DRIFT
    priors = {
        "conductivity": Prior(conductivity, 10.0, logarithmic=True),
        "initial_temperature": Prior(float(run.temperature[0]), FREE * slope),
        "drift": Prior(0.0, share * slope / run.lags[-1], source="drift"),
    }
    if not cylinder:
        priors["offset"] = Prior(0.0, 100 * per_power)
        # A shifted origin is a first-order correction, sound only if small beside the wait.
        priors["origin_ratio"] = Prior(1.0, 0.15, logarithmic=True)
    else:
        size = _given(settings.radius, "radius") if settings.radius else Prior(*_ANY_RADIUS, True)
        filled = np.pi * size.centre**2 * USUAL_PROBE_HEAT_CAPACITY
        priors |= {
            "radius": size,
            "volumetric_heat_capacity": Prior(USUAL_HEAT_CAPACITY, 0.5, logarithmic=True),
            "probe_heat_capacity": Prior(filled, 0.7 if settings.radius else 2.0, True),
            "contact_resistance": Prior(2 * per_power, 20 * per_power),
            "delay": Prior(0.0, run.history.timing, source="timing"),
        }
        for key in ("volumetric_heat_capacity", "probe_heat_capacity"):
            if (given := getattr(settings, key)) is not None:
                priors[key] = _given(given, key)
        body = priors["probe_heat_capacity"]
        priors["probe_heat_capacity"] = body._replace(centre=settings.images * body.centre)
        if (conductance := settings.contact_conductance) is not None:
            resistance = 1 / (2 * np.pi * size.centre * conductance)
            known = _given(conductance, "contact_conductance")
            priors["contact_resistance"] = known._replace(centre=resistance)
    if np.count_nonzero(np.diff(run.history.power)) >= run.history.switches.size:
        priors |= dict.fromkeys(EARLY, Prior(0.0, 2 * per_power))
    for key in ("initial_temperature", "drift"):
        if (given := getattr(settings, key)) is not None:
            priors[key] = Prior(float(given), given.uncertainty, source=key)
    return Probe(priors, G if cylinder else None, share > _SMALL_DRIFT and settings.drift is None)


def _given(quantity: Quantity, key: str) -> Prior:
    return Prior(float(quantity), quantity.uncertainty / quantity, True, key)
