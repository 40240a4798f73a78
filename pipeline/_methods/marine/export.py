"""A penetration in the database's words."""

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Sources, Terms, is_assumed, scalar, setting

_IN_SITU_PULSE: Entry = {
    "corr_IS_flag": "[Considered – pT]",
    "tc_source": "[In-situ probe]",
    "tc_location": "[Actual heat-flow location]",
    "tc_method": "[Probe - pulse technique]",
    "tc_saturation": "[Saturated measured in-situ]",
    "tc_pT_conditions": "[Actual in-situ (pT) conditions]",
    "tc_strategy": "[Computation from probe sensing]",
}


def _children(product: xr.Dataset, _: Sources) -> list[Entry]:
    depths, penetration = product["sensor_depth"].values, scalar(product, "penetration_depth")
    if "top_sensor_depth" in product:  # changing bottom water misleads the straight line's depths
        depths = scalar(product, "top_sensor_depth") + product["sensor_position"].values
        penetration = float(depths.max())
    depths = depths[product["sensor_used"].values.astype(bool)]
    cells: Entry = {
        "explo_method": "[Probing (offshore/ocean)]",
        "q_method": "[Bullard method]",
        "q_top": float(depths.min()),
        "q_bottom": float(depths.max()),
        "probe_penetration": penetration,
        "water_temperature": scalar(product, "bottom_water_temperature"),
        "T_number": depths.size,
    }
    if not is_assumed(product, "tilt"):
        cells |= {"probe_tilt": scalar(product, "tilt"), "corr_T_flag": "[Tilt corrected]"}
    if not is_assumed(product, "conductivity"):
        cells |= _IN_SITU_PULSE | {"tc_number": int(product["conductivity_used"].sum())}
    elif setting(product, "conductivity", "origin") == "station":  # from its neighbours' pulses
        cells |= _IN_SITU_PULSE | {"tc_location": "[Other location]"}
    return [cells]


TERMS = Terms(_children, "S")
