"""What ``init`` knows of the ``needle`` method."""

from collections.abc import Iterable

from heatprobe._methods.drafting import Found, Key, Station, Survey, alike, gaps
from heatprobe._methods.needle import METHOD


def stations(logs: list[Found]) -> Iterable[Station]:
    """Logs of one temperature and a heater's power."""
    return alike(log for log in logs if {"time", "power"} <= log.roles and log.sensors == 1)


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """A table's power is in watts, which needs the length. A TK04's is for each metre."""
    if station.logs[0].format != "tk04":
        yield from gaps(METHOD.settings, "length")
        return
    if not all("geometry" in log.header for log in station.logs):
        yield Key("geometry", None, '"half-space" for a needle in a puck, else "full-space"')
    yield Key("radius", '"1 mm"', "of TeKa's standard needles; correct it for another")
    yield Key("length", '"70 mm"', "of TeKa's standard needles; correct it for another")
