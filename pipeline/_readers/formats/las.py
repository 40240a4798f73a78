"""The Log ASCII Standard of well logs."""

import re

import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables.log import to_log
from heatprobe._readers.text import decode


def recognises(head: str) -> bool:
    """Whether a text starts with the version section."""
    return bool(re.match(r"(?i)(?:\s|#.*\n)*+~v", head))


def read(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    """The raw dataset of the file's curves."""
    from heatprobe._readers.tables.las import read_grid  # loads lasio

    return to_log(read_grid(decode(source.data, settings.encoding), settings), settings, columns)


READER = Reader(read, recognises, suffix=".las", trace=r"^~[VWCPA]", tabular=True)
