"""What ``init`` knows of the ``downhole`` method."""

from collections.abc import Iterable

from heatprobe._methods.drafting import Found, Key, Station, Survey, alike, grouped

_FORMATS = ("antares", "adara", "dvtp", "set")


def stations(logs: list[Found]) -> Iterable[Station]:
    """The files of the drilling tools, by logger, since each logger may sit in another tool."""
    own = (log for log in logs if log.format in _FORMATS)
    loggers = grouped(own, lambda log: str(log.header.get("logger_serial", "")))
    return (station for same in loggers.values() for station in alike(same))


def keys(station: Station, survey: Survey) -> Iterable[Key]:
    """Which tool an Antares logger sat in, and the depths that the files do not hold."""
    if station.logs[0].format == "antares":
        yield Key(
            "tool", None, '"apct-3" for the cutting shoe, "set2" for the probe', of_station=True
        )
    yield Key("conductivity", '"1.0 W/m/K"', "the sediment's; it matters little", offered=True)
    if not all("sample_depth" in log.header for log in station.logs):
        remark = (
            "below the seafloor, for a heat flux; with several logs, in each measurement's table"
        )
        yield Key("sample_depth", '"50 m"', remark, offered=True, of_station=True)
