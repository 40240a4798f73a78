"""The one way in: `read_source` finds a file's reader, and applies the keys that all share."""

import re
from datetime import UTC, datetime
from functools import cache
from importlib import import_module

import numpy as np
import xarray as xr

from heatprobe._readers import plugin
from heatprobe._readers.calibration import calibrate
from heatprobe._readers.catalogue import own_formats, plugins
from heatprobe._readers.columns import Columns
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings, zone
from heatprobe._readers.source import Source
from heatprobe._readers.tables.headers import role_of
from heatprobe._readers.tables.order import overruled_interval
from heatprobe._readers.text import decode_head
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag

_FALLBACK = "table"
_LEAST_TRACES = 3  # one or two lines of a title may match a format's pattern by chance
_HEADER_LINES = 5  # a table that has another format's suffix shows its header this early
# The other keys for tables also serve those that stand beside a log, such as its navigation.
_TABLE_KEYS = ("columns", "time_unit", "delimiter", "header_line", "sheet", "split_by")


@cache
def _readers() -> tuple[dict[str, Reader], dict[str, DataError]]:
    """The readers in the order in which they are tried, and the plug-ins that cannot be loaded."""
    readers = {name: import_module(module).READER for name, module in own_formats().items()}
    broken = {}
    for name, entry in plugins().items():
        try:
            readers[name] = plugin.load(entry)
        except DataError as error:
            broken[name] = error
    return readers, broken


def reader_of(name: str) -> Reader:
    """The reader of a format. Raises `DataError` for a plug-in that cannot be loaded."""
    readers, broken = _readers()
    if name in broken:
        raise DataError(broken[name].cause, broken[name].remedy)
    return readers[name]


def recognise(source: Source, encoding: str | None = None) -> str:
    """The name of a file's format: by its content, and by its suffix where that leaves it open.

    Raises
    ------
    DataError
        If the file is empty, or is binary and of no known format.
    """
    readers, _ = _readers()
    for name, reader in readers.items():
        if source.data.startswith(reader.signatures):
            return name
    named = next((n for n, r in readers.items() if r.suffix == source.suffix), None)
    try:
        head = decode_head(source.data, encoding)
    except DataError as error:
        if named:  # its reader may know a binary form, and else says the same
            return named
        error.file = source.path.name
        raise
    for name, reader in readers.items():
        if reader.recognises(head):
            return name
    for name, reader in readers.items():
        traces = re.findall(reader.trace, head, re.MULTILINE | re.I) if reader.trace else ()
        if len(traces) >= _LEAST_TRACES:
            return name
    return named if named and not _names_columns(head) else _FALLBACK


def _names_columns(head: str) -> bool:
    """Whether one of the first lines is the header of a table."""
    for line in head.split("\n")[:_HEADER_LINES]:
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
    log = read_uncalibrated(source, settings, columns)
    try:
        calibrate(log, source, settings)
    except DataError as error:
        error.file = error.file or source.path.name
        raise
    return log


def read_uncalibrated(
    source: Source, settings: ReadSettings, columns: Columns | None
) -> xr.Dataset:
    """As `read_source`, but readings in counts or ohms stay so."""
    name = _FALLBACK
    try:
        name = settings.format or recognise(source, settings.encoding)
        reader = reader_of(name)
        if reader.tabular:
            log = reader.read(source, settings, columns)
        else:
            log = reader.read(source, settings)
            _apply_keys(log, settings, name, columns)
    except DataError as error:
        error.file = error.file or source.path.name
        error.remedy = ". ".join(filter(None, [error.remedy, *_absent_readers(name, settings)]))
        raise
    for absence in _absent_readers(name, settings):
        add_flag(log, Flag("reader_broken", f"The file was read as a table. {absence}.", "note"))
    log.attrs["source_format"] = name
    return log


def _absent_readers(name: str, settings: ReadSettings) -> list[str]:
    """A file that no reader claimed may belong to a plug-in that could not be asked."""
    _, broken = _readers()
    if name != _FALLBACK or settings.format:
        return []
    return [f"It may need a plug-in, but {error.cause}" for error in broken.values()]


def _apply_keys(
    log: xr.Dataset, settings: ReadSettings, name: str, columns: Columns | None
) -> None:
    """Give the reading keys their effect on an instrument's log, or say that they have none."""
    if "time_origin" in log.attrs:
        origin = datetime.fromisoformat(log.attrs["time_origin"])
        local = origin.replace(tzinfo=origin.tzinfo or zone(settings.time_zone or "UTC"))
        log.attrs["time_origin"] = local.astimezone(UTC).isoformat()
    for role in ("temperature", "water_temperature") if settings.missing_values else ():
        if role in log:
            readings = log[role].values
            log[role].values = np.where(
                np.isin(readings, settings.missing_values), np.nan, readings
            )
    timed = columns is not None and "time" in columns.required and "time" in log
    if timed and settings.sample_interval and log.sizes["sample"] > 1:
        add_flag(log, overruled_interval(log["time"].values, float(settings.sample_interval)))
    unused = [key for key in _TABLE_KEYS if getattr(settings, key) is not None]
    # The unit of a depth or a conductivity may be meant for a table beside the log.
    unused += ["column_units"] * ("temperature" in (settings.column_units or {}))
    if unused:
        message = f"The {name} format has a fixed layout, so {' and '.join(unused)} had no effect."
        add_flag(log, Flag("key_unused", message))
