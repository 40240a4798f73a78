"""A borehole in the database's words: a child for each interval."""

import numpy as np
import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Sources, Terms, is_assumed, results, setting


def _children(product: xr.Dataset, sources: Sources) -> list[Entry]:
    return [_interval(product, index, sources) for index in range(product.sizes["interval"])]


def _interval(product: xr.Dataset, index: int, sources: Sources) -> Entry:
    inside = np.flatnonzero(product["interval_number"].values == index + 1)
    depths = product["vertical_depth"].values[inside]
    cells = results(product.isel(interval=index), "interval_")
    cells |= {
        "explo_method": "[Drilling]",
        "q_method": f"[{setting(product, 'flux_method').title()} method]",
        "q_top": float(depths.min()),
        "q_bottom": float(depths.max()),
        "T_number": depths.size,
    }
    if "temperature_name" in product:
        names = product["temperature_name"].values[inside]
        for end, name in {"top": names[depths.argmin()], "bottom": names[depths.argmax()]}.items():
            cells |= {f"{column}_{end}": cell for column, cell in sources.get(name, {}).items()}
    if not is_assumed(product, "conductivity"):
        cells |= _samples(product, index, sources)
    return cells


def _samples(product: xr.Dataset, index: int, sources: Sources) -> Entry:
    """How many conductivities an interval has, and how the laboratory measured them."""
    used = product["core_used"].values.astype(bool)
    if ranges := setting(product, "depth_range"):
        top, bottom = sorted([end["value"] for end in ends] for ends in ranges)[index]
        depths = product["core_depth"].values
        used &= (top <= depths) & (depths < bottom)
    names = product["core_name"].values[used] if "core_name" in product else ()
    methods = {str(sources[name]["tc_method"]) for name in names if name in sources}
    return {"tc_number": int(used.sum()), "tc_method": ";".join(sorted(methods))}


TERMS = Terms(_children, "B")
