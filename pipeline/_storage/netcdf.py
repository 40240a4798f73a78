"""Reading and writing NetCDF files: one at a time, and whole or not at all."""

import errno
import hashlib
import math
import os
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from heatprobe._readers.netcdf import created, opened
from heatprobe._storage.files import patiently
from heatprobe._storage.ownership import Proof, replacing
from heatprobe._version import FORMAT_VERSION
from heatprobe.reducers._core.errors import DataError

_COMPRESS_FROM = 4096  # values; below this a chunk's index costs more than it saves
_CHUNK = 1 << 15  # values that are compressed or hashed at once; whole arrays would be copied


def store(dataset: xr.Dataset, path: Path, proof: Proof) -> None:
    """Write `dataset` to `path` atomically. A failure is an `OSError` or a `ForeignFile`."""

    def attempt() -> None:
        with replacing(path, proof) as unfinished:
            try:
                _write(dataset, unfinished)
            except (RuntimeError, OSError) as error:
                raise _diagnosed(error, unfinished) from error

    patiently(attempt)


def load_product(path: Path) -> xr.Dataset:
    """A product or a summary, read whole."""

    def attempt() -> xr.Dataset:
        with opened(path) as file:
            return _read(file) if "format_version" in file.ncattrs() else xr.Dataset()

    try:
        dataset = patiently(attempt)
    except Exception as error:  # a damaged file raises whatever its first bad byte leads to
        cause = getattr(error, "strerror", None) or error
        raise DataError(
            f"cannot be read as a product ({cause})", "Reduce it again", file=str(path)
        ) from error
    if "format_version" not in dataset.attrs:
        raise DataError("is NetCDF, but heatprobe did not write it", file=str(path))
    if dataset.attrs["format_version"] > FORMAT_VERSION:
        raise DataError("was written by a later heatprobe", "Upgrade to read it", file=str(path))
    return dataset


def content_checksum(dataset: xr.Dataset) -> str:
    """SHA-256 of the values. HDF5 guards its own structure against damage, but not the data."""
    digest = hashlib.sha256()
    for name in sorted(map(str, dataset.variables)):
        values = dataset.variables[name].values
        if values.dtype.kind in "OU":
            digest.update("\0".join(values.ravel()).encode())
        else:
            for start in range(0, values.size, _CHUNK):
                part = values.flat[start : start + _CHUNK]
                digest.update(np.where(np.isnan(part), np.nan, part).astype("<f8").tobytes())
    return digest.hexdigest()


def _read(file: netCDF4.Dataset) -> xr.Dataset:
    """What xarray would load, in little over half the time: our files have nothing to decode."""
    file.set_auto_maskandscale(False)
    variables = {}
    for name, stored in file.variables.items():
        attrs = {key: stored.getncattr(key) for key in stored.ncattrs() if key != "_FillValue"}
        values = np.asarray(stored[...])
        values = values.astype(str) if stored.dtype is str else values
        variables[name] = xr.Variable(stored.dimensions, values, attrs)
    return xr.Dataset(variables, attrs={key: file.getncattr(key) for key in file.ncattrs()})


def _write(dataset: xr.Dataset, path: Path) -> None:
    # xarray writes each variable as it defines it, and the library then flushes all the metadata
    # each time. Defining everything first makes the same file several times faster.
    with created(path) as file:
        file.set_auto_maskandscale(False)
        file.setncatts({str(key): value for key, value in dataset.attrs.items()})
        for dimension, size in dataset.sizes.items():
            file.createDimension(str(dimension), size)
        defined = []
        for name, variable in dataset.variables.items():
            values = variable.values
            text = values.dtype.kind in "OU"
            may_be_missing = values.dtype.kind == "f" and name not in dataset.dims
            packed = values.size >= _COMPRESS_FROM and not text
            stored = file.createVariable(
                str(name),
                str if text else values.dtype,
                tuple(map(str, variable.dims)),
                fill_value=np.nan if may_be_missing else None,
                zlib=packed,
                chunksizes=_chunks(values.shape) if packed else None,
                complevel=1,
            )
            if packed:
                stored.set_var_chunk_cache(size=_CHUNK * values.itemsize)
            stored.setncatts(variable.attrs)
            defined.append((stored, values.astype(object) if text else values))
        for stored, values in defined:
            if values.size:
                stored[...] = values


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Whole rows, as many as make a chunk."""
    rows = _CHUNK // math.prod(shape[1:])
    return (min(max(rows, 1), shape[0]), *shape[1:])


def _diagnosed(error: Exception, path: Path) -> OSError:
    """HDF5 hides why a write failed, so ask the file system."""
    try:
        with path.open("ab") as file:
            file.write(bytes(1 << 16))
    except OSError as plain:
        return plain
    code = errno.ENOSPC if shutil.disk_usage(path.parent).free < 1 << 20 else errno.EIO
    return OSError(code, f"{os.strerror(code)} ({error})")
