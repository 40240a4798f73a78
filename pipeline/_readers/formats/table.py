"""A table in a text file: the format of every text that no other reader claims."""

import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables.delimited import read_grid
from heatprobe._readers.tables.log import to_log
from heatprobe._readers.text import decode


def read(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    """The raw dataset of the table."""
    return read_as(decode(source.data, settings.encoding), settings, columns)


def read_as(text: str, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    """The raw dataset of a decoded table, such as the rows of an instrument's file."""
    return to_log(read_grid(text, settings), settings, columns)


READER = Reader(read, tabular=True)
