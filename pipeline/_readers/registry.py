"""The table of readers, and the one way in: `read_source`."""

import io
import re
from fnmatch import fnmatch
from importlib import import_module
from importlib.util import find_spec

import pandas as pd
import xarray as xr

from heatprobe._methods import Columns
from heatprobe._readers.calibration import calibrate
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.text import decode, decode_head
from heatprobe.reducers._errors import DataError
from heatprobe.reducers._log import UNITS, make_log

READERS = ("rbr", "ucsc", "pen")


def recognise(source: Source) -> str:
    """The name of the file's format."""
    if source.data.startswith(b"PK"):
        return "workbook"
    head = decode_head(source.data)
    for name in READERS:
        module = f"heatprobe._readers.{name}"
        if find_spec(module) and import_module(module).recognises(head):
            return name
    return "table"


def read_source(
    source: Source, settings: ReadSettings, columns: Columns | None = None
) -> xr.Dataset:
    """A file as a calibrated raw dataset."""
    try:
        name = settings.format or recognise(source)
        if name in READERS:
            log = import_module(f"heatprobe._readers.{name}").read(source, settings)
        else:
            log = _table(source, settings, name)
        calibrate(log, source, settings)
    except DataError as error:
        error.file = error.file or source.path.name
        raise
    log.attrs["source_format"] = name
    return log


def _table(source: Source, settings: ReadSettings, name: str) -> xr.Dataset:
    if name == "workbook":
        frame = pd.read_excel(io.BytesIO(source.data), engine="calamine")
    else:
        text = re.sub(r"\A((#|[^,\n]*: ).*\n)*", "", decode(source.data))
        first = text[: text.find("\n")]
        mark = ";" if ";" in first else "," if "," in first else r"\s+"
        header = 0 if re.search("[a-z]", first) else None
        frame = pd.read_csv(
            io.StringIO(text), sep=mark, decimal="," if mark == ";" else ".", header=header
        )
        frame = frame[(frame != 0).any(axis=1)]
    found, attrs = {}, {}
    for role, choice in (settings.columns or {r: f"{r}*" for r in UNITS}).items():
        names = [
            n
            for p in (choice if isinstance(choice, tuple) else (choice,))
            for i, n in enumerate(frame, 1)
            if p in (i, str(n)) or (isinstance(p, str) and fnmatch(str(n), p))
        ]
        if names and role == "time" and frame[names[0]].dtype.kind not in "fi":
            stamps = pd.to_datetime(frame[names[0]], utc=True)
            found[role] = (stamps - stamps.iloc[0]).dt.total_seconds()
            attrs["time_origin"] = stamps.iloc[0].isoformat()
        elif names:
            values = frame[names].apply(pd.to_numeric, errors="coerce").to_numpy(float)
            values = values - 273.15 * str(names[0]).endswith("_K")
            found[role] = values if role in ("temperature", "voltage") else values[:, 0]
    return make_log(attrs, **found)
