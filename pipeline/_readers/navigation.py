"""Positions and times of measurements, from a navigation table."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from heatprobe._readers.settings import DateOrder, Picks, ReadSettings, TimeZone, column_choice
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import Settings

if TYPE_CHECKING:
    from heatprobe._readers.tables.fixes import Fixes

_KEPT = 4
_RECENT: "dict[tuple[str, str, str], Fixes | DataError]" = {}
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
    """The site keys that the table gives for one measurement; empty if it does not cover it.

    Returns
    -------
    dict
        Those known of ``latitude`` and ``longitude`` (degrees north and east), ``elevation`` and
        ``distance`` (m), and ``date``. A track is interpolated at `when`.
    """
    habits = reading.model_dump(include={"encoding", "decimal", "missing_values"})
    own = ReadSettings(
        date_order=settings.navigation_date_order or reading.date_order,
        time_zone=settings.navigation_time_zone,
        sheet=settings.navigation_sheet,
        **habits,
    )
    try:
        fixes = _parsed(source, settings.navigation_columns or {}, own)
        return fixes.site(station, measurement, when, settings.navigation_gap)
    except DataError as error:
        file = error.file or source.path.name
        raise DataError(error.cause, error.remedy, file=file, line=error.line) from None


def _parsed(source: Source, picks: Picks, reading: ReadSettings) -> "Fixes":
    """A table is parsed, or refused, once for all the measurements that use it."""
    from heatprobe._readers.tables.fixes import read_fixes

    key = (source.sha256, repr(picks), repr(reading))
    if (found := _RECENT.get(key)) is None:
        try:
            found = read_fixes(source, picks, reading)
        except DataError as error:
            found = error
        if len(_RECENT) >= _KEPT:
            _RECENT.clear()
        _RECENT[key] = found
    if isinstance(found, DataError):
        raise found.with_traceback(None)
    return found
