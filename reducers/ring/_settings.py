"""Settings of the ring-source probe."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import ONE_OR_MANY, Heating, Numbers, Span, check_kept
from heatprobe.reducers._core.settings import Settings as BaseSettings

Free = Literal[
    "diffusivity",
    "contact_conductance",
    "probe_conductivity",
    "probe_heat_capacity",
    "heater_conductivity",
    "heater_heat_capacity",
    "sensor_offset",
    "drift",
]
Conductivity = Annotated[Quantity, Unit("W/m/K", "non-negative", relative=0.05, most=3000)]
HeatCapacity = Annotated[Quantity, Unit("J/m^3/K", "non-negative", relative=0.05, most=1e7)]
Conductance = Annotated[Quantity, Unit("W/m^2/K", relative=0.1)]
Position = Annotated[Quantity, Unit("m", "any", absolute=2e-4, least=-10, most=10)]


class RingHeating(Heating):
    """One spell of constant heating."""

    power: Annotated[Quantity, Unit("W", relative=0.01)]


class RingSettings(BaseSettings):
    """A short heater on a long probe in a hole."""

    medium = "regolith"

    radius: Annotated[Quantity, Unit("m", relative=0.005, least=1e-5, most=1)] = Field(
        description="Radius of the probe, and of the hole."
    )
    heater_length: Annotated[Quantity, Unit("m", relative=0.01, least=1e-5, most=10)] = Field(
        description="Whole length of the heater."
    )
    positions: Annotated[tuple[Position, ...], ONE_OR_MANY] = Field(
        min_length=1, description="Each sensor's distance along the probe from the heater's middle."
    )
    sensor_location: Annotated[tuple[Literal["skin", "axis"], ...], ONE_OR_MANY] = Field(
        ("skin",), description="`skin` or `axis`: one for all sensors, or one for each."
    )
    heating: Annotated[tuple[RingHeating, ...], ONE_OR_MANY] = Field(
        min_length=1,
        description="Spells of `on`, `off` and `power`. Spells that overlap add. "
        "The powers' errors (1 % by default) count as shared.",
    )
    free: Annotated[tuple[Free, ...], ONE_OR_MANY] | None = Field(
        None,
        description="What is fitted beside conductivity. By default `diffusivity` and "
        "`contact_conductance`, unless a key fixes them. A value given for one is only a start.",
    )
    probe_conductivity: Conductivity | None = Field(
        None, description="Of the probe's body; 0 for a perfect insulator. Needed unless free."
    )
    probe_heat_capacity: HeatCapacity | None = Field(
        None, description="Of the probe's body, per volume. Needed unless free."
    )
    heater_conductivity: Conductivity | None = Field(
        None, description="Of the heated section, where it differs from the body."
    )
    heater_heat_capacity: HeatCapacity | None = Field(
        None, description="Of the heated section, per volume, where it differs from the body."
    )
    volumetric_heat_capacity: (
        Annotated[Quantity, Unit("J/m^3/K", relative=0.1, least=100, most=1e7)] | None
    ) = Field(
        None, description="Of the ground. It fixes the diffusivity at conductivity over this."
    )
    contact_conductance: Conductance | Literal["radiative"] | None = Field(
        None, description='Across the wall of the hole: a value, or `"radiative"` for 4σεT³.'
    )
    emissivity: Annotated[Quantity, Unit("", relative=0.05, most=1)] = Field(
        Quantity(1.0, 0.05), description="Effective emissivity of the gap, for radiative contact."
    )
    ambient_temperature: (
        Annotated[Quantity, Unit("degC", "any", absolute=1.0, least=-270)] | None
    ) = Field(
        None,
        description="The T of radiative contact. By default what the log reads before heating.",
    )
    initial_temperature: Annotated[Quantity, Unit("degC", "any", absolute=0.002)] | None = Field(
        None, description="What all sensors read before heating, for a log that starts too late."
    )
    fit_window: Span | None = Field(
        None, description="The stretch to fit: times since the first `on`, or calendar times."
    )
    exclude_sensors: Numbers = Field(
        (), description="Sensors to leave out of the fit, numbered from 1."
    )
    keep_sensors: Numbers = Field(
        (), description="Sensors to use even if they disagree with another at their position."
    )
    model_tolerance: float = Field(
        0.002,
        ge=0,
        le=0.1,
        description="Fraction of the rise by which a real probe may depart smoothly from three "
        "uniform regions. It enters the uncertainty only.",
    )
    drop_spikes: bool = Field(True, description="Leave out lone readings far from the others.")

    @property
    def fitted(self) -> tuple[str, ...]:
        """What is fitted beside conductivity: `free`, or its default."""
        if self.free is not None:
            return tuple(dict.fromkeys(self.free))
        fixed_by = {
            "diffusivity": self.volumetric_heat_capacity,
            "contact_conductance": self.contact_conductance,
        }
        return tuple(name for name, given in fixed_by.items() if given is None)

    @property
    def radiative(self) -> bool:
        """Whether the contact conductance is held at 4σεT³."""
        return self.contact_conductance == "radiative" and "contact_conductance" not in self.fitted

    @field_validator("contact_conductance", mode="plain")
    @classmethod
    def _value_or_radiative(cls, given: Any, info: ValidationInfo) -> Any:
        # A union would answer with one complaint for each of its members.
        if given is None or given == "radiative":
            return given
        try:
            return TypeAdapter(Conductance).validate_python(given, context=info.context)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise ValueError(f'{cause}, or "radiative"') from None

    @model_validator(mode="after")
    def _each_property_is_given_or_free(self) -> Self:
        needed = ["contact_conductance", "probe_conductivity"]
        if self.probe_conductivity != 0 or "probe_conductivity" in self.fitted:
            needed.append("probe_heat_capacity")
        for key in needed:
            if getattr(self, key) is None and key not in self.fitted:
                raise ValueError(f"{key} is needed: give it, or list it in free")
        if self.heater_conductivity and not (
            {"heater_heat_capacity", "probe_heat_capacity"} & {*self.model_fields_set, *self.fitted}
        ):
            raise ValueError("heater_heat_capacity is needed: give it, or list it in free")
        if ("diffusivity" in self.fitted) == (self.volumetric_heat_capacity is not None):
            raise ValueError(
                "either give volumetric_heat_capacity, which fixes the diffusivity, "
                "or list diffusivity in free"
            )
        return self

    @model_validator(mode="after")
    def _sensors_agree(self) -> Self:
        sensors = len(self.positions)
        if len(self.sensor_location) not in (1, sensors):
            raise ValueError(f"sensor_location needs one entry, or {sensors} as positions has")
        if max(self.exclude_sensors, default=0) > sensors:
            raise ValueError(f"exclude_sensors goes past the {sensors} that positions lists")
        if len(set(self.exclude_sensors)) == sensors:
            raise ValueError("exclude_sensors leaves no sensor")
        check_kept(self.keep_sensors, self.exclude_sensors)
        return self


Settings = RingSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""
