"""Gathers what a measurement is reduced from: its log, side tables and other products."""

import re
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import xarray as xr

from heatprobe._campaign.recipe import Recipe
from heatprobe._campaign.site import SiteSettings
from heatprobe._engine.job import Job
from heatprobe._readers.columns import Columns
from heatprobe._readers.navigation import locate
from heatprobe._readers.registry import read_source
from heatprobe._readers.source import Source
from heatprobe._storage.files import patiently
from heatprobe._storage.netcdf import load_product
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, flags_of


def read_log(source: Source, recipe: Recipe) -> xr.Dataset:
    """The raw dataset of a log."""
    return read_source(source, recipe.reading, recipe.method.columns)


def with_other_inputs(job: Job, recipe: Recipe, log: xr.Dataset) -> xr.Dataset:
    """The log, joined by the conductivity table or the products that its settings name."""
    if recipe.cores.conductivity_file:
        other = _cores(_companion(job, recipe.cores.conductivity_file), recipe)
    elif job.from_stations:
        other = _gathered(job, recipe)
    else:
        return log
    joined = log.merge(other, combine_attrs="override", compat="override", join="exact")
    joined.attrs = {k: v for k, v in other.attrs.items() if k != "log_flags"} | log.attrs
    for flag in flags_of(other):
        add_flag(joined, flag)
    return joined


def locate_site(job: Job, recipe: Recipe, name: str, log: xr.Dataset) -> SiteSettings:
    """The site's facts: from the settings, else the navigation table, else the log's header."""
    header = log.attrs | _date(recipe, log)
    if not recipe.navigation.navigation:
        return recipe.site.with_header(header)
    when = recipe.site.with_header(header).date
    table = _companion(job, recipe.navigation.navigation)
    moment = when if isinstance(when, datetime) else None
    found = locate(table, recipe.navigation, recipe.reading, job.station, name, moment)
    if not found:
        message = f"{table.path.name} does not cover this measurement, so it gives no position."
        add_flag(log, Flag("not_located", message, "note"))
    return recipe.site.with_header(found, "navigation").with_header(header)


def _date(recipe: Recipe, log: xr.Dataset) -> dict[str, str]:
    """When the log's clock puts the measurement: at a pick that is set, else at its start."""
    pick = getattr(recipe.fit, "penetration_record", None)
    if (
        "time_origin" not in log.attrs
        or "time" not in log
        or (pick is None and "date" in log.attrs)
    ):
        return {}
    row = 0 if pick is None else np.abs(log["record"].values - pick).argmin()
    elapsed = timedelta(seconds=float(log["time"].values[row]))
    return {"date": (datetime.fromisoformat(log.attrs["time_origin"]) + elapsed).isoformat()}


def _companion(job: Job, name: str) -> Source:
    return patiently(partial(Source.load, job.folder / job.files[name][0], job.folder))


def _cores(source: Source, recipe: Recipe) -> xr.Dataset:
    reading = recipe.reading.beside(recipe.cores.conductivity_columns)
    try:
        table = read_source(source, reading, Columns(("depth", "conductivity")))
    except DataError as error:
        error.remedy = re.sub(r"(?<!the )\bcolumns\b", "conductivity_columns", error.remedy)
        raise
    cores = xr.Dataset({f"core_{n}": ("core", table[n].values) for n in ("depth", "conductivity")})
    for flag in flags_of(table):
        add_flag(cores, Flag(flag.code, f"{source.path.name}: {flag.message}", flag.level))
    return cores


def _gathered(job: Job, recipe: Recipe) -> xr.Dataset:
    reduced = [row for row in job.upstream if row.status == "reduced"]
    if not reduced:
        raise DataError(
            f"none of its from_stations ({', '.join(job.from_stations)}) has a product",
            "Mend those stations first",
        )
    try:
        products = {row.name: load_product(job.out / row.product) for row in reduced}
    except DataError as error:  # not this measurement's fault, so it is tried again
        raise OSError(0, error.cause, error.file) from error
    gathered: xr.Dataset = recipe.method.reducer.gather(products, recipe.fit)
    if failed := [row.name for row in job.upstream if row.status == "failed"]:
        message = f"These inputs failed, and the result does without them: {', '.join(failed)}."
        add_flag(gathered, Flag("input_failed", message))
    if doubtful := [row.name for row in reduced if row.warnings]:
        message = f"These inputs have warnings of their own: {', '.join(doubtful)}."
        add_flag(gathered, Flag("input_flagged", message))
    return gathered
