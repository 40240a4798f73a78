"""Another package's reader, held so that its faults fail only the logs that are its own."""

import re
from dataclasses import replace
from importlib.metadata import EntryPoint
from typing import Any

import xarray as xr

from heatprobe._readers.reader import Reader
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR
from heatprobe.reducers._core.roles import ROLE_UNITS

_UNCALIBRATED = ("count", "ohm", "V")


def load(entry: EntryPoint) -> Reader:
    """The reader that an entry point names.

    Raises
    ------
    DataError
        If it cannot be loaded.
    """
    try:
        reader = entry.load()
        if not isinstance(reader, Reader):
            raise TypeError(f"{entry.value} is not a heatprobe.Reader")
        re.compile(reader.trace or "")
        b"".startswith(reader.signatures)
    except (Exception, SystemExit) as error:
        raise _blame(entry, "cannot be loaded", error) from error

    def recognises(head: str) -> bool:
        try:
            return bool(reader.recognises(head))
        except Exception:  # it is shown every file, and most are nothing like its own
            return False

    def read(*arguments: Any) -> xr.Dataset:
        try:
            return _checked(reader.read(*arguments))
        except (DataError, OSError):
            raise
        except (Exception, SystemExit) as error:
            raise _blame(entry, "failed", error) from error

    return replace(reader, read=read, recognises=recognises)


def _checked(log: object) -> xr.Dataset:
    """Reducers trust the shapes and units of a raw dataset, so a plug-in's are checked here."""
    if not isinstance(log, xr.Dataset) or "record" not in log or not log["record"].size:
        raise TypeError("it must return a dataset from make_log, with at least one sample")
    for role in ROLE_UNITS.keys() & log.variables.keys():
        dims = ("sample", "sensor") if role in PER_SENSOR else ("sample",)
        units = (ROLE_UNITS[role], *(_UNCALIBRATED if role.endswith("temperature") else ()))
        if log[role].dims != dims or log[role].attrs.get("units") not in units:
            raise ValueError(f"{role} must have the dimensions {dims} and the unit {units[0]}")
    return log


def _blame(entry: EntryPoint, verb: str, error: BaseException) -> DataError:
    package = entry.dist.name if entry.dist else entry.value
    return DataError(
        f"the reader {entry.name!r} {verb} ({type(error).__name__}: {error})",
        f"Mend or uninstall the package {package}, which adds it",
    )
