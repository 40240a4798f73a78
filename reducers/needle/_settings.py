"""Settings of the ``needle`` method."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit, parse_quantity
from heatprobe.reducers._core.settings import ONE_OR_MANY, Heating, Numbers, Span, check_kept
from heatprobe.reducers._core.settings import Settings as BaseSettings

_BOREHOLE_RADIUS, _BOREHOLE_LENGTH = 0.04, 8.0  # m; no probe is as large, and no borehole smaller


class NeedleHeating(Heating):
    """One spell of heating. With no power, the log's own power column serves."""

    power: Annotated[Quantity, Unit("W/m", relative=0.01)] | None = Field(
        None, description="Power for each length of heater. One in watts is `total_power`."
    )
    total_power: Annotated[Quantity, Unit("W", relative=0.01)] | None = Field(
        None, description="Power of the whole heater, which needs `length`."
    )

    @model_validator(mode="before")
    @classmethod
    def _take_watts(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("power"), str):
            return given
        try:
            parse_quantity(given["power"], "W")
        except ValueError:
            return given
        if "total_power" in given:
            return given
        return {"total_power" if key == "power" else key: value for key, value in given.items()}

    @property
    def has_power(self) -> bool:
        """Whether the spell states its own power."""
        return self.power is not None or self.total_power is not None


