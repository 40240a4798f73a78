"""summary.nc and summary.csv: a row for every measurement."""

import csv
import io
import math
from pathlib import Path

import numpy as np
import xarray as xr

from heatprobe._methods import RESULTS
from heatprobe._storage.files import write_atomically
from heatprobe._storage.layout import SUMMARY_CSV, SUMMARY_NETCDF
from heatprobe._storage.netcdf import load_product, store
from heatprobe._storage.product import SITE, VALUES, file_attrs
from heatprobe._storage.row import Row, verified
from heatprobe._text.cells import spreadsheet_text
from heatprobe.reducers._core.errors import CampaignError, DataError
from heatprobe.reducers._core.result import unit_attrs

_LEADING = {
    "station": "station",
    "measurement": "measurement",
    "method": "method",
    "status": "reduced, skipped, failed or stale",
}
_TRAILING = {
    "date": "when it was measured",
    "assumed": "results that were assumed and not measured",
    "warnings": "flags that ask for a look before publishing",
    "notes": "flags that record routine decisions",
    "reason": "why there is no product, or why a result is undetermined",
    "source": "the log, relative to the campaign",
    "product": "the product, relative to the output folder",
    "checksum": "SHA-256 of the product",
}


def write_summary(out: Path, title: str, rows: list[Row]) -> None:
    """Store both summaries."""
    store(as_dataset(title, rows), out / SUMMARY_NETCDF)
    write_atomically(out / SUMMARY_CSV, _as_csv(rows).encode(errors="replace"))


def as_dataset(title: str, rows: list[Row]) -> xr.Dataset:
    """The rows along the dimension ``row``."""

    def texts(columns: dict[str, str]) -> dict[str, xr.Variable]:
        return {
            name: xr.Variable(
                "row",
                np.array(
                    [getattr(r, name).encode(errors="replace").decode() for r in rows], object
                ),
                {"long_name": long_name},
            )
            for name, long_name in columns.items()
        }

    numbers = {
        name: xr.Variable(
            "row", np.array([r.values.get(name, math.nan) for r in rows]), _attrs(name)
        )
        for name in VALUES
    }
    variables = texts(_LEADING) | numbers | texts(_TRAILING)
    return xr.Dataset(variables, attrs=file_attrs(title, "summary of the products beside it"))


def read_summary(out: Path) -> tuple[str, list[Row]]:
    """The campaign's title and its rows, each checked against its product."""
    summary = _load(out)
    texts = {name: summary[name].values.tolist() for name in (*_LEADING, *_TRAILING)}
    numbers = {name: summary[name].values.tolist() for name in VALUES if name in summary}
    rows = [
        Row(
            **{name: column[index] for name, column in texts.items()},
            values={n: v[index] for n, v in numbers.items() if math.isfinite(v[index])},
        )
        for index in range(summary.sizes["row"])
    ]
    return summary.attrs["title"], [verified(row, out) for row in rows]


def read_rows(out: Path) -> list[Row]:
    """The rows of `read_summary`."""
    return read_summary(out)[1]


def campaign_title(out: Path) -> str:
    """The title of `read_summary`."""
    return str(_load(out).attrs["title"])


def _load(out: Path) -> xr.Dataset:
    if not (out / SUMMARY_NETCDF).is_file():
        raise CampaignError(
            f"{out} holds no results: there is no {SUMMARY_NETCDF}. "
            "Name the output folder of `heatprobe reduce`."
        )
    try:
        return load_product(out / SUMMARY_NETCDF)
    except DataError as error:
        raise CampaignError(str(error)) from None


def _attrs(name: str) -> dict[str, str]:
    if name in SITE:
        return SITE[name]
    result = name.removesuffix("_uncertainty")
    long_name = RESULTS[name].long_name if name == result else f"standard uncertainty of {result}"
    return {"long_name": long_name, **unit_attrs(RESULTS[result].units)}


def _as_csv(rows: list[Row]) -> str:
    """A unit stands beside each result, since a CSV file has nowhere else to keep it."""
    results = [name + end for name in RESULTS for end in ("", "_uncertainty", "_units")]
    text = io.StringIO()
    writer = csv.DictWriter(text, [*_LEADING, *results, *SITE, *_TRAILING])
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {name: spreadsheet_text(getattr(row, name)) for name in (*_LEADING, *_TRAILING)}
            | row.values
            | {f"{name}_units": RESULTS[name].units for name in RESULTS if name in row.values}
        )
    return text.getvalue()
