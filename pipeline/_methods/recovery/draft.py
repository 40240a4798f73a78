"""What ``init`` knows of the ``recovery`` method."""

from collections.abc import Iterable

import numpy as np

from heatprobe._methods.drafting import Found, Key, Station, Survey, alike, gaps
from heatprobe._methods.recovery import METHOD
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError

_OTHERS = {"power", "voltage", "distance", "tilt", "water_temperature"}  # other methods' columns
_MOST_RUNS = 12  # to one bottom; a longer table of time and temperature is some logger's
_HOURS = 3600.0  # s between logging runs, at least
_MOST_TIMES = 0.2  # distinct times for each row, in a table of repeated logs


def stations(logs: list[Found]) -> Iterable[Station]:
    """Tables of a few readings hours apart, and tables of logs that each have one date."""
    return alike(log for log in logs if _is_recovery(log))


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """The circulation, and the hole's size for the best model."""
    dated = any("time_origin" in log.header for log in station.logs)
    yield from gaps(METHOD.settings, *(["circulation_end"] if dated else []))
    if "depth" not in station.logs[0].roles:
        yield Key("sample_depth", '"2000 m"', "for a heat flux", offered=True, of_station=True)
    yield Key("model", '"cylinder"', "better than Horner's for early readings", offered=True)
    yield Key("radius", '"4.25 in"', "half the size of the bit, for that model", offered=True)


def _is_recovery(log: Found) -> bool:
    if log.format not in ("table", "workbook") or log.sensors > 1 or log.roles & _OTHERS:
        return False
    try:
        table = read_source(Source.load(log.folder / log.path), ReadSettings(), METHOD.columns)
    except (DataError, OSError):
        return False
    times = np.unique(table["time"].values)
    most = max(_MOST_RUNS, _MOST_TIMES * table.sizes["sample"] * ("depth" in table))
    return bool(1 < times.size <= most and np.median(np.diff(times)) >= _HOURS)
