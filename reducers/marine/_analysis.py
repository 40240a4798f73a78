"""From a penetration's readings to its profile."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers.marine import _sensors as sensors
from heatprobe.reducers.marine._bullard import (
    Profile,
    fit_profile,
    layering_errors,
    mean_conductivity,
)
from heatprobe.reducers.marine._column import Column
from heatprobe.reducers.marine._correction import steady_temperature
from heatprobe.reducers.marine._fit import Decays, fit_decays
from heatprobe.reducers.marine._probe import along_probe, assumed_conductivity
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import MarineSettings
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

FEWEST_SENSORS = 3  # a line, and one more to check it

_DEEPEST_COVER = 5.0  # m of sediment above the top sensor; no weight stand sinks further


@dataclass(frozen=True)
class Analysis:
    """All that was found. `obstacle` says why there is no `profile`.

    `measured` is whether the conductivities come from the pulse. `errors` are those of each
    sensor's own results, to which `profile_errors` add those of the geometry and the layering.
    """

    windows: Windows
    decays: Decays
    verdicts: sensors.Verdicts
    column: Column
    errors: Errors
    profile_errors: Errors
    measured: bool
    conductivity: Estimate
    profile: Profile | None
    obstacle: str
    flags: list[Flag]

    @property
    def cover(self) -> float:
        """The depth (m) of the top sensor, or NaN where the profile does not find the seafloor."""
        if self.profile is None:
            return np.nan
        gradient, depth = self.profile.gradient, self.profile.depth
        clear = abs(gradient.value) > CLEAR * gradient.uncertainty
        buried = np.median(depth[self.column.used]) > 0
        return float(depth.min()) if clear and buried and depth.min() < _DEEPEST_COVER else np.nan

    def with_temperature(self, temperature: Floats, water: Water) -> "Analysis":
        """The same sensors, with a profile through other temperatures, such as corrected ones."""
        column = replace(self.column, temperature=temperature)
        return replace(self, column=column, profile=fit_profile(column, self.profile_errors, water))


def analyse(
    log: xr.Dataset,
    record: Record,
    water: Water,
    tilt: Tilt,
    cover: float,
    settings: MarineSettings,
) -> Analysis:
    """Fit the decays, judge the sensors and fit the profile.

    `cover` is the depth (m) of the top sensor at which an assumed conductivity is read.
    """
    flags: list[Flag] = []
    along = along_probe(settings, record.sensors)
    depth = along * (1.0 if tilt.fallen else np.cos(np.radians(tilt.angle)))
    assumed, spread = assumed_conductivity(settings, depth + cover)

    verdicts = sensors.Verdicts(record.sensors, settings)
    saturated = sensors.saturated_samples(record)
    sensors.reject_broken(verdicts, record, saturated, water, along)
    readings = np.where(saturated, np.nan, record.temperature - water.offsets)
    windows, decays = fit_decays(record, readings, assumed, verdicts.used, settings)
    sensors.reject_badly_fitted(verdicts, windows, decays, saturated)
    sensors.reject_outside_sediment(verdicts, windows, decays, water, along)
    trusted = sensors.trusted_conductivities(verdicts, windows, decays, flags)

    measured = bool(trusted.any())
    if decays.problem.pulsed.any() and not measured and verdicts.used.any():
        return analyse(
            log, record, water, tilt, cover, settings.model_copy(update={"use_pulse": False})
        )
    errors = fit_errors(decays, windows, verdicts.used, trusted, spread * (not measured), settings)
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
        steady = partial(
            steady_temperature, water=water, measured=measured, log=log, settings=settings
        )
        column = sensors.reject_outliers(verdicts, column, measured, steady)
    in_profile = errors | geometry_errors(along, tilt, settings)
    if measured:
        in_profile |= layering_errors(column, errors)
    conductivity = mean_conductivity(column, in_profile)
    profile = None if obstacle else fit_profile(column, in_profile, water)
    return Analysis(
        windows,
        decays,
        verdicts,
        column,
        errors,
        in_profile,
        measured,
        conductivity,
        profile,
        obstacle,
        flags,
    )


def _obstacle(used: Mask, tilt: Tilt, windows: Windows) -> str:
    if tilt.fallen:
        return "the probe fell over"
    if not windows.friction.used.any():
        return "the undisturbed frictional decay is too short to extrapolate"
    if used.sum() < max(min(FEWEST_SENSORS, used.size), 2):
        return f"only {used.sum()} of {used.size} sensors can be used"
    return ""
