"""summary.nc and summary.csv: a row for every measurement."""

import csv
import hashlib
import io
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from heatprobe._methods import RESULTS
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import STATE, SUMMARY_CSV, SUMMARY_HISTORY, SUMMARY_NETCDF
from heatprobe._storage.netcdf import load_product, store
from heatprobe._storage.ownership import Proof, internal, keep_aside, remove, write
from heatprobe._storage.product import VALUES, file_attrs
from heatprobe._storage.proofs import as_stored, is_summary_csv, summary_proofs
from heatprobe._storage.row import Row, verified
from heatprobe._text.cells import spreadsheet_text
from heatprobe.reducers._core.errors import CampaignError, DataError
from heatprobe.reducers._core.result import unit_attrs
from heatprobe.reducers._core.standard import SITE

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
    "result": "a short name for the results and warnings, which changes when they do",
    "reviewed": "warnings that have been looked at",
    "comments": "what the reviewer noted",
}
_CSV_COLUMNS = [
    *_LEADING,
    *(name + end for name in RESULTS for end in ("", "_uncertainty", "_units")),
    *SITE,
    *_TRAILING,
]
_WGS_84 = {
    "long_name": "the datum of latitude and longitude",
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
}
_CSV_CHECKSUMS = "summary.sha256"


def write_summary(out: Path, title: str, rows: list[Row]) -> list[str]:
    """Store both summaries, each whatever becomes of the other. Returns what to tell the user.

    Raises
    ------
    OSError
        For the first that could not be replaced. It is removed if possible, since an old summary
        would show old values as current.
    """
    notices: list[str] = []
    errors = []
    for name, proof in summary_proofs(out, recorded=True).items():
        try:
            if name == SUMMARY_CSV:
                _write_csv(out, _as_csv(rows).encode(errors="replace"), proof, notices)
            else:
                store(as_dataset(title, rows), out / name, proof)
        except OSError as error:
            errors.append(OSError(error.errno, error.strerror, str(out / name)))
            with suppress(OSError):
                remove(out / name, lambda path: proof(path) and not _is_edited(path))  # noqa: B023
    if errors:
        raise errors[0]
    return notices


def _write_csv(out: Path, content: bytes, proof: Proof, notices: list[str]) -> None:
    path = out / SUMMARY_CSV
    if path.exists() and _is_edited(path):
        kept = keep_aside(path, proof)
        notices.append(f"{path} was edited after heatprobe wrote it, and is kept as {kept.name}.")
    # Both checksums are on record while the one file replaces the other, in case of a kill.
    both = f"{checksum(path)} {hashlib.sha256(content).hexdigest()}"
    write(out / STATE / _CSV_CHECKSUMS, both.encode(), internal)
    write(path, content, proof)


def _is_edited(path: Path) -> bool:
    """Whether summary.csv may hold somebody's work: it is not as we left it, or has new columns."""
    if path.name != SUMMARY_CSV or not is_summary_csv(path):
        return False
    try:
        return checksum(path) not in (path.parent / STATE / _CSV_CHECKSUMS).read_text().split()
    except FileNotFoundError:
        names = path.read_bytes().splitlines()[0].decode(errors="replace").split(",")
        return not set(names) <= set(_CSV_COLUMNS)


def as_dataset(title: str, rows: list[Row]) -> xr.Dataset:
    """The rows along the dimension ``row``."""

    def texts(columns: dict[str, str]) -> dict[str, xr.Variable]:
        return {
            name: xr.Variable(
                "row",
                np.array([as_stored(getattr(r, name)) for r in rows], object),
                {"long_name": long_name, "grid_mapping": "crs"},
            )
            for name, long_name in columns.items()
        }

    # GDAL takes the last variable in metres for the height of its points.
    names = sorted(VALUES, key=lambda name: name == "elevation")
    numbers = {
        name: xr.Variable(
            "row", np.array([r.values.get(name, math.nan) for r in rows]), _attrs(name)
        )
        for name in names
    }
    variables = texts(_LEADING) | numbers | texts(_TRAILING)
    variables["crs"] = xr.Variable((), np.int32(0), _WGS_84)
    return xr.Dataset(variables, attrs=file_attrs(title, SUMMARY_HISTORY))


def read_summary(out: Path) -> tuple[str, list[Row]]:
    """The campaign's title and its rows, each checked against its product."""
    title, rows = stored_summary(out)
    return title, [verified(row, out) for row in rows]


def stored_summary(out: Path) -> tuple[str, list[Row]]:
    """The title and the rows as summary.nc has them."""
    summary = _load(out)
    stored = [name for name in (*_LEADING, *_TRAILING) if name in summary and name != "result"]
    texts = {name: summary[name].values.tolist() for name in stored}
    numbers = {name: summary[name].values.tolist() for name in VALUES if name in summary}
    rows = [
        Row(
            **{name: column[index] for name, column in texts.items()},
            values={n: v[index] for n, v in numbers.items() if math.isfinite(v[index])},
        )
        for index in range(summary.sizes["row"])
    ]
    return summary.attrs["title"], rows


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
    return {
        "long_name": long_name,
        **unit_attrs(RESULTS[result].units, name != result),
        "grid_mapping": "crs",
    }


def _as_csv(rows: list[Row]) -> str:
    """A unit stands beside each result, since a CSV file has nowhere else to keep it."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _CSV_COLUMNS)
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {name: spreadsheet_text(getattr(row, name)) for name in (*_LEADING, *_TRAILING)}
            | row.values
            | {f"{name}_units": RESULTS[name].units for name in RESULTS if name in row.values}
        )
    return text.getvalue()
