from ._product import refuse as refuse
from ._profile import Profile as Profile
from ._stage import correct as correct
from ._stage import steady_temperature as steady_temperature
from .bottom_water import bottom_water_disturbance, seasonal_wave
from .climate import climate_disturbance, layered_climate_disturbance
from .conductivity import conductivity_at, saturated_conductivity
from .flow import flow_temperature
from .heat_production import heat_production_disturbance
from .layers import Layers as Layers
from .sedimentation import sedimentation_factor, sedimentation_temperature
from .terrain import terrain_disturbance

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
