"""The corrections that were made to a product, in the database's words."""

import math

import xarray as xr

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import scalar, setting

# For each correction of an effect at the site: its column, and the keys that ask for it.
_EFFECTS = {
    "climate": ("corr_PAL_flag", ("surface_history",)),
    "bottom_water": ("corr_SUR_flag", ("bottom_water_history", "bottom_water_period")),
    "sedimentation": ("corr_S_flag", ("sedimentation_rate",)),
    "terrain": ("corr_TOPO_flag", ("terrain",)),
    "flow": ("corr_CONV_flag", ("fit_flow",)),
}
_LAWS = {
    "sass": "[T - Sass et al. (1992)]",
    "sekiguchi": "[T - Sekiguchi (1984)]",
    "vosteen-crystalline": "[T - Vosteen & Schellschmidt (2003)]",
    "vosteen-sedimentary": "[T - Vosteen & Schellschmidt (2003)]",
}


def correction_flags(product: xr.Dataset) -> Entry:
    """What was corrected, and what was asked for but refused. Other effects get no cell."""
    made = product.attrs.get("corrections", "").split()
    if math.isnan(scalar(product, "corrected_heat_flux")):
        made = []
    cells: Entry = {}
    for name, (column, keys) in _EFFECTS.items():
        if any(setting(product, key) for key in keys):
            eroding = name == "sedimentation" and setting(product, "sedimentation_rate") < 0
            term = "[Present and corrected]" if name in made else "[Present and not corrected]"
            cells["corr_E_flag" if eroding else column] = term
    if setting(product, "heat_production"):
        cells["corr_HP_flag"] = "[Yes]" if "heat_production" in made else "[No]"
    return cells | (_conductivity_flags(product) if "conductivity" in made else {})


def _conductivity_flags(product: xr.Dataset) -> Entry:
    cells: Entry = {}
    if law := setting(product, "conductivity_law"):  # none of the laws is for pressure
        cells = {
            "corr_IS_flag": "[Considered – T]",
            "tc_pT_conditions": "[Corrected in-situ (T)]",
            "tc_pT_fuction": _LAWS[law],
        }
    if setting(product, "sample_state") == "dry":
        cells["tc_saturation"] = "[Saturated calculated]"
    return cells
