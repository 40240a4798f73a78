"""Turns marine products into a transect."""

import json
import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, make_log
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers.seepage._settings import SeepageSettings

_GEOMETRY = ("sensor_spacing", "positions", "tilt")


def gather(products: Mapping[str, xr.Dataset], settings: SeepageSettings) -> xr.Dataset:
    """The raw dataset of a transect, from marine products keyed ``station/measurement``.

    Each penetration is one profile. Their mean conductivity and bottom-water temperature become
    header values, over which the settings win.
    """
    if unplaced := [name for name, one in products.items() if math.isnan(_scalar(one, "distance"))]:
        raise DataError(
            f"no distance from the crack is set for {', '.join(unplaced)}",
            'Set distance on each marine station or measurement, such as distance = "12 m"',
        )
    profiles = {name: found for name, one in products.items() if (found := _profile(one)).size}
    if not profiles:
        raise DataError("none of the marine stations has temperatures in the sediment")
    kept = [products[name] for name in profiles]
    sizes = [profile.shape[1] for profile in profiles.values()]
    depth, temperature = np.hstack(list(profiles.values()))

    header = {
        key: mean
        for key in ("conductivity", "bottom_water_temperature")
        if (mean := _mean(kept, key)) is not None
    }
    if settings.bottom_water_temperature is None and "bottom_water_temperature" in header:
        # Each lowering has its own datum, and only the excess over it is comparable.
        datum = np.repeat([_scalar(one, "bottom_water_temperature") for one in kept], sizes)
        temperature = temperature + np.nan_to_num(header["bottom_water_temperature"] - datum)
    log = make_log(
        dict(header),
        distance=np.repeat([_scalar(one, "distance") for one in kept], sizes),
        depth=depth,
        temperature=temperature,
    )
    log["profile_name"] = "sample", np.repeat(list(profiles), sizes)
    doubts = [_distance_uncertainty(one) for one in kept]
    log["distance_uncertainty"] = "sample", np.repeat(doubts, sizes)
    log["depth_scale_uncertainty"] = "sample", np.repeat([_stretch(one) for one in kept], sizes)
    if empty := [name for name in products if name not in profiles]:
        add_flag(log, Flag("profile_dropped", f"No usable temperatures in {', '.join(empty)}."))
    return log


def _scalar(product: xr.Dataset, name: str) -> float:
    return float(product[name]) if name in product else math.nan


def _distance_uncertainty(product: xr.Dataset) -> float:
    stated = json.loads(product.attrs.get("settings", "{}")).get("distance", {})
    return float(stated.get("uncertainty", 0.0))


def _profile(product: xr.Dataset) -> Floats:
    """Rows of depth and temperature, for the sensors that the marine reduction used."""
    depth = product["sensor_depth"].values
    if not np.isfinite(depth).any() and np.isfinite(_scalar(product, "gradient")):
        # A curved profile need not lead to the bottom water; the fit then finds its depth.
        depth = product["sensor_position"].values + 0.5
    rows = np.array([depth, product["equilibrium_temperature"].values])
    return rows[:, product["sensor_used"].values.astype(bool) & np.isfinite(rows).all(axis=0)]


def _mean(products: list[xr.Dataset], name: str) -> Quantity | None:
    """The probe's own error is shared by its penetrations, and does not average away."""
    pairs = np.array(
        [[_scalar(one, name), _scalar(one, f"{name}_uncertainty")] for one in products]
    )
    values, sigmas = pairs[np.isfinite(pairs).all(axis=1)].T
    if not values.size:
        return None
    # Differences of datum are taken out, but those of conductivity are the sediment's own.
    scatter = values.std(ddof=1) if name == "conductivity" and values.size > 1 else 0.0
    return Quantity(values.mean(), math.hypot(sigmas.mean(), scatter / math.sqrt(values.size)))


def _stretch(product: xr.Dataset) -> float:
    """Relative error of the distances between sensors, read from the gradient's budget."""
    if "gradient_budget" not in product or not _scalar(product, "gradient"):
        return 0.0
    parts = product["gradient_budget"].values[np.isin(product["uncertainty_source"], _GEOMETRY)]
    return float(np.linalg.norm(parts)) / abs(_scalar(product, "gradient"))
