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
