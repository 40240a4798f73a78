"""Positions and times of measurements, from a navigation table."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from heatprobe._readers.settings import DateOrder, Picks, ReadSettings, TimeZone, column_choice
from heatprobe._readers.source import Source
from heatprobe.reducers._settings.base import Settings
from heatprobe.reducers._settings.quantity import Quantity, Unit

_JOINED = ("time", "latitude", "longitude")
_ROLES = ("measurement", "station", *_JOINED, "elevation", "water_depth", "distance")


class NavigationSettings(Settings):
    """Where to find the positions of a station's measurements. Every key is optional."""

    navigation: str | None = Field(
        None,
        min_length=1,
        description="A table with a row for each measurement, or a track with time stamps.",
    )
    navigation_columns: Annotated[Picks, column_choice(_ROLES, _JOINED)] | None = Field(
        None, description=f"Like `columns`, for the roles {', '.join(_ROLES)}."
    )
    navigation_gap: Annotated[Quantity, Unit("s")] = Field(
        Quantity(900), description="The longest gap in a track that is interpolated across."
    )
    navigation_time_zone: TimeZone | None = Field(
        None, description="The zone of the table's times, where they state none; else UTC."
    )
    navigation_date_order: DateOrder | None = Field(
        None, description="How to read the table's dates; `date_order` if not given."
    )
    navigation_sheet: Annotated[int, Field(ge=1, strict=True)] | str | None = Field(
        None, description="The workbook's sheet, by name or by number from 1."
    )


def locate(
    source: Source,
    settings: NavigationSettings,
    reading: ReadSettings,
    station: str,
    measurement: str,
    when: datetime | None,
) -> dict[str, Any]:
    """The site keys that the table gives for one measurement; empty if it does not cover it."""
    return {}
