"""The table of readers, and the one way in: `read_source`."""

import re
from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

from heatprobe._readers import pen, rbr, ucsc
from heatprobe._readers.calibration import calibrate
from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables import delimited, workbook
from heatprobe._readers.tables.headers import role_of
from heatprobe._readers.tables.log import to_log
from heatprobe._readers.text import decode, decode_head
from heatprobe.reducers._core.errors import DataError

Read = Callable[[Source, ReadSettings, Columns | None], xr.Dataset]


class Reader(NamedTuple):
    """One format.

    Attributes
    ----------
    recognises
        Whether the start of a text proves it to be in this format.
    suffix, trace
        What marks a damaged file, which must fail here rather than be misread as a table: its
        name's suffix, or a pattern that several of its lines match.
    """

    read: Read
    recognises: Callable[[str], bool] = lambda _: False
    suffix: str | None = None
    trace: str | None = None


def _instrument(read: Callable[[Source, ReadSettings], xr.Dataset]) -> Read:
    return lambda source, settings, _: read(source, settings)


def _is_las(head: str) -> bool:
    return bool(re.match(r"(?i)(?:\s|#.*\n)*+~v", head))


def _read_las(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    from heatprobe._readers.tables import las

    return to_log(
        las.read_grid(decode(source.data, settings.encoding), settings), settings, columns
    )


def _read_workbook(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    return workbook.from_sheet(source, settings, lambda grid: to_log(grid, settings, columns))


def _read_table(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    grid = delimited.read_grid(decode(source.data, settings.encoding), settings)
    return to_log(grid, settings, columns)


READERS = {
    "las": Reader(_read_las, _is_las, ".las", r"^~[VWCPA]"),
    "rbr": Reader(
        _instrument(rbr.read), rbr.recognises, trace=r"^(?=.*[a-f])(?: *[\da-f]{4} ){12}"
    ),
    "ucsc": Reader(_instrument(ucsc.read), ucsc.recognises, trace=r"\bACC\b.*\d.*\bTHM\b"),
    "pen": Reader(_instrument(pen.read), pen.recognises, ".pen"),
    "workbook": Reader(_read_workbook),
    "table": Reader(_read_table),
}


def recognise(source: Source, encoding: str | None = None) -> str:
    """The name of a file's format: by its content, and by its suffix where that leaves it open.

    Raises
    ------
    DataError
        If the file is empty, or is binary and no workbook.
    """
    if source.data.startswith((workbook.ZIP, workbook.COMPOUND)):
        return "workbook"
    try:
        head = decode_head(source.data, encoding)
    except DataError as error:
        error.file = source.path.name
        raise
    for name, reader in READERS.items():
        if reader.recognises(head):
            return name
    for name, reader in READERS.items():
        if reader.trace and len(re.findall(reader.trace, head, re.MULTILINE | re.IGNORECASE)) > 2:
            return name
        if source.path.suffix.lower() == reader.suffix and not _names_columns(head):
            return name
    return "table"


def _names_columns(head: str) -> bool:
    """Whether one of the first lines is the header of a table."""
    for line in head.split("\n")[:5]:
        roles = {role_of(name.strip()) for name in re.split(r"[,;\t ]", line)}
        if "temperature" in roles and roles & {"time", "depth", "record"}:
            return True
    return False


def read_source(
    source: Source, settings: ReadSettings, columns: Columns | None = None
) -> xr.Dataset:
    """A file as a calibrated raw dataset, with its format in the attribute ``source_format``.

    `columns` holds the roles to look for in a table; without it, every role is.
    """
    try:
        name = settings.format or recognise(source, settings.encoding)
        log = READERS[name].read(source, settings, columns)
        calibrate(log, source, settings)
    except DataError as error:
        error.file = error.file or source.path.name
        raise
    log.attrs["source_format"] = name
    return log
