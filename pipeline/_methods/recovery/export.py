"""A recovery in the database's words, for a borehole that takes its temperatures."""

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Terms, scalar

_CORRECTIONS = {
    "horner": "[Horner plot]",
    "line": "[Line source explosion method]",
    "cylinder": "[Cylinder source method]",
}


def _cells(product: xr.Dataset) -> Entry:
    return {
        "T_method": "[cLOG]" if product.attrs["recovery_readings"] == "logs" else "[cBHT]",
        "T_corr": _CORRECTIONS[product.attrs["recovery_model"]],
        "T_shutin": scalar(product, "shut_in_time") / 3600,
    }


TERMS = Terms(as_source=_cells)
