"""A deployment in the database's words, for a borehole that takes its temperature."""

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Terms

_IN_A_PISTON_CORER = ("apct-3", "adara")


def _cells(product: xr.Dataset) -> Entry:
    method = "[ODTT-PC]" if product.attrs["tool"] in _IN_A_PISTON_CORER else "[ODTT-TP]"
    return {"T_method": method, "T_corr": "[Inverse numerical modelling]"}


TERMS = Terms(as_source=_cells)
