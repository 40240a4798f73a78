"""Turns a reducer's result into a product, with site and provenance; and a product into a row."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from heatprobe import _software
from heatprobe._job import Job
from heatprobe._layout import product_name
from heatprobe._row import Row
from heatprobe._site import SiteSettings
from heatprobe._store import content_checksum
from heatprobe._version import FORMAT_VERSION, VERSION
from heatprobe.reducers._result import STANDARD, product_flags

SITE = {
    "latitude": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "elevation": {"long_name": "height of the ground or seafloor above sea level", "units": "m"},
    "distance": {"long_name": "distance along the transect", "units": "m"},
    "sample_depth": {"long_name": "depth that the sample came from", "units": "m"},
}
VALUES = [*(f"{name}{suffix}" for name in STANDARD for suffix in ("", "_uncertainty")), *SITE]


def file_attrs(title: str, history: str) -> dict[str, Any]:
    """What every NetCDF file of ours says. There is no time stamp: equal input, equal file."""
    return {
        "Conventions": "CF-1.11",
        "title": title,
        "source": f"heatprobe {VERSION}",
        "history": history,
        "software_version": VERSION,
        "format_version": np.int32(FORMAT_VERSION),
    }


def finish(
    result: xr.Dataset,
    log: xr.Dataset,
    site: SiteSettings,
    job: Job,
    name: str,
    sha256: str,
    pieces: int,
) -> xr.Dataset:
    """The product of the measurement `name`."""
    recipe = job.log.recipe_of(name)
    variables = dict(result.variables)
    variables |= {k: v for k, v in log.variables.items() if str(k).startswith("overview")}
    for key, attrs in SITE.items():
        if (value := getattr(site, key)) is not None:
            variables.setdefault(key, xr.Variable((), float(value), attrs))
    settings = json.loads(result.attrs["settings"])
    for part in (recipe.work, recipe.reading, recipe.navigation, recipe.cores, site):
        settings |= part.resolved()
    source = job.log.source.encode(errors="replace").decode()
    history = f"reduced by heatprobe from {source or ', '.join(job.from_stations)}"
    product = xr.Dataset(variables)
    product.attrs = {
        **file_attrs(f"{job.station}/{name}", history),
        "station": job.station,
        "measurement": name,
        **result.attrs,
        **({"date": site.date.isoformat()} if site.date else {}),
        "settings": json.dumps(settings, sort_keys=True),
        "source_file": source,
        "source_format": log.attrs.get("source_format", "products"),
        "source_sha256": sha256,
        "source_measurements": np.int32(pieces),
        "inputs": json.dumps(job.inputs(name), sort_keys=True),
        "libraries": _software.libraries(),
        "basis": job.basis(name, sha256),
        "content_sha256": content_checksum(product),
    }
    return product


def row_of(product: xr.Dataset, checksum: str) -> Row:
    """A product's line in the summary. Its reason says why any result is undetermined."""
    attrs, flags = product.attrs, product_flags(product)
    scalars = {n: v for n in VALUES if (v := product.variables.get(n)) is not None and not v.ndim}

    def with_status(status: str) -> list[str]:
        return [name for name, one in scalars.items() if one.attrs.get("status") == status]

    def codes(level: str) -> str:
        return " ".join(dict.fromkeys(flag.code for flag in flags if flag.level == level))

    reasons: dict[str, list[str]] = {}
    for name in with_status("undetermined"):
        reasons.setdefault(scalars[name].attrs["reason"].rstrip("."), []).append(name)
    return Row(
        attrs["station"],
        attrs["measurement"],
        attrs["method"],
        "reduced",
        reason=" ".join(f"No {', '.join(names)}: {why}." for why, names in reasons.items()),
        source=attrs["source_file"],
        product=product_name(attrs["station"], attrs["measurement"]),
        checksum=checksum,
        warnings=codes("warning"),
        notes=codes("note"),
        assumed=" ".join(with_status("assumed")),
        date=attrs.get("date", ""),
        values={n: value for n, v in scalars.items() if math.isfinite(value := float(v.values))},
        basis=attrs["basis"],
        pieces=int(attrs["source_measurements"]),
    )
