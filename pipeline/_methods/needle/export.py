"""A needle-probe run in the database's words, for a borehole that takes its conductivity."""

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Terms, setting


def _cells(product: xr.Dataset) -> Entry:
    space = "half" if setting(product, "geometry") == "half-space" else "full"
    return {"tc_method": f"[Lab - line source / {space} space]"}


TERMS = Terms(as_source=_cells)
