"""Settings of horizontal seepage from a crack."""

from typing import Annotated

from pydantic import Field

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import Numbers
from heatprobe.reducers._core.settings import Settings as BaseSettings


class SeepageSettings(BaseSettings):
    """Temperature profiles in a layer through which water seeps away from a crack."""

    medium = "seafloor"

    layer_thickness: Annotated[Quantity, Unit("m", relative=0.05)] = Field(
        description="Thickness of the layer that carries the flow, down from the seafloor."
    )
    conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.03, most=100)] | None = Field(
        None, description="Of the sediment. By default the mean of the marine stations."
    )
    water_heat_capacity: Annotated[
        Quantity, Unit("J/m^3/K", relative=0.01, least=1e5, most=1e7)
    ] = Field(Quantity(4.1e6, 4.1e4), description="Of the water, per volume.")
    velocity_exponent: Annotated[Quantity, Unit("", "non-negative", most=100)] = Field(
        Quantity(0.0),
        description="The p of the velocity profile v·ξᵖ, where ξ is height above the layer's base "
        "over its thickness.",
    )
    bottom_water_temperature: (
        Annotated[Quantity, Unit("degC", "any", absolute=0.002, least=-273.15)] | None
    ) = Field(
        None,
        description="At the seafloor. By default that of the marine stations; for a table, fitted.",
    )
    crack_position: Annotated[Quantity, Unit("m", "any")] = Field(
        Quantity(0.0),
        description="Where the crack lies on the scale of `distance`. Water flows away on both "
        "sides. Give it with its uncertainty: the default has none.",
    )
    distance_uncertainty: Annotated[Quantity, Unit("m", "non-negative")] | None = Field(
        None,
        description="Of each profile's own place. By default what a marine station states, "
        "else 1 % of the distance from the crack.",
    )
    fit_depth_shifts: bool | None = Field(
        None,
        description="Fit a shift in depth for each profile. By default only for marine stations, "
        "whose depths come from extrapolating a straight line.",
    )
    exclude_profiles: Numbers = Field(
        (), description="Profiles to leave out, numbered from 1 in order of distance."
    )
    drop_spikes: bool = Field(True, description="Leave out lone readings far from the fit.")


Settings = SeepageSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""
