"""Where and when a measurement was made: keys that every method takes and no fit uses."""

from datetime import date as Date
from datetime import datetime
from typing import Annotated

from pydantic import Field

from heatprobe._ghfdb.settings import GhfdbFields
from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import Settings


class SiteSettings(Settings):
    """Facts about the site, stored in the product."""

    latitude: Annotated[Quantity, Unit("degree", "any", least=-90, most=90)] | None = Field(
        None, description="Degrees north."
    )
    longitude: Annotated[Quantity, Unit("degree", "any", least=-180, most=360)] | None = Field(
        None, description="Degrees east; west is negative."
    )
    elevation: Annotated[Quantity, Unit("m", "any", least=-12000, most=9000)] | None = Field(
        None, description="Height of the ground or the seafloor above sea level."
    )
    date: datetime | Date | None = Field(None, description="When the measurement was made.")
    distance: Annotated[Quantity, Unit("m", "any")] | None = Field(
        None, description="Place along a transect; for `seepage`, the distance from the crack."
    )
    sample_depth: Annotated[Quantity, Unit("m", "non-negative")] | None = Field(
        None, description="Depth in the hole that a laboratory sample came from."
    )
    ghfdb: GhfdbFields | None = Field(
        None, description="Fields for the Global Heat Flow Database that no log can know."
    )
