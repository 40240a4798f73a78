"""The keys that ask for corrections. A method's settings inherit them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import Settings

SIDE_FILES = ("surface_history", "bottom_water_history", "terrain")
"""The keys that name a file."""

POSITION_UNCERTAINTY = 10.0
"""m. Of a site's place on the grid, unless stated: a hand-held satellite fix, or a map's error."""

SERVES = {
    "history_scale": ("climate",),
    "history_age_scale": ("climate",),
    "diffusivity": ("climate", "bottom_water", "sedimentation"),
    "volumetric_heat_capacity": ("climate", "bottom_water", "sedimentation"),
    "bottom_water_offset": ("bottom_water",),
    "terrain_radius": ("terrain",),
    "easting": ("terrain",),
    "northing": ("terrain",),
    "lapse_rate": ("terrain",),
    "water_heat_capacity": ("flow",),
    "surface_temperature": ("flow",),
    "base_depth": ("flow",),
    "base_temperature": ("flow",),
}
"""The keys that ask for nothing by themselves, and the corrections that use each."""

_PAIRS = (
    ("sedimentation_rate", "sedimentation_duration"),
    ("easting", "northing"),
    ("base_depth", "base_temperature"),
)

FileName = Annotated[str, Field(min_length=1)]
Coordinate = Annotated[Quantity, Unit("m", "any", absolute=POSITION_UNCERTAINTY)]
Temperature = Annotated[Quantity, Unit("degC", "any", absolute=0.05, least=-273.15)]


class CorrectionSettings(Settings):
    """Which corrections to make, and their inputs. None is made unless it is asked for."""

    surface_history: FileName | None = Field(
        None,
        description="Corrects for past climate: a table of `age` and the ground surface's "
        "`temperature`, and perhaps each temperature's `uncertainty`.",
    )
    history_scale: Annotated[Quantity, Unit("", relative=0.2)] = Field(
        Quantity(1.0, 0.2),
        description="Multiplies every change in `surface_history`, and carries their uncertainty.",
    )
    history_age_scale: Annotated[Quantity, Unit("", relative=0.1)] = Field(
        Quantity(1.0, 0.1),
        description="Multiplies every age in `surface_history`, and carries their uncertainty.",
    )
    diffusivity: Annotated[Quantity, Unit("m^2/s", relative=0.15)] | None = Field(
        None, description="Of uniform ground, for the corrections that depend on time."
    )
    volumetric_heat_capacity: Annotated[Quantity, Unit("J/m^3/K", relative=0.1)] | None = Field(
        None,
        description="Gives each layer its diffusivity, in place of `diffusivity`. A marine probe "
        "needs neither, since it has its κ(K) relation.",
    )
    heat_production: Annotated[Quantity, Unit("W/m^3", "non-negative", relative=0.3)] | None = (
        Field(None, description="Corrects for radiogenic heat, the same at all depths.")
    )
    bottom_water_history: FileName | None = Field(
        None,
        description="Corrects for changing bottom water: a table of `time` and `temperature` "
        "over at least the year before the measurement.",
    )
    bottom_water_offset: Annotated[Quantity, Unit("K", "any", absolute=0.005)] = Field(
        Quantity(0.0, 0.005),
        description="How much higher `bottom_water_history` reads than the profile's sensors.",
    )
    bottom_water_period: Annotated[Quantity, Unit("s")] | None = Field(
        None,
        description="Corrects for changing bottom water without a record, by fitting a wave of "
        'this period, such as `"1 year"`, to the profile.',
    )
    sedimentation_rate: Annotated[Quantity, Unit("m/s", "any", relative=0.2)] | None = Field(
        None, description="Corrects for steady burial, or if negative for erosion."
    )
    sedimentation_duration: Annotated[Quantity, Unit("s", relative=0.2)] | None = Field(
        None, description="For how long `sedimentation_rate` has held."
    )
    terrain: FileName | None = Field(
        None,
        description="Corrects for hills and valleys: an elevation grid in ESRI ASCII, NetCDF or "
        "GeoTIFF.",
    )
    terrain_radius: Annotated[Quantity, Unit("m", most=2e5)] = Field(
        Quantity(20e3), description="How far to each side of the site `terrain` is read."
    )
    easting: Coordinate | None = Field(
        None, description="The site's x on the grid. Without it, its longitude places it."
    )
    northing: Coordinate | None = Field(
        None, description="The site's y on the grid. Without it, its latitude places it."
    )
    lapse_rate: Annotated[Quantity, Unit("K/m", "any", relative=0.2)] | None = Field(
        None,
        description="Fall of the surface's temperature with height. Without it, 5 ± 1.5 K/km on "
        "land and 0 under water.",
    )
    fit_flow: bool = Field(
        False, description="Take the profile's curvature for steady vertical flow, and fit that."
    )
    water_heat_capacity: Annotated[Quantity, Unit("J/m^3/K", relative=0.02)] = Field(
        Quantity(4.18e6, 8e4), description="Of the pore water, by volume."
    )
    surface_temperature: Temperature | None = Field(
        None, description="Holds the fit of flow to this temperature at depth 0."
    )
    base_depth: Annotated[Quantity, Unit("m")] | None = Field(
        None, description="The depth of `base_temperature`."
    )
    base_temperature: Temperature | None = Field(
        None, description="Holds the fit of flow to this temperature at `base_depth`."
    )

    @property
    def corrections(self) -> tuple[str, ...]:
        """The names of the corrections that are asked for, in the order of applying them."""
        asked = {
            "climate": self.surface_history,
            "heat_production": self.heat_production is not None,
            "bottom_water": self.bottom_water_history or self.bottom_water_period,
            "sedimentation": self.sedimentation_duration,
            "terrain": self.terrain,
            "flow": self.fit_flow,
        }
        return tuple(name for name, key in asked.items() if key)

    @property
    def bends_profile(self) -> bool:
        """Whether an effect is asked for that curves the profile within a few metres."""
        return bool({"bottom_water", "flow"} & set(self.corrections))

    @model_validator(mode="after")
    def _corrections_are_whole(self) -> Self:
        for pair in _PAIRS:
            for given, missing in (pair, pair[::-1]):
                if getattr(self, given) is not None and getattr(self, missing) is None:
                    raise ValueError(f"{given} needs {missing} beside it")
        if self.bottom_water_history and self.bottom_water_period:
            raise ValueError("give bottom_water_history or bottom_water_period, not both")
        return self
