"""Writes an output folder's heat flux values in the form of the Global Heat Flow Database."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from heatprobe._export.entries import children, lacking, overruled, terms_of, why_no_flux
from heatprobe._export.files import Export, require_suffix, store
from heatprobe._export.sheets import ENCODERS
from heatprobe._export.sites import share_sites
from heatprobe._ghfdb.columns import COLUMNS, Entry
from heatprobe._ghfdb.quality import quality
from heatprobe._ghfdb.terms import Sources
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_rows
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.wording import some


def export_ghfdb(out: Path, to: Path) -> Export:
    """Write every current heat flux in the output folder `out` to `to`, an .xlsx or .csv file.

    Raises
    ------
    CampaignError
        If `out` holds no results, or `to` cannot be written or is a file other than an export.
    """
    require_suffix(to, ENCODERS, "ghfdb")
    rows = {row.name: row for row in read_rows(out)}
    export = Export()
    measurements = _collect(out, rows, export)
    export.warnings += share_sites(measurements)
    missing = defaultdict(list)
    for name, own in measurements.items():
        for column in {column for entry in own for column in lacking(entry, rows[name].method)}:
            missing[column].append(name)
    entries = [entry | quality(entry) for own in measurements.values() for entry in own]
    store(out, to, ENCODERS[to.suffix.lower()](entries), export)
    export.rows = len(entries)
    export.missing = {column: missing[column] for column in COLUMNS if column in missing}
    return export


def _collect(out: Path, rows: Mapping[str, Row], export: Export) -> dict[str, list[Entry]]:
    """The rows of each measurement that has some. `export` hears of the rest."""
    measurements, contradicted = {}, defaultdict(list)
    for row in rows.values():
        if row.status != "reduced" or not terms_of(row.method).children:
            export.leave_out(row, "it gives no heat flux")
            continue
        try:
            product = load_product(out / row.product)
            sources = _sources(out, rows, product)
        except DataError as error:
            export.leave_out(row, str(error))
            continue
        if reason := why_no_flux(product):
            export.leave_out(row, reason)
        elif entries := children(row, product, sources):
            measurements[row.name] = entries
            for column in overruled(product):
                contradicted[column].append(row.name)
        else:
            export.leave_out(row, "its heat flux is outside the database's range")
    export.warnings += [
        f"{column} of {some(names)} tells what was really corrected, not what the ghfdb table says."
        for column, names in contradicted.items()
    ]
    return measurements


def _sources(out: Path, rows: Mapping[str, Row], product: xr.Dataset) -> Sources:
    """The terms of the products that `product` was made from."""
    used = [rows[name] for name in json.loads(product.attrs["inputs"]) if name in rows]
    return {
        row.name: terms_of(row.method).as_source(load_product(out / row.product))
        for row in used
        if row.status == "reduced"
    }
