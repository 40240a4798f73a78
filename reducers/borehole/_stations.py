"""Temperatures and conductivities that other stations of the campaign have measured."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.wording import some
from heatprobe.reducers.borehole._settings import BoreholeSettings

OWN_SOURCES = ("noise", "scatter", "window")
"""The parts of a laboratory budget that differ from run to run. All others count as shared."""

Products = Mapping[str, xr.Dataset]


def gather(products: Products, settings: BoreholeSettings) -> xr.Dataset:
    """What the products of ``from_stations`` add to a raw dataset.

    Parameters
    ----------
    products
        By ``station/measurement``. One with a single value needs a ``sample_depth``.
    settings
        Of the borehole.

    Returns
    -------
    xarray.Dataset
        ``core_*`` along ``core`` for conductivities, and ``station_*`` along ``level`` for
        formation temperatures.
    """
    if not products:
        raise DataError("from_stations gives no product", "Reduce those stations first")
    products = dict(sorted(products.items()))
    placed = {"sample_depth", "formation_profile"}
    if unplaced := [name for name, one in products.items() if not placed & set(one.variables)]:
        raise DataError(
            f"the depth of the sample is not known for {some(unplaced)}",
            'Set sample_depth, such as "120 m", for each measurement of from_stations',
        )
    thermal = {name: one for name, one in products.items() if "formation_temperature" in one}
    gathered = xr.Dataset()
    if thermal:
        _add_temperatures(gathered, thermal)
    if laboratory := {name: one for name, one in products.items() if name not in thermal}:
        if settings.conductivity is not None:
            raise DataError(
                "conductivity is set, and from_stations gives conductivities too",
                "Remove one of them",
            )
        _add_conductivities(gathered, laboratory)
    return gathered


def _add_conductivities(gathered: xr.Dataset, products: Products) -> None:
    for name, variable in (
        ("core_depth", "sample_depth"),
        ("core_conductivity", "conductivity"),
        ("core_conductivity_uncertainty", "conductivity_uncertainty"),
    ):
        gathered[name] = ("core", [float(one.get(variable, np.nan)) for one in products.values()])
    gathered["core_shared_uncertainty"] = ("core", list(map(_shared, products.values())))
    gathered["core_name"] = ("core", np.array(list(products), dtype=str))
    if assumed := [name for name, one in products.items() if _is_assumed(one)]:
        message = f"The conductivity of {some(assumed)} is a setting there, not a measurement."
        add_flag(gathered, Flag("samples_assumed", message, "note"))


def _shared(product: xr.Dataset) -> float:
    if "conductivity_budget" not in product:
        return float(product.get("conductivity_uncertainty", np.nan))
    shared = ~np.isin(product["uncertainty_source"].values, OWN_SOURCES)
    return float(np.linalg.norm(product["conductivity_budget"].values[shared]))


def _is_assumed(product: xr.Dataset) -> bool:
    return "conductivity" in product and product["conductivity"].attrs.get("status") == "assumed"


def _add_temperatures(gathered: xr.Dataset, products: Products) -> None:
    """Each temperature with its own error, and with its part in each error that several share."""
    levels = {name: _levels(one) for name, one in products.items()}
    if empty := [name for name, one in levels.items() if np.isnan(one[1]).all()]:
        if len(empty) == len(levels):
            raise DataError("none of from_stations has a temperature", "Mend those stations first")
        message = f"These inputs have no formation temperature, and are left out: {some(empty)}."
        add_flag(gathered, Flag("input_failed", message))
    names = np.concatenate([[name] * one[0].size for name, one in levels.items()])
    own, shared = np.zeros(names.size), dict[tuple[str, str], Floats]()
    for name, (_, _, budget) in levels.items():
        for source, part in budget.items():
            if error := _shared_error(name, products[name], source):
                shared.setdefault(error, np.zeros(names.size))[names == name] = part
            else:
                own[names == name] += part**2
    attrs = [products[name].attrs for name in names]
    gathered.update(
        {
            "station_depth": ("level", np.concatenate([one[0] for one in levels.values()])),
            "station_temperature": ("level", np.concatenate([one[1] for one in levels.values()])),
            "station_uncertainty": ("level", np.sqrt(own)),
            "station_name": ("level", names),
            "station_method": (
                "level",
                [a.get("tool", a.get("recovery_model", "")) for a in attrs],
            ),
            "station_error": (("error", "level"), np.reshape([*shared.values()], (-1, names.size))),
            "station_error_source": ("error", np.array([key[0] for key in shared], dtype=str)),
        }
    )
    gathered.attrs["under_water"] = int(any("tool" in one for one in attrs))


def _levels(product: xr.Dataset) -> tuple[Floats, Floats, dict[str, Floats]]:
    """A product's depths, their temperatures, and the errors of those by source."""
    is_profile = "formation_profile" in product
    name = "formation_profile" if is_profile else "formation_temperature"
    depth = np.atleast_1d(product["depth" if is_profile else "sample_depth"].values)
    budget = {}
    if f"{name}_budget" in product:
        parts = product[f"{name}_budget"].transpose("source", ...).values.reshape(-1, depth.size)
        budget = dict(zip(product["uncertainty_source"].values, parts, strict=True))
    return depth, np.atleast_1d(product[name].values), budget


def _shared_error(name: str, product: xr.Dataset, source: str) -> tuple[str, str] | None:
    """The borehole's source for an error that temperatures share, and what they share it by.

    A tool's calibration is one offset in all its deployments. The model of recovery errs to the
    same side in every run. In a profile, all but the fit moves the whole curve.
    """
    if "tool" in product.attrs:
        tool = f"{product.attrs['tool']} {product.attrs.get('tool_serial', '')}"
        return ("offsets", tool) if source == "calibration" else None
    if "formation_profile" in product:
        return None if source == "fit" else ("recovery", f"{name} {source}")
    return ("recovery", source) if source == "model" else None
