"""A table in a spreadsheet."""

import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables.log import to_log
from heatprobe._readers.tables.workbook import COMPOUND, ZIP, from_sheet


def read(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    """The raw dataset of the sheet that holds the log."""
    return from_sheet(source, settings, lambda grid: to_log(grid, settings, columns))


READER = Reader(read, signatures=(ZIP, COMPOUND), tabular=True)
