"""Where and when a log was made, as the pipeline leaves it in the attribute ``site``."""

import json
from datetime import UTC, date, datetime, time
from typing import Any

import xarray as xr

DAY = 86400.0
YEAR = 365.25 * DAY


def site_of(log: xr.Dataset) -> dict[str, Any]:
    """Those that are known of ``latitude``, ``longitude``, ``elevation`` and ``date``."""
    return dict(json.loads(log.attrs.get("site", "{}")))


def date_of(log: xr.Dataset) -> datetime | None:
    """When the measurement was made, if that is known."""
    written = site_of(log).get("date") or log.attrs.get("date") or log.attrs.get("time_origin")
    return utc(datetime.fromisoformat(str(written))) if written else None


def utc(moment: datetime | date) -> datetime:
    """A time with no zone is in UTC, and a date alone stands for its midnight."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
