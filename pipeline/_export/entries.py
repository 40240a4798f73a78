"""Turns products into the database's rows. A cell that nobody knows stays empty."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from heatprobe._ghfdb.columns import COLUMNS, Cell, Entry, Number
from heatprobe._ghfdb.quality import domain
from heatprobe.reducers._core.result import product_flags

_RESULTS = {
    "qc": "heat_flux",
    "qc_uncertainty": "heat_flux_uncertainty",
    "T_grad_mean": "gradient",
    "T_grad_uncertainty": "gradient_uncertainty",
    "tc_mean": "conductivity",
    "tc_uncertainty": "conductivity_uncertainty",
}
_IN_SITU_PULSE: Entry = {
    "corr_IS_flag": "[Considered – pT]",
    "tc_source": "[In-situ probe]",
    "tc_location": "[Actual heat-flow location]",
    "tc_method": "[Probe - pulse technique]",
    "tc_saturation": "[Saturated measured in-situ]",
    "tc_pT_conditions": "[Actual in-situ (pT) conditions]",
    "tc_strategy": "[Computation from probe sensing]",
}


def children(product: xr.Dataset) -> list[Entry]:
    """A product's determinations: what it knows, under what its campaign file says."""
    method = _METHODS[product.attrs["method"]]
    given = _setting(product, "ghfdb") or {}
    comment = _joined(given.get("c_comment"), method.comment, *_remarks(product))
    known: Entry = {column: _scalar(product, name) for column, name in _RESULTS.items()}
    known |= {
        "q": known["qc"],
        "q_uncertainty": known["qc_uncertainty"],
        "name": _site_name(product),
        "lat_NS": _scalar(product, "latitude"),
        "long_EW": (_scalar(product, "longitude") + 180) % 360 - 180,
        "elevation": _scalar(product, "elevation"),
        "relevant_child": "[Yes]",
        "q_date": str(product.attrs.get("date", ""))[:7],
    }
    entries = [_written(known | cells) for cells in method.cells(product)]
    return [entry | given | {"c_comment": comment} for entry in entries if "qc" in entry]


def share_sites(measurements: list[list[Entry]]) -> None:
    """Give measurements with one name and position, which are one site, their common heat flow."""
    sites = defaultdict(list)
    for entries in measurements:
        sites[tuple(map(entries[0].get, ("name", "lat_NS", "long_EW")))].append(entries)
    for members in sites.values():
        parent = _parent([entries[0] for entries in members])
        for entry in chain.from_iterable(members):
            comment = _joined(entry.get("p_comment"), parent.get("p_comment"))
            for column in ("q", "q_uncertainty"):
                entry.pop(column, None)
            entry |= parent | _written({"p_comment": comment})


def lacking(entry: Entry, method: str) -> list[str]:
    """The columns that are mandatory for this kind of measurement, and empty."""
    kind = domain(entry) or _METHODS[method].domain
    return [
        column.name
        for column in COLUMNS.values()
        if column.obligation == "M" and kind in column.domain and column.name not in entry
    ]


def why_left_out(product: xr.Dataset) -> str:
    """Why a product gives the database no row, or nothing if it does give one."""
    if product.attrs["method"] not in _METHODS or "heat_flux" not in product:
        return "it gives no heat flux"
    attrs = product["heat_flux"].attrs
    if attrs["status"] != "measured":
        return f"its heat flux is {attrs['status']}: {attrs['reason']}"
    return "" if children(product) else "its heat flux is outside the database's range"


def _marine(product: xr.Dataset) -> list[Entry]:
    depths = product["sensor_depth"].values[product["sensor_used"].values.astype(bool)]
    cells: Entry = {
        "explo_method": "[Probing (offshore/ocean)]",
        "q_method": "[Bullard method]",
        "q_top": float(depths.min()),
        "q_bottom": float(depths.max()),
        "probe_penetration": _scalar(product, "penetration_depth"),
        "water_temperature": _scalar(product, "bottom_water_temperature"),
        "T_number": depths.size,
    }
    if not _is_assumed(product, "tilt"):
        cells |= {"probe_tilt": _scalar(product, "tilt"), "corr_T_flag": "[Tilt corrected]"}
    if not _is_assumed(product, "conductivity"):
        cells |= _IN_SITU_PULSE | {"tc_number": int(product["conductivity_used"].sum())}
    return [cells]


