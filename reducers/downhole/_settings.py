"""Settings of a downhole temperature tool."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import ONE_OR_MANY, Model
from heatprobe.reducers._core.settings import Settings as BaseSettings
from heatprobe.reducers.downhole._tools import TOOLS, Shape, Tool, own_tool

_Point = tuple[
    Annotated[Quantity, Unit("m", "non-negative")], Annotated[Quantity, Unit("m", "any")]
]
_Elapsed = Annotated[Quantity, Unit("s")]


class ToolShape(Model):
    """A tool of your own, as a body of revolution. A point is [radius, height]; height is up."""

    outline: tuple[_Point, ...] = Field(
        min_length=3,
        description="The corners of its section, in order. It goes on unchanged above them.",
    )
    sensor: _Point = Field(description="Where the thermistor sits.")
    cavity: tuple[_Point, ...] = Field(
        (), description="The corners of a hollow within it that passes no heat."
    )
    metal_conductivity: Annotated[Quantity, Unit("W/m/K")] = Field(
        Quantity(17.0), description="Conductivity of its metal."
    )
    metal_heat_capacity: Annotated[Quantity, Unit("J/m^3/K")] = Field(
        Quantity(3.6e6), description="Volumetric heat capacity of its metal."
    )

    def shape(self) -> Shape:
        """As the forward model takes it."""
        metal = float(self.metal_conductivity), float(self.metal_heat_capacity)
        return Shape(self.outline, self.sensor, *metal, self.cavity)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        from heatprobe.reducers.downhole._geometry import check_shape  # loads numpy

        check_shape(self.shape())
        return self


class DownholeSettings(BaseSettings):
    """One deployment of a tool that is pushed into the sediment below a drill bit."""

    medium = "sediment"

    tool: Literal["apct-3", "adara", "dvtp", "set", "setp", "set2"] | None = Field(
        None, description="The tool. Adara, DVTP and SET files say it themselves."
    )
    shape: ToolShape | None = Field(
        None, description="The geometry of any other tool; it wins over that of `tool`."
    )
    conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.1)] = Field(
        Quantity(1.0, 0.3), description="The sediment's conductivity. It matters little."
    )
    volumetric_heat_capacity: Annotated[Quantity, Unit("J/m^3/K", relative=0.1)] = Field(
        Quantity(3.4e6, 0.4e6), description="The sediment's heat capacity. It matters little."
    )
    calibration_uncertainty: Annotated[Quantity, Unit("K", "non-negative")] | None = Field(
        None,
        description="Standard uncertainty of the thermistor's offset; if not given, 0.3 K for an "
        "Adara tool and 0.02 K for others.",
    )
    penetration_record: int | None = Field(
        None, ge=0, strict=True, description="The last record before the tool enters the sediment."
    )
    pullout_record: int | None = Field(
        None, ge=0, strict=True, description="The last record before the tool is pulled."
    )
    fit_window: tuple[_Elapsed, _Elapsed] | None = Field(
        None, description="Start and end of the stretch to fit, counted from the penetration."
    )
    jolts: Annotated[tuple[_Elapsed, ...], ONE_OR_MANY] | None = Field(
        None,
        description="When the tool moved, counted from the penetration, in place of the rule; "
        "`[]` for never.",
    )

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.fit_window and self.fit_window[0] >= self.fit_window[1]:
            raise ValueError("fit_window must end after it starts")
        first, last = self.penetration_record, self.pullout_record
        if first is not None and last is not None and first >= last:
            raise ValueError("pullout_record must come after penetration_record")
        return self


Settings = DownholeSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""


def tool_of(settings: DownholeSettings) -> Tool:
    """The tool that the settings name or describe."""
    if settings.tool:
        tool = TOOLS[settings.tool]
        tool = tool._replace(shape=settings.shape.shape()) if settings.shape else tool
    elif settings.shape:
        tool = own_tool(settings.shape.shape())
    else:
        raise DataError(
            "the log does not say which tool it is from",
            'Set tool, such as "apct-3" for the cutting shoe or "set2" for the probe',
        )
    if settings.calibration_uncertainty is None:
        return tool
    return tool._replace(calibration=float(settings.calibration_uncertainty))


def sediment_of(settings: DownholeSettings) -> tuple[float, float]:
    """The sediment's conductivity and heat capacity."""
    return float(settings.conductivity), float(settings.volumetric_heat_capacity)
