"""Does one job: read, split, reduce, store. Every route runs this code."""

import json
import warnings
from dataclasses import replace
from functools import partial

import xarray as xr

from heatprobe._engine.advice import advice_checksum
from heatprobe._engine.inputs import locate_site, with_other_inputs
from heatprobe._engine.job import Advice, Job
from heatprobe._engine.pieces import Pieces, honour_skip, load_sources
from heatprobe._engine.provenance import finish
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import product_name
from heatprobe._storage.netcdf import store
from heatprobe._storage.ownership import ForeignFile
from heatprobe._storage.product import row_of
from heatprobe._storage.proofs import is_product
from heatprobe._storage.row import Row, Status
from heatprobe.reducers._core.errors import DataError, NothingToReduce


def run_job(job: Job) -> list[Row]:
    """A row for each measurement in the job's log. No fault of the log's escapes."""
    sha256 = ""
    try:
        sources = load_sources(job)
        sha256 = sources[0].sha256 if sources else ""
        honour_skip(job.log.recipe)
        pieces = Pieces.of(job.log, sources)
    except Exception as error:
        return [_without_product(job, job.log.name, sha256, error)]
    rows = []
    for name in pieces.logs:
        basis, kept, advice = job.basis(name, sha256), job.current.get(name), job.advice.get(name)
        if kept and kept.basis == basis:
            rows.append(kept)
            continue
        if advice and advice.basis != basis:  # the log has changed since the first pass
            advice = None
        try:
            row = _stored(job, name, make_product(job, name, pieces, advice))
        except Exception as error:
            row = replace(_without_product(job, name, sha256, error), pieces=len(pieces.logs))
            if advice:  # its evidence stands, or its neighbours would depend on the order of runs
                row = replace(row, evidence=advice.evidence, advice=advice_checksum(advice.text))
        rows.append(row)
    return rows


def make_product(job: Job, name: str, pieces: Pieces, advice: Advice | None = None) -> xr.Dataset:
    """Reduce one measurement of a log, in memory."""
    recipe = job.log.recipe_of(name)
    log = pieces.as_set(job.log, name).assign_attrs()
    site = locate_site(job, recipe, name, log)
    log = with_other_inputs(job, recipe, name, log)
    if advice and advice.text:
        log.attrs["station_advice"] = advice.text
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a reducer's doubts are in its flags
        result = recipe.method.reducer.reduce(log, recipe.fit)
    product = finish(result, log, site, job, name, pieces)
    if recipe.method.consults:
        evidence = (
            advice.evidence if advice else json.dumps(recipe.method.reducer.evidence(product))
        )
        product.attrs["station_evidence"] = evidence
    return product


def explained(job: Job, name: str, error: Exception) -> str:
    """Why a measurement has no product, as one message."""
    file = job.log.source or name
    if isinstance(error, ForeignFile):
        return str(error)
    if isinstance(error, DataError):
        others = {(job.folder / one).name: one for one in job.log.sensor_files}
        if error.file in others:
            error.file = others[error.file]
        elif error.file is None or error.file == (job.folder / file).name:
            error.file = f"the sensor_files of {job.station}" if others else file
        return str(error)
    if isinstance(error, OSError | MemoryError):
        cause = getattr(error, "strerror", None) or "there is not enough memory"
        file = getattr(error, "filename", None) or file
        return f"{file}: {cause}. Mend that; the next run tries again."
    return (
        f"{file}: heatprobe did not expect this input ({type(error).__name__}: {error}). "
        "Please report it, with the log."
    )


def _stored(job: Job, name: str, product: xr.Dataset) -> Row:
    path = job.out / product_name(job.station, name)
    try:
        store(
            product, path, partial(is_product, recorded=name in job.recorded, source=job.log.source)
        )
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    return replace(row_of(product, checksum(path)), source=job.log.source, stamps=job.stamps(name))


def _without_product(job: Job, name: str, sha256: str, error: Exception) -> Row:
    """The row of a measurement that failed or was skipped."""
    status: Status = "skipped" if isinstance(error, NothingToReduce) else "failed"
    passing = isinstance(error, OSError | MemoryError | ForeignFile)
    return Row(
        job.station,
        name,
        job.log.recipe_of(name).method.name,
        status,
        explained(job, name, error),
        job.log.source,
        basis="" if passing else job.basis(name, sha256),
        stamps=job.stamps(name),
    )
