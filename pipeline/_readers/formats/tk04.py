"""The ``.dwl`` file of TeKa's TK04: one heating curve of a needle probe, with its power."""

import re

import numpy as np
import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.formats import table
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.text import decode
from heatprobe.reducers._core.errors import DataError

_POWER = re.compile(r"(?im)^[ \t]*Heating\sPower\s*\[W/m\]\s*=[ \t]*(\d+(?:[.,]\d+)?(?!\S))?")
_TITLES = re.compile(r"(?im)^[ \t]*T\s*\[.{0,3}C\]\s*t\s*\[s\]\s*R\s*\[Ohm\].*")
# The probe's calibration file has its serial number, which starts with H for a half-space probe
# (Halbraum) and with V for a full-space one (Vollraum).
_PROBE = re.compile(r"(?im)^[ \t]*([HV])\d{4,6}\.ini\b")
_GEOMETRIES = {"H": "half-space", "V": "full-space"}


def recognises(head: str) -> bool:
    """Whether a text has the power and the columns of a heating curve."""
    return bool(_POWER.search(head) and _TITLES.search(head))


def read(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    """The raw dataset of the curve. Its time counts from the start of the heating."""
    text = decode(source.data, settings.encoding)
    if not (titles := _TITLES.search(text)):
        raise DataError(
            "a TK04 curve has the columns T [°C], t [s] and R [Ohm], and this file has not",
            "Copy it again, or set format",
        )
    header = text[: titles.start()]
    # The degree sign is often damaged, and blanks part the titles and stand within them.
    rows = "\n" * header.count("\n") + "T[°C] t[s] R[Ohm]" + text[titles.end() :].replace("\t", " ")
    picks = {"temperature": 1, "time": 2} | (settings.columns or {})
    keys = {"columns": picks, "delimiter": " ", "header_line": header.count("\n") + 1}
    log = table.read_as(rows, settings.model_copy(update=keys), columns)

    stated = _POWER.search(header)
    if stated and stated[1] and (power := float(stated[1].replace(",", "."))) > 0:
        log["power"] = ("sample", np.where(log["time"] >= 0, power, 0.0), {"units": "W/m"})
    if probe := _PROBE.search(header):
        log.attrs["geometry"] = _GEOMETRIES[probe[1].upper()]
    else:
        log.attrs["geometry_in_doubt"] = "A TK04 takes probes of both kinds"
    return log


READER = Reader(read, recognises, suffix=".dwl", tabular=True)
