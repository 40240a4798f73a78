"""What ``init`` knows of the ``rod`` method."""

from collections.abc import Iterable

from heatprobe._methods.drafting import Found, Key, Station, Survey, alike, gaps
from heatprobe._methods.rod import METHOD


def stations(logs: list[Found]) -> Iterable[Station]:
    """Tables of thermopile voltages."""
    return alike(log for log in logs if "voltage" in log.roles and "temperature" not in log.roles)


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """The keys that have no default."""
    return gaps(METHOD.settings)
