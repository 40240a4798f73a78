"""What ``init`` knows of the ``seepage`` method."""

from collections.abc import Iterable

from heatprobe._methods.drafting import Found, Key, Station, Survey, apart, gaps
from heatprobe._methods.seepage import METHOD


def stations(logs: list[Found]) -> Iterable[Station]:
    """Each table of profiles along a line is a transect."""
    return apart(log for log in logs if log.is_profile and "distance" in log.roles)


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """The keys that have no default."""
    return gaps(METHOD.settings)
