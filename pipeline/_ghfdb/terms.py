"""What a method tells the export, and the look-ups in a product that it needs for that."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._text.numbers import with_uncertainty

Sources = Mapping[str, Entry]
"""The `Terms.as_source` of each product that one was made from, by ``station/measurement``."""


@dataclass(frozen=True)
class Terms:
    """A method in the database's words. Its part ``export`` holds one, as ``TERMS``.

    Attributes
    ----------
    children
        For a method that gives heat flux: the cells of each determination in a product, beyond the
        site and the results, which all methods share.
    domain
        Whose columns are mandatory for those: "B" a borehole's, "S" a probe's.
    as_source
        For a method that a borehole draws on: the cells that one product implies there. For a
        temperature they are ``T_method``, ``T_corr`` and ``T_shutin`` (hours), to which the
        borehole adds ``_top`` or ``_bottom``.
    """

    children: Callable[[xr.Dataset, Sources], list[Entry]] | None = None
    domain: str = ""
    as_source: Callable[[xr.Dataset], Entry] = lambda _: {}


def results(product: xr.Dataset, prefix: str = "") -> Entry:
    """Heat flux, gradient and conductivity, from the variables whose names start with `prefix`.

    The database wants the heat flux after its corrections, and the gradient both before and after.
    """

    def pair(name: str, column: str, uncertainty: str) -> Entry:
        return {
            column: scalar(product, prefix + name),
            uncertainty: scalar(product, f"{prefix}{name}_uncertainty"),
        }

    cells = pair("heat_flux", "qc", "qc_uncertainty")
    cells |= pair("gradient", "T_grad_mean", "T_grad_uncertainty")
    cells |= pair("conductivity", "tc_mean", "tc_uncertainty")
    if math.isfinite(scalar(product, f"{prefix}corrected_heat_flux")):
        measured = with_uncertainty(float(cells["qc"]), float(cells["qc_uncertainty"]))
        cells["c_comment"] = f"before corrections: {measured} mW/m²"
        cells |= pair("corrected_heat_flux", "qc", "qc_uncertainty")
        cells |= pair("corrected_gradient", "T_grad_mean_cor", "T_grad_uncertainty_cor")
        if f"{prefix}corrected_conductivity" in product:
            cells |= pair("corrected_conductivity", "tc_mean", "tc_uncertainty")
    return cells


def scalar(product: xr.Dataset, name: str) -> float:
    """A value in the product's units, or NaN if it has none."""
    return float(product[name]) if name in product else math.nan


def is_assumed(product: xr.Dataset, name: str) -> bool:
    """Whether a result was taken from elsewhere, and not measured."""
    return name in product and product[name].attrs.get("status") == "assumed"


def setting(product: xr.Dataset, key: str, fact: str = "value") -> Any:
    """The ``value`` or the ``origin`` that a campaign key had in the making of the product."""
    return json.loads(product.attrs["settings"]).get(key, {}).get(fact)
