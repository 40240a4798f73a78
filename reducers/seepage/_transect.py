"""The readings of a transect, sorted into profiles."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.seepage._settings import SeepageSettings

SPARE = 2
"""Readings needed beyond the number of parameters."""
MOST_PROFILES = 1000
"""With more, `distance` is a running coordinate and not the place of a profile."""
_PLACE_ERROR = 0.01  # of the distance from the crack, where none is stated
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Transect:
    """Readings in order of profile and depth, with `profile` counted from 0.

    `place`, `place_uncertainty` and `names` are by profile; `place` is NaN for a lone profile that
    has no distance. `stretch` is the relative error of depth differences.
    """

    profile: Integers
    depth: Floats
    temperature: Floats
    used: Mask
    place: Floats
    place_uncertainty: Floats
    names: list[str]
    stretch: float
    shifting: bool

    @cached_property
    def fitted_profiles(self) -> Integers:
        """Those with a reading in use."""
        return np.unique(self.profile[self.used])

    @cached_property
    def membership(self) -> Mask:
        """Whether a used reading (row) belongs to a fitted profile (column)."""
        return self.profile[self.used, None] == self.fitted_profiles

    def is_lone(self, settings: SeepageSettings) -> bool:
        """Whether all readings are at one distance from the crack."""
        away = np.abs(self.place[self.fitted_profiles] - settings.crack_position)
        return not np.ptp(away) > _ROUNDING * away.max()


def pools(log: xr.Dataset) -> bool:
    """Whether a table's labels name the profiles of one transect.

    Otherwise each names a measurement of its own: a whole transect, or a profile with no place.
    """
    if "label" not in log or "distance" not in log:
        return False
    readings = Counter(zip(log["label"].values, log["distance"].values, strict=True))
    profiles = Counter(label for (label, _), count in readings.items() if count > 1)
    return max(profiles.values(), default=1) == 1


def sort_transect(log: xr.Dataset, settings: SeepageSettings, result: Result) -> Transect:
    """The transect in a log. What cannot be used is flagged in `result`."""
    if "depth" not in log or "temperature" not in log or log.sizes["sensor"] != 1:
        raise DataError(
            "a transect needs one column of depth and one of temperature", "Name them in columns"
        )
    size, gathered = log.sizes["sample"], "profile_name" in log
    depth, temperature = log["depth"].values, log["temperature"].values[:, 0]
    place = log["distance"].values if "distance" in log else np.zeros(size)
    name = log["profile_name"].values if gathered else np.full(size, "")
    rows = np.flatnonzero(np.isfinite([depth, temperature, place]).all(axis=0))
    if rows.size < size:
        result.flag("readings_dropped", f"Rows that lack a value: {size - rows.size}.", "note")
    if not rows.size:
        raise DataError("no row holds a depth, a temperature and a distance")
    rows = rows[np.lexsort((depth[rows], name[rows], place[rows]))]
    starts = np.r_[True, (np.diff(place[rows]) != 0) | (name[rows][1:] != name[rows][:-1])]
    profile, heads = np.cumsum(starts) - 1, rows[starts]
    _check_profiles(profile, depth[rows], settings, "distance" in log)

    label = log["label"].values if "label" in log else name
    shifting = gathered if settings.fit_depth_shifts is None else settings.fit_depth_shifts
    doubt = _PLACE_ERROR * np.abs(place[heads] - settings.crack_position)
    if settings.distance_uncertainty is not None:
        doubt[:] = settings.distance_uncertainty
    elif gathered:
        stated = log["distance_uncertainty"].values[heads]
        doubt = np.where(stated > 0, stated, doubt)
    used = ~np.isin(profile + 1, settings.exclude_profiles)
    if not (gathered and shifting):  # there the depths are only starting values
        used &= _within_layer(depth[rows], used, settings, result)
    transect = Transect(
        profile,
        depth[rows],
        temperature[rows],
        used,
        place[heads] if "distance" in log else np.full(1, np.nan),
        doubt,
        [str(label[i]) or (f"{place[i]:g} m" if "distance" in log else "profile") for i in heads],
        float(np.median(log["depth_scale_uncertainty"])) if gathered else 0.0,
        shifting,
    )
    _check_enough(transect, settings)
    if transect.is_lone(settings):
        result.unused("distance_uncertainty", "one profile gives only distance over velocity")
    if "distance" not in log:
        result.unused("crack_position", "the table has no distance")
    return transect


def unknowns(transect: Transect, settings: SeepageSettings) -> int:
    """Number of parameters of the fit with flow."""
    shifts = transect.fitted_profiles.size * transect.shifting
    return 3 + (settings.bottom_water_temperature is None) + shifts


def _check_profiles(
    profile: Integers, depth: Floats, settings: SeepageSettings, placed: bool
) -> None:
    count = profile[-1] + 1
    if count > MOST_PROFILES:
        raise DataError(
            f"the table has {count} different distances, past the limit of {MOST_PROFILES}",
            "Give all readings of a profile the same distance",
        )
    if max(settings.exclude_profiles, default=0) > count:
        raise DataError(f"exclude_profiles goes past the {count} profiles of the transect")
    if not placed and np.unique(depth).size <= depth.size / 2:
        raise DataError(
            "the depths repeat as in several profiles, but there is no distance",
            "Name the column of distance in columns",
        )


def _within_layer(depth: Floats, used: Mask, settings: SeepageSettings, result: Result) -> Mask:
    inside = (depth >= 0) & (depth <= settings.layer_thickness)
    if used.any() and not (inside & used & (depth > 0)).any():
        raise DataError(
            f"no depth lies within the layer, from 0 to {settings.layer_thickness:g} m",
            "Give depth positive downward, and check its unit and layer_thickness",
        )
    if outside := int((used & ~inside).sum()):
        message = f"Readings above the seafloor or below the layer were left out: {outside}."
        result.flag("outside_layer", message)
    return inside


def _check_enough(transect: Transect, settings: SeepageSettings) -> None:
    needed = unknowns(transect, settings) + SPARE
    if (count := transect.used.sum()) < needed:
        raise DataError(f"only {count} readings can be used, and the fit needs {needed}")
    if np.unique(transect.depth[transect.used]).size < 2:
        raise DataError("all readings are at one depth, so there is no profile")
    if np.ptp(transect.temperature[transect.used]) == 0:
        raise DataError("all readings have the same temperature")
    if transect.shifting and settings.bottom_water_temperature is None:
        raise DataError(
            "depths and the bottom water's temperature cannot both be fitted",
            "Set bottom_water_temperature, or fit_depth_shifts = false",
        )
