"""A borehole in the database's words: a child for each interval."""

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Sources, Terms, is_assumed, results, setting


def _children(product: xr.Dataset, sources: Sources) -> list[Entry]:
    return [_interval(product, index) for index in range(product.sizes["interval"])]


def _interval(product: xr.Dataset, index: int) -> Entry:
    depths = product["vertical_depth"].values[product["interval_number"].values == index + 1]
    cells = results(product.isel(interval=index), "interval_") | {
        "explo_method": "[Drilling]",
        "q_method": f"[{setting(product, 'flux_method').title()} method]",
        "q_top": float(depths.min()),
        "q_bottom": float(depths.max()),
        "T_number": depths.size,
    }
    if not is_assumed(product, "conductivity"):
        cells["tc_number"] = _core_count(product, index)
    return cells


def _core_count(product: xr.Dataset, index: int) -> int:
    depths = product["core_depth"].values[product["core_used"].values.astype(bool)]
    ranges = setting(product, "depth_range")
    if ranges is None:
        return depths.size
    top, bottom = sorted([end["value"] for end in ends] for ends in ranges)[index]
    return int(((top <= depths) & (depths < bottom)).sum())


TERMS = Terms(_children, "B")
