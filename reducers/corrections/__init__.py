"""From the measured heat flux to the steady flux through a flat surface.

Each effect has a module with its forward model. Depth z counts downward, and heat flux and Darcy
flux count upward. `correct` is the stage that the ``borehole`` and ``marine`` methods call.
"""

import lazy_loader

# The names come from __init__.pyi when first used, so that planning loads no fitting library.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "bottom_water_disturbance",
    "climate_disturbance",
    "conductivity_at",
    "flow_temperature",
    "heat_production_disturbance",
    "layered_climate_disturbance",
    "saturated_conductivity",
    "seasonal_wave",
    "sedimentation_factor",
    "sedimentation_temperature",
    "terrain_disturbance",
]
