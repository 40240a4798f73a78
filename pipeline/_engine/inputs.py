"""Gathers what a measurement is reduced from: its log, side tables and other products."""

import json
import re
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import xarray as xr

from heatprobe._campaign.finding import folded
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
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._core.wording import some


def with_other_inputs(job: Job, recipe: Recipe, name: str, log: xr.Dataset) -> xr.Dataset:
    """The log, joined by the products, conductivities and other files that its settings name."""
    for key, table in recipe.idle_keys().items():
        add_flag(log, Flag("key_unused", f"{key} had no effect: {table} is not set."))
    if job.from_stations:
        log = _joined(log, _gathered(job, recipe))
    if file := recipe.cores.conductivity_file:
        if "core_conductivity" in log.variables:
            raise DataError(
                "conductivity_file and from_stations both give conductivities", "Remove one of them"
            )
        names = [log.attrs["label"]] if "label" in log.attrs else [name, job.station]
        log = _joined(log, _cores(_companion(job, file), recipe, names))
    if files := {key: job.folder / job.files[one].name for key, one in recipe.side_files().items()}:
        log = recipe.method.part("inputs").attach(log, files, recipe.fit, recipe.reading)
    return log


def _joined(log: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    joined = log.merge(other, combine_attrs="override", compat="override", join="exact")
    joined.attrs = {k: v for k, v in other.attrs.items() if k != "log_flags"} | log.attrs
    for flag in flags_of(other):
        add_flag(joined, flag)
    return joined


def locate_site(job: Job, recipe: Recipe, name: str, log: xr.Dataset) -> SiteSettings:
    """The site's facts: from the settings, else the navigation table, else the log's header.

    The reducer finds them in the log's attribute ``site``.
    """
    site = _site(job, recipe, name, log)
    known = {key: one["value"] for key, one in site.resolved().items() if key != "ghfdb"}
    log.attrs["site"] = json.dumps(known)
    for key, value in known.items():
        if found := doubt(key, value, recipe.fit.medium, given=True):
            add_flag(log, Flag(*found))
    return site


def _site(job: Job, recipe: Recipe, name: str, log: xr.Dataset) -> SiteSettings:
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
    return patiently(partial(Source.load, job.folder / job.files[name].name, job.folder))


def _cores(source: Source, recipe: Recipe, names: list[str]) -> xr.Dataset:
    """The samples of a conductivity table; of several holes', those of the one in `names`."""
    reading = recipe.reading.beside(recipe.cores.conductivity_columns)
    try:
        table = read_source(source, reading, Columns(("depth", "conductivity")))
    except DataError as error:
        error.remedy = re.sub(r"(?<!the )\bcolumns\b", "conductivity_columns", error.remedy)
        raise
    if "label" in table.variables:
        table = _of_hole(table, source.path.name, names)
    cores = xr.Dataset({f"core_{n}": ("core", table[n].values) for n in ("depth", "conductivity")})
    for flag in flags_of(table):
        add_flag(cores, Flag(flag.code, f"{source.path.name}: {flag.message}", flag.level))
    return cores


def _of_hole(table: xr.Dataset, file: str, names: list[str]) -> xr.Dataset:
    labels = np.array([folded(str(label).strip()) for label in table["label"].values])
    for name in names:
        if (own := labels == folded(name.strip())).any():
            return table.isel(sample=own)
    if len(holes := dict.fromkeys(map(str, table["label"].values))) > 1:
        message = (
            f"it has samples from several holes: {some(list(holes))}. "
            f"None is called {names[0]!r}, so all were pooled. Give this hole a table of its own."
        )
        add_flag(table, Flag("cores_pooled", message))
    return table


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
