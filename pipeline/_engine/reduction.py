"""Does one job: read, split, reduce, store. Every route runs this code."""

import warnings
from dataclasses import replace
from functools import partial

import xarray as xr

from heatprobe._campaign.recipe import Recipe
from heatprobe._engine.inputs import locate_site, read_log, with_other_inputs
from heatprobe._engine.job import Job
from heatprobe._engine.provenance import finish
from heatprobe._readers.source import Source
from heatprobe._storage.files import checksum, patiently
from heatprobe._storage.layout import product_name
from heatprobe._storage.netcdf import store
from heatprobe._storage.product import row_of
from heatprobe._storage.row import Row, Status
from heatprobe.reducers._core.errors import DataError, NothingToReduce


def run_job(job: Job) -> list[Row]:
    """A row for each measurement in the job's log. No fault of the log's escapes."""
    sha256 = ""
    try:
        source = None
        if job.log.source:
            source = patiently(partial(Source.load, job.folder / job.log.source, job.folder))
            sha256 = source.sha256
        _honour_skip(job.log.recipe)
        pieces = _pieces(job, source, job.log.recipe)
    except Exception as error:
        return [_without_product(job, job.log.name, sha256, error)]
    rows = []
    for name, piece in pieces.items():
        kept = job.current.get(name)
        if kept and kept.basis == job.basis(name, sha256):
            rows.append(kept)
            continue
        try:
            rows.append(_reduce(job, name, _as_set(job, source, name, piece), sha256, len(pieces)))
        except Exception as error:
            rows.append(replace(_without_product(job, name, sha256, error), pieces=len(pieces)))
    return rows


def _honour_skip(recipe: Recipe) -> None:
    if recipe.work.skip:
        raise NothingToReduce("skip is set in the campaign file")


def _pieces(job: Job, source: Source | None, recipe: Recipe) -> dict[str, xr.Dataset]:
    """The log's measurements by name."""
    log = read_log(source, recipe) if source else xr.Dataset()
    whole = job.log.recipe
    pieces = whole.method.reducer.split(log, whole.fit) if whole.method.splits else None
    if pieces is None:
        return {job.log.name: log}
    if not pieces:
        raise NothingToReduce("no penetration was found", "If there is one, set picks")
    return {f"{job.log.name}-{number:02d}": piece for number, piece in enumerate(pieces, 1)}


def _as_set(job: Job, source: Source | None, name: str, piece: xr.Dataset) -> xr.Dataset:
    """The piece, read again if its own table changes how the log is read."""
    recipe = job.log.recipe_of(name)
    _honour_skip(recipe)
    if recipe.reading == job.log.recipe.reading:
        return piece
    again = _pieces(job, source, recipe).get(name)
    if again is None or piece.attrs["penetration_record"] not in again["record"]:
        raise DataError(
            "with this measurement's own reading settings the log splits differently",
            "Move those settings to the station",
        )
    return again


def _reduce(job: Job, name: str, log: xr.Dataset, sha256: str, pieces: int) -> Row:
    recipe = job.log.recipe_of(name)
    log = with_other_inputs(job, recipe, log)
    site = locate_site(job, recipe, name, log)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a reducer's doubts are in its flags
        result = recipe.method.reducer.reduce(log, recipe.fit)
    product = finish(result, log, site, job, name, sha256, pieces)
    path = job.out / product_name(job.station, name)
    try:
        store(product, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    return replace(row_of(product, checksum(path)), source=job.log.source)


def _without_product(job: Job, name: str, sha256: str, error: Exception) -> Row:
    """The row of a measurement that failed or was skipped."""
    file = job.log.source or name
    status: Status = "skipped" if isinstance(error, NothingToReduce) else "failed"
    basis = job.basis(name, sha256)
    if isinstance(error, DataError):
        if error.file in (None, (job.folder / file).name):
            error.file = file
        reason = str(error)
    elif isinstance(error, OSError | MemoryError):
        cause = getattr(error, "strerror", None) or "there is not enough memory"
        file = getattr(error, "filename", None) or file
        reason, basis = f"{file}: {cause}. Mend that; the next run tries again.", ""
    else:
        reason = (
            f"{file}: heatprobe did not expect this input ({type(error).__name__}: {error}). "
            "Please report it, with the log."
        )
    method = job.log.recipe_of(name).method.name
    return Row(job.station, name, method, status, reason, job.log.source, basis=basis)
