"""Tables of past temperatures: a ground surface's history, and a mooring's record."""

import re
from datetime import datetime

import numpy as np
import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, flags_of
from heatprobe.reducers._statistics.robust import spikes

_LEAST_SPIKE = 1.0  # K; tides and eddies move shelf water by less from one reading to the next
_WATER = (-3.0, 40.0)  # °C: from under an ice shelf to a tropical lagoon


def read_surface_history(source: Source, settings: ReadSettings) -> xr.Dataset:
    """A history of the ground surface's temperature, oldest first.

    Returns
    -------
    xarray.Dataset
        ``history_age`` (s), ``history_temperature`` (°C) and perhaps ``history_uncertainty`` (K).
    """
    columns = Columns(("age", "temperature"), ("uncertainty",), series=False)
    table = _table(source, settings, columns)
    age, temperature = table["age"].values, _one_temperature(table)
    if not np.isfinite(age + temperature).all():
        raise DataError("a row lacks its age or its temperature", "Fill it in, or remove it")
    if age.size < 2:
        raise DataError("a history needs at least two rows", "Add the earlier temperature")
    if (age < 0).any():
        raise DataError("an age is negative", "Count the ages back from the day of the log")
    order = np.arange(age.size)[:: 1 if age[0] > age[-1] else -1]
    if (np.diff(age[order]) >= 0).any():
        raise DataError(
            "the ages repeat or are out of order",
            "Give one row for each change, from the oldest to the youngest",
        )
    found = {"age": age, "temperature": temperature}
    if "uncertainty" in table:
        found["uncertainty"] = table["uncertainty"].values
    return _dataset("history", {name: one[order] for name, one in found.items()}, table, source)


def read_mooring(source: Source, settings: ReadSettings, now: datetime) -> xr.Dataset:
    """A record of the bottom water, oldest first.

    Returns
    -------
    xarray.Dataset
        ``mooring_age`` (s before `now`; negative after it) and ``mooring_temperature`` (°C).
    """
    table = _table(source, settings, Columns(("time", "temperature"), series=False))
    if "time_origin" not in table.attrs:
        raise DataError("its times are not dates", "Give them such as 2024-09-10T12:00:00Z")
    start = datetime.fromisoformat(table.attrs["time_origin"])
    age, temperature = (now - start).total_seconds() - table["time"].values, _one_temperature(table)
    read = np.flatnonzero(np.isfinite(age + temperature))
    rows = read[np.unique(-age[read], return_index=True)[1]]
    if (wild := spikes(temperature[rows], _LEAST_SPIKE)).any():
        message = f"{wild.sum()} lone readings stand far off their neighbours, and were left out."
        add_flag(table, Flag("spikes", message, "note"))
    rows = rows[~wild]
    if ((temperature[rows] < _WATER[0]) | (temperature[rows] > _WATER[1])).any():
        raise DataError(
            f"it runs from {temperature[rows].min():.4g} to {temperature[rows].max():.4g} °C, "
            "which no bottom water does",
            "Check its unit, and remove the readings on deck",
        )
    return _dataset("mooring", {"age": age[rows], "temperature": temperature[rows]}, table, source)


def _table(source: Source, settings: ReadSettings, columns: Columns) -> xr.Dataset:
    try:
        return read_source(source, settings, columns)
    except DataError as error:
        if re.search(
            r"columns =|column_units|time_unit|header_line", error.remedy
        ):  # the log's keys
            names = " and ".join(columns.required)
            error.remedy = f"Give it a header line with the columns {names}, and their units"
        raise


def _one_temperature(table: xr.Dataset) -> Floats:
    if "label" in table or table.sizes["sensor"] > 1:
        raise DataError("it holds several series of temperatures", "Keep only the site's own")
    return table["temperature"].values[:, 0]


def _dataset(kind: str, found: dict[str, Floats], table: xr.Dataset, source: Source) -> xr.Dataset:
    dataset = xr.Dataset({f"{kind}_{name}": (kind, values) for name, values in found.items()})
    for flag in flags_of(table):
        add_flag(dataset, Flag(flag.code, f"{source.path.name}: {flag.message}", flag.level))
    return dataset
