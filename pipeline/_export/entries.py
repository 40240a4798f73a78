"""Turns products into the database's rows. A cell that nobody knows stays empty."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain
from statistics import fmean

import numpy as np
import xarray as xr

from heatprobe._ghfdb.columns import COLUMNS, Cell, Entry, Number
from heatprobe._ghfdb.quality import domain
from heatprobe._ghfdb.terms import Sources, Terms, is_assumed, results, scalar, setting
from heatprobe._methods import METHODS
from heatprobe.reducers._core.result import product_flags


def terms_of(method: str) -> Terms:
    """What a method tells the export."""
    return METHODS[method].part("export").TERMS


def children(product: xr.Dataset, sources: Sources) -> list[Entry]:
    """A product's determinations: what it knows, under what its campaign file says."""
    describe = terms_of(product.attrs["method"]).children
    given = setting(product, "ghfdb") or {}
    known = results(product)
    known |= {
        "q": known["qc"],
        "q_uncertainty": known["qc_uncertainty"],
        "name": _site_name(product),
        "lat_NS": scalar(product, "latitude"),
        "long_EW": (scalar(product, "longitude") + 180) % 360 - 180,
        "elevation": scalar(product, "elevation"),
        "relevant_child": "[Yes]",
        "q_date": str(product.attrs.get("date", ""))[:7],
    }
    entries = []
    for cells in describe(product, sources) if describe else ():
        comment = _joined(given.get("c_comment"), cells.get("c_comment"), *_remarks(product))
        entries.append(_written(known | cells) | given | {"c_comment": comment})
    return [entry for entry in entries if "qc" in entry]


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
    kind = domain(entry) or terms_of(method).domain
    return [
        column.name
        for column in COLUMNS.values()
        if column.obligation == "M" and kind in column.domain and column.name not in entry
    ]


def why_left_out(product: xr.Dataset) -> str:
    """Why a product gives the database no row, or nothing if it does give one."""
    if not terms_of(product.attrs["method"]).children or "heat_flux" not in product:
        return "it gives no heat flux"
    attrs = product["heat_flux"].attrs
    if attrs["status"] != "measured":
        return f"its heat flux is {attrs['status']}: {attrs['reason']}"
    return "" if children(product, {}) else "its heat flux is outside the database's range"


def _site_name(product: xr.Dataset) -> str:
    station, measurement = product.attrs["station"], product.attrs["measurement"]
    return station if station.casefold() == measurement.casefold() else f"{station}/{measurement}"


def _remarks(product: xr.Dataset) -> Iterable[str]:
    attrs = product.attrs
    if is_assumed(product, "conductivity"):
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
