"""What every product holds, and its row in the summary."""

import math
from typing import Any

import numpy as np
import xarray as xr

from heatprobe._methods import RESULTS
from heatprobe._storage.layout import product_name
from heatprobe._storage.row import Row
from heatprobe._text.digest import digest
from heatprobe._version import FORMAT_VERSION, VERSION
from heatprobe.reducers._core.result import product_flags
from heatprobe.reducers._core.standard import SITE

VALUES = [*(f"{name}{suffix}" for name in RESULTS for suffix in ("", "_uncertainty")), *SITE]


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
        evidence=attrs.get("station_evidence", ""),
        advice=digest(attrs["station_advice"]) if "station_advice" in attrs else "",
    )
