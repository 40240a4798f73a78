"""The results that the corrections add to a product and to the summary."""

from heatprobe.reducers._core.standard import Standard

CAUSES = {
    "conductivity": "conductivity in place",
    "climate": "past surface temperature",
    "heat_production": "heat production",
    "bottom_water": "changing bottom water",
    "sedimentation": "sedimentation or erosion",
    "terrain": "terrain",
    "flow": "vertical flow",
}
"""Each correction's name and what it is for, in the order in which they are applied."""

RESULTS: dict[str, Standard] = {
    "corrected_heat_flux": Standard("steady heat flux through a flat surface", "mW m-2", 1e3),
    "corrected_gradient": Standard("temperature gradient of the corrected profile", "K km-1", 1e3),
    "darcy_flux": Standard("volume flux of pore water, positive upward", "m s-1"),
} | {
    f"{name}_correction": Standard(f"added to the heat flux for {cause}", "mW m-2", 1e3)
    for name, cause in CAUSES.items()
}