def _borehole(product: xr.Dataset) -> list[Entry]:
    """A child for each interval. The site's value is the product's, which combines them."""
    entries = []
    for index in range(product.sizes["interval"]):
        interval = product.isel(interval=index)
        depths = product["vertical_depth"].values[product["interval_number"].values == index + 1]
        cells: Entry = {
            key: _scalar(interval, f"interval_{name}") for key, name in _RESULTS.items()
        }
        cells |= {
            "explo_method": "[Drilling]",
            "q_method": f"[{_setting(product, 'flux_method').title()} method]",
            "q_top": float(depths.min()),
            "q_bottom": float(depths.max()),
            "T_number": depths.size,
        }
        if not _is_assumed(product, "conductivity"):
            cells["tc_number"] = _core_count(product, index)
        entries.append(cells)
    return entries


def _core_count(product: xr.Dataset, index: int) -> int:
    depths = product["core_depth"].values[product["core_used"].values.astype(bool)]
    ranges = _setting(product, "depth_range")
    if ranges is None:
        return depths.size
    top, bottom = sorted([end["value"] for end in ends] for ends in ranges)[index]
    return int(((top <= depths) & (depths < bottom)).sum())


def _rod(product: xr.Dataset) -> list[Entry]:
    return [{"q_method": "[Other (specify in coments)]"}]


def _seepage(product: xr.Dataset) -> list[Entry]:
    return [{"q_method": "[Other numerical computations]"}]


class _Method(NamedTuple):
    cells: Callable[[xr.Dataset], list[Entry]]
    domain: str
    comment: str = ""


_METHODS = {
    "marine": _Method(_marine, "S"),
    "borehole": _Method(_borehole, "B"),
    "rod": _Method(_rod, "B", "thin-rod heat flux transducer"),
    "seepage": _Method(_seepage, "S", "undisturbed heat flux from a model of horizontal seepage"),
}


def _scalar(product: xr.Dataset, name: str) -> float:
    return float(product[name]) if name in product else math.nan


def _is_assumed(product: xr.Dataset, name: str) -> bool:
    return name in product and product[name].attrs.get("status") == "assumed"


def _setting(product: xr.Dataset, key: str) -> Any:
    return json.loads(product.attrs["settings"]).get(key, {}).get("value")


def _site_name(product: xr.Dataset) -> str:
    station, measurement = product.attrs["station"], product.attrs["measurement"]
    return station if station.casefold() == measurement.casefold() else f"{station}/{measurement}"


def _remarks(product: xr.Dataset) -> Iterable[str]:
    attrs = product.attrs
    if _is_assumed(product, "conductivity"):
        yield "conductivity assumed, not measured"
    warnings = dict.fromkeys(f.code for f in product_flags(product) if f.level == "warning")
    if warnings:
        yield f"flagged: {', '.join(warnings)}"
    yield f"heatprobe {attrs['software_version']}, {attrs['station']}/{attrs['measurement']}"


def _parent(measurements: list[Entry]) -> Entry:
    relevant = [entry for entry in measurements if entry["relevant_child"] != "[No]"]
    if not relevant:
        return {}
    fluxes = [float(entry.get("q", math.nan)) for entry in relevant]
    # Measurements at one site share their instrument, so their errors do not average away.
    uncertainty = fmean(float(entry.get("q_uncertainty", math.nan)) for entry in relevant)
    comment = ""
    if len(fluxes) > 1:
        uncertainty = math.hypot(
            uncertainty, float(np.std(fluxes, ddof=1)) / math.sqrt(len(fluxes))
        )
        comment = f"q is the mean of {len(fluxes)} measurements"
    return _written({"q": fmean(fluxes), "q_uncertainty": uncertainty, "p_comment": comment})


def _written(cells: Mapping[str, Cell]) -> Entry:
    """Rounded, and without the cells that are unknown or that the database would refuse."""
    entry: Entry = {}
    for name, value in cells.items():
        kind = COLUMNS[name].holds
        if not isinstance(kind, Number):
            entry |= {name: value} if value else {}
        elif kind.least <= float(value) <= kind.most:
            # A small uncertainty must not become zero, which the database reads as unknown.
            small = name.endswith("uncertainty") and 0 < float(value) < 10 ** (1 - kind.decimals)
            entry[name] = float(f"{value:.2g}") if small else round(float(value), kind.decimals)
    return entry


def _joined(*remarks: Cell | None) -> str:
    return ";".join(str(remark) for remark in remarks if remark)