class NeedleSettings(BaseSettings):
    """How to reduce a needle-probe run or a borehole's thermal response test."""

    medium = "sample"

    heating: Annotated[tuple[NeedleHeating, ...], ONE_OR_MANY] = Field(
        (),
        description="Spells of heating in time order, each with `on`, and perhaps `off` and "
        "`power` (W/m, or W with `length`; ± 1 %). Without `power`, the log's power column serves.",
    )
    power_scale: Annotated[Quantity, Unit("", relative=0.01, least=0.2, most=5.0)] = Field(
        Quantity(1.0, 0.01), description="Factor from the logged power to the true power."
    )
    length: Annotated[Quantity, Unit("m", relative=0.005)] | None = Field(
        None, description="Heated length. It turns watts into W/m, and sizes the end effect."
    )
    radius: Annotated[Quantity, Unit("m", relative=0.02, least=1e-6, most=2.0)] | None = Field(
        None,
        description="Radius of the needle or the borehole. With it the cylinder model is fitted; "
        "without it, the line source.",
    )
    geometry: Literal["full-space", "half-space"] = Field(
        "full-space",
        description="`full-space` for a needle in the sample; `half-space` for one that lies in "
        "the face of an insulating block, which is pressed on the sample.",
    )
    backing_conductivity: Annotated[Quantity, Unit("W/m/K", "non-negative", relative=0.1)] = Field(
        Quantity(0.0, 0.1),
        description="Conductivity of a half-space probe's block. The default's uncertainty spans "
        "foam to acrylic.",
    )
    volumetric_heat_capacity: (
        Annotated[Quantity, Unit("J/m^3/K", relative=0.1, least=1e3, most=1e7)] | None
    ) = Field(None, description="ρc of the sample or the ground. Without it, it is fitted.")
    probe_heat_capacity: Annotated[Quantity, Unit("J/m/K", relative=0.1)] | None = Field(
        None,
        description="Heat capacity for each length of the needle, or of all that fills the "
        "borehole. Without it, it is fitted.",
    )
    contact_conductance: Annotated[Quantity, Unit("W/m^2/K", relative=0.2)] | None = Field(
        None, description="Conductance between the probe and the sample. Without it, it is fitted."
    )
    initial_temperature: (
        Annotated[Quantity, Unit("degC", "any", absolute=0.1, least=-273.15)] | None
    ) = Field(None, description="Undisturbed temperature when the heater starts. Else fitted.")
    drift: Annotated[Quantity, Unit("K/s", "any")] | None = Field(
        None, description="Steady change of the undisturbed temperature. Without it, it is fitted."
    )
    fit_window: Span | None = Field(
        None,
        description="Start and end of the fit, on the log's clock. The wait from the heater's "
        "start to this start is kept after every later switch. Without it, a rule chooses.",
    )
    phases: Literal["both", "heating", "cooling"] = Field(
        "both", description="Fit the heating, the cooling, or both together."
    )
    baseline: Annotated[Quantity, Unit("s", "non-negative")] | None = Field(
        None,
        description="How much of the quiet time before the heating is fitted too, whatever "
        "`fit_window` is. Without it, as much as is steady, up to one heating time.",
    )
    sample_radius: Annotated[Quantity, Unit("m")] | None = Field(
        None,
        description="From the needle to the sample's nearest wall. The fit ends before the wall "
        "is felt.",
    )
    end_distance: Annotated[Quantity, Unit("m")] | None = Field(
        None, description="From the sensor to the heater's nearer end. Else half of `length`."
    )
    probe_diffusivity: Annotated[Quantity, Unit("m^2/s")] = Field(
        Quantity(13e-6), description="Diffusivity along the needle, for the end effect; steel's."
    )
    exclude_sensors: Numbers = Field(
        (), description="Temperature columns to leave out, numbered from 1. The rest are averaged."
    )
    keep_sensors: Numbers = Field(
        (), description="Temperature columns to use, although they differ from the others."
    )
    drop_spikes: bool = Field(True, description="Leave out lone readings far off their neighbours.")

    @property
    def is_borehole(self) -> bool:
        """Whether the heater is too large for a probe, and so is a thermal response test."""
        return (self.radius or 0.0) >= _BOREHOLE_RADIUS or (self.length or 0.0) >= _BOREHOLE_LENGTH

    @property
    def states_power(self) -> bool:
        """Whether `heating` gives the power, and not the log."""
        return any(spell.has_power for spell in self.heating)

    @property
    def images(self) -> int:
        """The heaters of the equivalent full space: on a half-space, the needle and its image."""
        return 2 if self.geometry == "half-space" else 1

    @property
    def backing(self) -> Quantity:
        """What conducts beside the sample, W/m/K. The fit finds the sum of the two."""
        return self.backing_conductivity if self.geometry == "half-space" else Quantity(0.0)

    @model_validator(mode="after")
    def _check_heating(self) -> Self:
        spells = self.heating
        moments: list[Any] = [m for one in spells for m in (one.on, one.off) if m is not None]
        if len({isinstance(moment, datetime) for moment in moments}) > 1:
            raise ValueError("heating mixes calendar and elapsed times; use one kind")
        if any(one.off is None for one in spells[:-1]):
            raise ValueError("heating needs an off time for every spell but the last")
        if any(a > b for a, b in pairwise(moments)):
            raise ValueError("heating must be in time order, with no spells that overlap")
        if any(one.power is not None and one.total_power is not None for one in spells):
            raise ValueError("heating has both power and total_power in one spell; give one")
        if len({one.has_power for one in spells}) > 1:
            raise ValueError("heating must give a power for every spell, or for none")
        if self.length is None and any(one.total_power is not None for one in spells):
            raise ValueError("heating has a power in watts, which needs length; or give W/m")
        return self

    @model_validator(mode="after")
    def _check_probe(self) -> Self:
        for key in ("probe_heat_capacity", "contact_conductance"):
            if getattr(self, key) is not None and self.radius is None:
                raise ValueError(f"{key} belongs to the cylinder model, which needs radius")
        check_kept(self.keep_sensors, self.exclude_sensors)
        if self.geometry == "half-space" and self.is_borehole:
            raise ValueError("geometry is half-space, but radius or length is a borehole's")
        if self.length and self.radius and self.length <= 2 * self.radius:
            raise ValueError("length must be more than twice the radius; check their units")
        if self.sample_radius and self.radius and self.sample_radius <= self.radius:
            raise ValueError("sample_radius must be more than radius")
        if self.length and self.end_distance and self.end_distance > self.length / 2:
            raise ValueError("end_distance is to the nearer end, so at most half of length")
        return self


Settings = NeedleSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""
