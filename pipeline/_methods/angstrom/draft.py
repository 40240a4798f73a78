"""What ``init`` knows of the ``angstrom`` method."""

from collections.abc import Iterable

from heatprobe._methods.angstrom import METHOD
from heatprobe._methods.drafting import Found, Key, Station, Survey, gaps


def stations(logs: list[Found]) -> Iterable[Station]:
    """None: a table of times and temperatures does not show how it was made."""
    return ()


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """The keys that have no default."""
    return gaps(METHOD.settings)
