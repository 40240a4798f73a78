"""``xarray.open_dataset(path, engine="heatprobe")``.

xarray imports this module whenever it opens any file, so the readers load only when one is used.
"""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint

_OWN_SUFFIXES = (".pen", ".dwl")  # .csv, .dat and .las are claimed by other packages too


class HeatprobeBackend(BackendEntrypoint):
    """Opens one raw log, as `heatprobe.read` does."""

    description = "Raw logs of heat-flow probes, needle probes and boreholes"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: Iterable[str] | None = None, **keys: Any
    ) -> xr.Dataset:
        """The raw dataset of the file at a path. `keys` are the campaign's reading keys."""
        from heatprobe import HeatprobeError, read

        if not isinstance(filename_or_obj, str | PathLike):
            raise HeatprobeError("The heatprobe engine opens a path, not an open file or bytes.")
        return read(filename_or_obj, **keys).drop_vars(drop_variables or (), errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        """Whether a path has a suffix that only heatprobe's instruments write."""
        is_path = isinstance(filename_or_obj, str | PathLike)
        return is_path and Path(filename_or_obj).suffix.lower() in _OWN_SUFFIXES
