"""What the penetrations of one station tell each other, for a second pass.

A rerun with nothing to do calls `advice`, so this module loads no fitting library.
"""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

Facts = dict[str, Any]

USUAL_COVER = 0.3  # m of sediment above the top sensor, where the profile does not tell
LYING = 0.6  # least excess over the water as a share of the most: all sensors lie at one depth

_DOUBTS = {"unusual_conductivity", "pulse_disturbed", "bad_fit", "short_record"}
_SEPARATE = ("noise", "scatter", "offsets")  # sources that already show between penetrations
_STEP, _MOST_POINTS = 0.25, 40  # m, about the sensors' spacing; and points, to keep it small
_BEYOND_REACH = 1e-3  # weight of a profile at depths that it missed; it counts where all did
_USUAL_SCATTER = 0.05  # of K between the penetrations of a station; counts as one observation

_HARMLESS_TILT = 10.0  # degrees, 1.5 % of heat flux; many sensors rest at one small reading
_SAME_TILT = 0.15  # degrees, the last digit of a header; real tilts scatter by several degrees
_NEAR_STUCK = 1.0  # degrees, by which the mean reading of a stuck sensor still wanders
_FEWEST_STUCK, _MANY_STUCK = 3, 5  # equal readings: no chance if they are most of all, or if high


def evidence(product: "xr.Dataset") -> Facts:
    """What a penetration can tell its station, and what it could use from there.

    Parameters
    ----------
    product
        From `reduce`, without advice.

    Returns
    -------
    dict
        Ready for JSON: the logged tilt in degrees, and the conductivities in W/m/K against depth
        in m, where there are any.
    """
    settings, codes = json.loads(product.attrs["settings"]), set(product.attrs["flags"].split())
    values = {name: variable.values for name, variable in product.variables.items()}
    measured = "conductivity_used" in values
    facts: Facts = {"listens": settings["use_station"]["value"]}
    if "conductivity" not in settings and (not measured or "unusual_conductivity" in codes):
        facts["lacks"] = "believable pulse" if measured else "pulse"
    excess = values["equilibrium_temperature"] - values["bottom_water_temperature"]
    excess = excess[values["sensor_used"] == 1]
    lying = "fell_over" in codes and not (excess.size and excess.min() < LYING * excess.max())
    set_by_user = settings.get("tilt", {}).get("origin") == "setting"
    if not ("tilt_unknown" in codes or set_by_user or lying):
        facts["tilt"] = round(float(values["tilt"]), 2)
    if measured and not (lying or np.isnan(values["gradient"])):
        depth = np.where(
            np.isfinite(values["sensor_depth"]),
            values["sensor_depth"],
            values["sensor_position"] + USUAL_COVER,
        )
        known = np.flatnonzero(values["conductivity_used"])
        known = known[np.argsort(depth[known])][:: 1 + known.size // _MOST_POINTS]
        shared = values["conductivity_budget"][~np.isin(values["uncertainty_source"], _SEPARATE)]
        facts["profile"] = {
            "depths": depth[known].round(2).tolist(),
            "values": values["sensor_conductivity"][known].round(3).tolist(),
            "shared_error": round(float(np.linalg.norm(shared) / values["conductivity"]), 3),
            "sound": not codes & _DOUBTS,
        }
    return facts


def advice(station: Mapping[str, Facts]) -> dict[str, Facts]:
    """What each penetration should take from the others of its station.

    Parameters
    ----------
    station
        The `evidence` of each penetration, by name.

    Returns
    -------
    dict
        By name, for those that need any. To act on it, give `reduce` the log again with the
        attribute ``station_advice``, which holds that penetration's advice as JSON.
    """
    profiles = [station[name]["profile"] for name in sorted(station) if "profile" in station[name]]
    sound = [profile for profile in profiles if profile["sound"]]
    # A doubtful pulse is better than none, but cannot overrule another.
    pooled = {"pulse": _pooled(sound or profiles), "believable pulse": _pooled(sound)}
    stuck = _stuck_reading([facts["tilt"] for facts in station.values() if "tilt" in facts])
    advised: dict[str, Facts] = {}
    for name, facts in station.items():
        told = dict(pooled.get(facts.get("lacks", ""), {}))
        if abs(facts.get("tilt", np.nan) - stuck) <= _NEAR_STUCK:
            told["tilt_stuck"] = True
        if told and facts["listens"]:
            advised[name] = told
    return advised


def _stuck_reading(tilts: list[float]) -> float:
    """A large tilt that too many penetrations repeat to the last digit; NaN if there is none.

    It must be most of the station's readings or, for a sensor that stuck on the way, most of its
    large ones.
    """
    large = np.sort([tilt for tilt in tilts if tilt > _HARMLESS_TILT])
    alike = np.searchsorted(large, large + _SAME_TILT) - np.searchsorted(large, large - _SAME_TILT)
    count = alike.max(initial=0)
    throughout = count >= _FEWEST_STUCK and 2 * count > len(tilts)
    on_the_way = count >= _MANY_STUCK and 2 * count > large.size
    return float(large[np.argmax(alike)]) if throughout or on_the_way else np.nan


def _pooled(profiles: list[Facts]) -> Facts:
    """The harmonic mean of the measured conductivities at each depth, as a setting.

    Its relative uncertainty is that of predicting one more penetration from n, s √(1 + 1/n), with
    the error that all the pulses share. s is the scatter of each penetration's mean about the rest.
    """
    if not profiles:
        return {}
    deepest = max(_STEP, *(profile["depths"][-1] for profile in profiles))
    grid = np.arange(0.0, deepest + _STEP, max(_STEP, deepest / _MOST_POINTS)).round(2)
    resistivity = np.array(
        [np.interp(grid, p["depths"], 1 / np.array(p["values"])) for p in profiles]
    )
    top, bottom = (np.array([[p["depths"][end]] for p in profiles]) for end in (0, -1))
    weights = np.where((grid > top - _STEP) & (grid < bottom + _STEP), 1.0, _BEYOND_REACH)
    mean = np.average(resistivity, axis=0, weights=weights)
    off = np.log(np.average(resistivity / mean, axis=1, weights=weights))
    variance = (off @ off + _USUAL_SCATTER**2) / off.size * (1 + 1 / off.size)
    spread = np.sqrt(variance + np.median([p["shared_error"] for p in profiles]) ** 2)
    return {
        "conductivity": {
            "depths": [f"{depth} m" for depth in grid],
            "values": [f"{k:.3f} ± {k * spread:.3f} W/m/K" for k in 1 / mean],
        },
        "pulses": len(profiles),
        "sound": all(profile["sound"] for profile in profiles),
    }
