"""From a penetration's readings to its profile."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine import _sensors as sensors
from heatprobe.reducers.marine._bullard import (
    Profile,
    fit_profile,
    layering_errors,
    mean_conductivity,
)
from heatprobe.reducers.marine._column import Column
from heatprobe.reducers.marine._correction import steady_temperature
from heatprobe.reducers.marine._decay_kernel import FIRING
from heatprobe.reducers.marine._fit import Decays, fit_decays
from heatprobe.reducers.marine._probe import along_probe, assumed_conductivity
from heatprobe.reducers.marine._record import FEWEST_SENSORS, Record
from heatprobe.reducers.marine._settings import ConductivityProfile, MarineSettings
from heatprobe.reducers.marine._station import USUAL_COVER
from heatprobe.reducers.marine._tilt import Tilt
from heatprobe.reducers.marine._uncertainty import (
    CLEAR,
    TEMPERATURE,
    Errors,
    fit_errors,
    geometry_errors,
    temperature_errors,
)
from heatprobe.reducers.marine._water import Water
from heatprobe.reducers.marine._windows import Windows

_DEEPEST_COVER = 5.0  # m of sediment above the top sensor; no weight stand sinks further
_SAME_COVER = 0.005  # m, over which no conductivity profile changes by 0.1 %
_FAR, _FAR_IF_SOUND = 1.5, 2.0  # factors on K: beyond any mud, and beyond sand taken for mud


@dataclass(frozen=True)
class Analysis:
    """All that was found.

    Attributes
    ----------
    errors, profile_errors
        Of each sensor's own results; and the same with those of the geometry and the layering.
    measured, has_conductivity
        Whether the conductivities come from the pulse; and whether from that or the settings.
    obstacle
        Why there is no `profile`.
    rejected_pulse
        The conductivity (W/m/K) of a pulse that was not believed, or else 0.
    """

    water: Water
    windows: Windows
    decays: Decays
    verdicts: sensors.Verdicts
    column: Column
    errors: Errors
    profile_errors: Errors
    measured: bool
    has_conductivity: bool
    conductivity: Estimate
    profile: Profile | None
    obstacle: str
    rejected_pulse: float = 0.0

    @property
    def cover(self) -> float:
        """The depth (m) of the top sensor, or NaN where the profile does not find the seafloor."""
        if self.profile is None:
            return np.nan
        gradient, depth = self.profile.gradient, self.profile.depth
        clear = abs(gradient.value) > CLEAR * gradient.uncertainty
        buried = np.median(depth[self.column.used]) > 0
        return float(depth.min()) if clear and buried and depth.min() < _DEEPEST_COVER else np.nan

    def with_temperature(self, temperature: Floats) -> "Analysis":
        """The same sensors, with a profile through other temperatures, such as corrected ones."""
        column = replace(self.column, temperature=temperature)
        profile = fit_profile(column, self.profile_errors, self.water)
        return replace(self, column=column, profile=profile)

    def refit(self, temperature: Floats) -> dict[str, Estimate]:
        """The results that other temperatures give."""
        column = replace(self.column, temperature=temperature)
        profile = fit_profile(column, self.profile_errors, self.water)
        with_conductivity = {"heat_flux": profile.heat_flux, "conductivity": self.conductivity}
        return {"gradient": profile.gradient} | (with_conductivity if self.has_conductivity else {})


def analyse(
    log: xr.Dataset, record: Record, water: Water, tilt: Tilt, settings: MarineSettings
) -> Analysis:
    """Fit the decays, judge the sensors and fit the profile.

    A pulse that fails is done without. A conductivity that is a function of depth and the depth of
    penetration need each other, and settle in a few rounds.
    """
    cover = USUAL_COVER
    for _ in range(5):
        found = _analyse_at(cover, log, record, water, tilt, settings)
        rejected = _unbelievable_pulse(found, record, settings)
        fitted = found.decays.problem.pulsed.any() and found.column.used.any()
        if rejected or (fitted and not found.measured):
            without = settings.model_copy(update={"use_pulse": False})
            return replace(analyse(log, record, water, tilt, without), rejected_pulse=rejected)
        depends = isinstance(settings.conductivity, ConductivityProfile) and not found.measured
        if not depends or np.isnan(found.cover) or abs(found.cover - cover) < _SAME_COVER:
            break
        cover = found.cover
    return found


def _analyse_at(
    cover: float,
    log: xr.Dataset,
    record: Record,
    water: Water,
    tilt: Tilt,
    settings: MarineSettings,
) -> Analysis:
    """`cover` is the depth (m) of the top sensor at which an assumed conductivity is read."""
    along = along_probe(settings, record.sensors)
    depth = along * (1.0 if tilt.fallen else np.cos(np.radians(tilt.angle)))
    assumed, spread = assumed_conductivity(settings, depth + cover)

    verdicts = sensors.Verdicts(record.sensors, settings)
    saturated = sensors.saturated_samples(record)
    sensors.reject_broken(verdicts, record, saturated, water, along)
    shifted = sensors.reject_banks(verdicts, record, water)
    readings = np.where(saturated | shifted, np.nan, record.temperature - water.offsets)
    windows, decays = fit_decays(record, readings, assumed, verdicts.used, settings)
    sensors.reject_badly_fitted(verdicts, windows, decays, saturated)
    sensors.reject_outside_sediment(verdicts, windows, decays, water, along)
    trusted = sensors.trusted_conductivities(verdicts, windows, decays)

    measured = bool(trusted.any())
    has_conductivity = measured or settings.conductivity is not None
    errors = fit_errors(
        decays, windows, verdicts.used, trusted, spread * (not measured), record, settings
    )
    errors |= temperature_errors(decays.equilibrium - water.temperature, along, water, settings)
    column = Column(
        temperature=decays.equilibrium,
        conductivity=decays.conductivity if measured else assumed,
        depth=depth,
        used=verdicts.used,
        known=trusted if measured else np.ones(record.sensors, dtype=bool),
        variance=errors.own.sigma()[TEMPERATURE] ** 2,
    )
    if not (obstacle := _obstacle(verdicts.used, tilt, windows)):
        steady = partial(steady_temperature, water, has_conductivity, log, settings)
        column = sensors.reject_off_line(verdicts, column, measured, water, steady)
    in_profile = errors | geometry_errors(along, tilt, settings)
    if measured:
        in_profile |= layering_errors(column, errors)
    return Analysis(
        water,
        windows,
        decays,
        verdicts,
        column,
        errors,
        in_profile,
        measured,
        has_conductivity,
        mean_conductivity(column, in_profile),
        None if obstacle else fit_profile(column, in_profile, water),
        obstacle,
    )


def _unbelievable_pulse(found: Analysis, record: Record, settings: MarineSettings) -> float:
    """The pulse's conductivity, if the heater plainly gave another energy than stated; else 0.

    It must be unusual for mud, and far from the assumed one. A wrong energy also gives the decay a
    wrong time scale, which shows as misfit, or as an origin before the heater went on.
    """
    column, value = found.column, found.conductivity.value
    in_doubt = found.measured and doubt("conductivity", value, "mud")
    if not in_doubt or settings.conductivity is None or settings.trust_pulse:
        return 0.0
    depth = column.depth + np.nan_to_num(found.cover, nan=USUAL_COVER)
    ratio = value * np.mean(1 / assumed_conductivity(settings, depth)[0][column.known])
    in_time = median(found.decays.parameters[column.known, FIRING]) > -median(np.diff(record.time))
    fits = median((sensors.misfit(found.decays) / found.windows.noise)[column.known]) < 2
    return 0.0 if 1 / _FAR < ratio < (_FAR_IF_SOUND if in_time and fits else _FAR) else value


def _obstacle(used: Mask, tilt: Tilt, windows: Windows) -> str:
    if tilt.fallen:
        return "the probe fell over"
    if not windows.friction.used.any():
        return "the undisturbed frictional decay is too short to extrapolate"
    if used.sum() < max(min(FEWEST_SENSORS, used.size), 2):
        return f"only {used.sum()} of {used.size} sensors can be used"
    return ""
