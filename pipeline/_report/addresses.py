"""Where each page stands below the report. An address is safe in a link and on any file system."""

import re
from pathlib import PurePosixPath

from heatprobe._storage.row import Row
from heatprobe._text.digest import digest

FRONT = "index.html"

# Windows and macOS take P1 and p1 for one name, so a name with a capital is not plain.
_PLAIN = re.compile(r"[a-z0-9][a-z0-9_-]{0,47}")
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # to Windows, even as con.x


def measurement_address(row: Row) -> str:
    """A measurement's page."""
    return _address("measurements", row.station, row.measurement)


def log_address(row: Row) -> str:
    """The page of the continuous log that a measurement was cut from."""
    return _address("logs", row.station, log_name(row))


def log_name(row: Row) -> str:
    """The name of a measurement's log, which is also that of the log's table in the campaign.

    It is the file's stem, less a second suffix if the file is packed; or the station's name, if
    each sensor has a file. A piece's name is its log's with a dash and more.
    """
    stem = PurePosixPath(row.source).stem
    names = (stem, PurePosixPath(stem).stem, row.station)
    return next((n for n in names if f"{row.measurement}-".startswith(f"{n}-")), row.measurement)


def _address(kind: str, station: str, name: str) -> str:
    return f"{kind}/{_folder(station)}/{_folder(name)}/{FRONT}"


def _folder(name: str) -> str:
    if _PLAIN.fullmatch(name) and not _DEVICE.fullmatch(name):
        return name
    letters = "-".join(re.findall("[A-Za-z0-9]+", name))[:32] or "x"
    return f"{letters}{'_' if _DEVICE.fullmatch(letters) else ''}.{digest(name)[:10]}"
