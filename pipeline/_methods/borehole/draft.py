"""What ``init`` knows of the ``borehole`` method."""

from collections.abc import Iterable

from heatprobe._methods.borehole import METHOD
from heatprobe._methods.drafting import Found, Key, Station, Survey, apart, gaps


def stations(logs: list[Found]) -> Iterable[Station]:
    """Each profile of temperature against depth alone is a hole."""
    return apart(log for log in logs if log.is_profile and "distance" not in log.roles)


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """The keys that have no default."""
    return gaps(METHOD.settings)
