"""Turns products into the database's rows. A cell that nobody knows stays empty."""

import math
from collections.abc import Iterator, Mapping

import xarray as xr

from heatprobe._ghfdb.columns import COLUMNS, Cell, Entry, Number
from heatprobe._ghfdb.corrections import correction_flags
from heatprobe._ghfdb.quality import domain
from heatprobe._ghfdb.terms import Sources, Terms, is_assumed, results, scalar, setting
from heatprobe._methods import METHODS
from heatprobe._storage.row import Row

# The template misspells this term, and the portal then refuses the whole workbook for it.
_REFUSED_METHOD = "[Other (specify in coments)]"


def terms_of(method: str) -> Terms:
    """What a method tells the export."""
    return METHODS[method].part("export").TERMS


def children(row: Row, product: xr.Dataset, sources: Sources) -> list[Entry]:
    """A product's determinations: what it knows, under what its campaign file says."""
    describe = terms_of(row.method).children
    given = _accepted(setting(product, "ghfdb") or {})
    known = results(product)
    known |= {
        "q": known["qc"],
        "q_uncertainty": known["qc_uncertainty"],
        "name": row.station if row.station.casefold() == row.measurement.casefold() else row.name,
        "lat_NS": scalar(product, "latitude"),
        "long_EW": wrapped(scalar(product, "longitude")),
        "elevation": scalar(product, "elevation"),
        "relevant_child": "[Yes]",
        "q_date": row.date[:7],
    }
    entries = []
    for own in describe(product, sources) if describe else ():
        cells = known | own
        comment = joined(given.get("c_comment"), cells.get("c_comment"), *_remarks(row, product))
        entries.append(written(cells) | given | _done(product, cells) | {"c_comment": comment})
    return [entry for entry in entries if "qc" in entry]


def overruled(product: xr.Dataset) -> list[str]:
    """The columns of the product's ``ghfdb`` table that contradict what was done to it."""
    given, done = setting(product, "ghfdb") or {}, _done(product, results(product))
    return [column for column, cell in done.items() if given.get(column, cell) != cell]


def lacking(entry: Entry, method: str) -> list[str]:
    """The columns that are mandatory for this kind of measurement, and empty."""
    kind = domain(entry) or terms_of(method).domain
    return [
        column.name
        for column in COLUMNS.values()
        if column.obligation == "M" and kind in column.domain and column.name not in entry
    ]


def why_no_flux(product: xr.Dataset) -> str:
    """Why a product has no heat flux for the database, or nothing if it has one."""
    if not terms_of(product.attrs["method"]).children or "heat_flux" not in product:
        return "it gives no heat flux"
    attrs = product["heat_flux"].attrs
    if attrs["status"] != "measured":
        return f"its heat flux is {attrs['status']}: {attrs['reason']}"
    return ""


def wrapped(longitude: float) -> float:
    """The same meridian, from −180° to 180°."""
    return math.remainder(longitude, 360)


def written(cells: Mapping[str, Cell]) -> Entry:
    """Rounded, and without the cells that are unknown or that the database would refuse."""
    entry: Entry = {}
    for name, value in cells.items():
        kind = COLUMNS[name].holds
        if not isinstance(kind, Number):
            entry |= {name: value} if value else {}
        elif kind.least <= float(value) <= kind.most:
            # A small uncertainty must not become zero, which the database reads as unknown.
            small = "uncertainty" in name and 0 < float(value) < 10 ** (1 - kind.decimals)
            entry[name] = float(f"{value:.2g}") if small else round(float(value), kind.decimals)
    return entry


def joined(*remarks: Cell | None) -> str:
    """Several remarks in one cell."""
    return ";".join(str(remark) for remark in remarks if remark)


def _done(product: xr.Dataset, cells: Entry) -> Entry:
    """The cells that describe the exported value's corrections, which no table can change."""
    gradient = {name: cells[name] for name in cells if name.endswith("_cor")}
    return correction_flags(product) | written(gradient)


def _accepted(given: Entry) -> Entry:
    method = str(given.get("q_method", ""))
    if _REFUSED_METHOD not in method:
        return given
    return given | {
        "q_method": method.replace(_REFUSED_METHOD, "[unspecified]"),
        "c_comment": joined("q_method: other", given.get("c_comment")),
    }


def _remarks(row: Row, product: xr.Dataset) -> Iterator[str]:
    if is_assumed(product, "conductivity"):
        yield "conductivity assumed, not measured"
    if row.unreviewed:
        yield f"flagged: {', '.join(row.unreviewed)}"
    if row.reviewed:
        yield f"flagged and looked at: {', '.join(row.reviewed.split())}"
    yield f"heatprobe {product.attrs['software_version']}, {row.name}"
