"""The names and units of the results that the summary lists."""

from typing import NamedTuple


class Standard(NamedTuple):
    """How a result is named and stored. `factor` takes SI to `units`."""

    long_name: str
    units: str
    factor: float = 1.0


STANDARD = {
    "heat_flux": Standard("heat flux, positive upward", "mW m-2", 1e3),
    "gradient": Standard("temperature gradient, positive when warmer downward", "K km-1", 1e3),
    "conductivity": Standard("thermal conductivity", "W m-1 K-1"),
    "diffusivity": Standard("thermal diffusivity", "m2 s-1"),
    "contact_conductance": Standard("contact conductance", "W m-2 K-1"),
}
"""The results that several methods give. A method lists its own in its ``_results``."""

SITE = {
    "latitude": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "elevation": {
        "standard_name": "height_above_mean_sea_level",
        "long_name": "height of the ground or seafloor above sea level",
        "units": "m",
        "positive": "up",
    },
    "distance": {"long_name": "distance along the transect", "units": "m"},
    "sample_depth": {"long_name": "depth that the sample came from", "units": "m"},
}
"""The facts of a site that a product and the summary hold, with their attributes."""
