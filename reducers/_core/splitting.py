"""The one way to cut a log into measurements: by label, by restarts of its clock, by its method."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag

Piece = xr.Dataset | DataError
"""A measurement's raw dataset, or why that part of the log could not be cut."""

OwnSplit = Callable[[xr.Dataset], list[xr.Dataset] | None]
"""A method's own rule: the measurements in a stretch of log, or None if it is one."""

_NOT_IN_A_FILE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')
_LONGEST_LABEL = 40  # letters; with the log's stem it must fit a file's name


def split_log(log: xr.Dataset, own: OwnSplit | None, pools: bool = False) -> dict[str, Piece]:
    """Cut a raw dataset into its measurements.

    Parameters
    ----------
    log
        A reader may have left ``label(sample)``, the hole or run that a row belongs to, and
        ``segment(sample)``, which counts how often the clock has started again.
    own
        The method's rule, applied to each stretch that has one label and one run of the clock.
    pools
        Leave labels and segments to the method.

    Returns
    -------
    dict
        The pieces, by what follows the log's stem in their names: nothing for a log that is one
        measurement, else ``-<label>``, ``-01`` or ``-<label>-01``.
    """
    pieces: dict[str, Piece] = {}
    taken: set[str] = set()
    parts = {"": log} if pools else _by_label(log)
    for label, part in parts.items():
        stem = f"-{_free_name(label, taken)}" if len(parts) > 1 else ""
        stretches = [part] if pools else _by_segment(part)
        found = [_by_method(stretch, own) for stretch in stretches]
        if len(found) == 1 and not isinstance(found[0], list):
            pieces[stem] = found[0]
        else:
            each = (piece for one in found for piece in (one if isinstance(one, list) else [one]))
            pieces |= {f"{stem}-{number:02d}": piece for number, piece in enumerate(each, 1)}
    return pieces


def _by_label(log: xr.Dataset) -> dict[str, xr.Dataset]:
    if "label" not in log.variables:
        return {"": log}
    parts = {str(label): part for label, part in _grouped(log, "label")}
    for label, part in parts.items():
        part.attrs["label"] = label
        if len(parts) > 1:
            message = f"The log has {len(parts)} labelled parts, and this one is {label!r}."
            add_flag(part, Flag("split_by_label", message, "note"))
    return parts


def _by_segment(log: xr.Dataset) -> list[xr.Dataset]:
    if "segment" not in log.variables:
        return [log]
    parts = [part for _, part in _grouped(log, "segment")]
    for part in parts if len(parts) > 1 else ():
        first, last = part["record"].values[[0, -1]]
        message = f"The log's clock starts again, and this run has records {first} to {last}."
        add_flag(part, Flag("split_by_clock", message, "note"))
    return parts


def _by_method(stretch: xr.Dataset, own: OwnSplit | None) -> Piece | list[xr.Dataset]:
    """A stretch that cannot be cut fails alone."""
    try:
        found = own(stretch) if own else None
    except DataError as error:
        return error
    return stretch if found is None else found


def _grouped(log: xr.Dataset, name: str) -> Iterator[tuple[object, xr.Dataset]]:
    """Each value of a variable with its rows, in the order in which the values first appear."""
    values, first, which, counts = np.unique(
        log[name].values, return_index=True, return_inverse=True, return_counts=True
    )
    rows = np.split(np.argsort(which, kind="stable"), np.cumsum(counts)[:-1])
    rest = log.drop_vars(name).assign_attrs()
    for index in np.argsort(first):
        yield values[index], _rebased(rest.isel(sample=rows[index])) if values.size > 1 else rest


def _rebased(part: xr.Dataset) -> xr.Dataset:
    """Calendar time counts from a log's first row, so a part's counts from its own."""
    if part.attrs.get("clock") != "calendar" or "time" not in part:
        return part.assign_attrs()
    start = float(np.nanmin(part["time"].values))
    origin = datetime.fromisoformat(part.attrs["time_origin"]) + timedelta(seconds=start)
    shifted = part.assign(time=part["time"].copy(data=part["time"].values - start))
    return shifted.assign_attrs(time_origin=origin.isoformat())


def _free_name(label: str, taken: set[str]) -> str:
    """A label as part of a file's name, which differs from the others' on every file system."""
    safe = _NOT_IN_A_FILE_NAME.sub("_", unicodedata.normalize("NFC", label))
    name = base = safe[:_LONGEST_LABEL].strip(" .") or "unlabelled"
    count = 1
    while name.casefold() in taken:
        count += 1
        name = f"{base}_{count}"
    taken.add(name.casefold())
    return name
