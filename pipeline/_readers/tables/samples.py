"""A table's sound rows as samples: labelled, in order of time, and numbered."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.clock import Clock
from heatprobe._readers.tables.grid import NAMED, Grid, listed
from heatprobe._readers.tables.headers import words
from heatprobe._readers.tables.labels import Kind, Labels, find_labels, sensor_labels
from heatprobe._readers.tables.order import (
    Axis,
    in_order,
    overruled_interval,
    refuse_clock_change,
    stands_still,
)
from heatprobe._readers.tables.rows import has_number
from heatprobe._readers.tables.unread import unread
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag
from heatprobe.reducers._core.wording import some

_LARGEST_RECORD = 2**31  # products store records in 32 bits
_COUNTER = re.compile(r"(frame|image|sample|index|reading|point|row|n|i|no|nr)( (no|nr|number))?|")
_COUNTED = re.compile(r"\s*[^\W\d]+[ _#]*(\d+)(\.\w+)?\s*")  # Frame 12, img_0012.tif


@dataclass
class Samples:
    """The rows of the raw dataset.

    Attributes
    ----------
    data
        The values of each role.
    parts
        ``label`` and ``segment``, where the table holds more than one of either.
    label
        The name of the one hole or run that the table holds, if it gives one.
    """

    data: dict[str, Floats]
    parts: dict[str, NDArray[Any]] = field(default_factory=dict)
    label: str = ""


def arrange(
    grid: Grid,
    data: dict[str, Floats],
    rows: Integers,
    keys: list[str],
    clock: Clock | None,
    settings: ReadSettings,
    wanted: Columns | None,
) -> Samples:
    """The samples that `rows` of `data` hold. The first of `keys` is the table's axis."""
    axis = keys[0] if keys else None
    kind: Kind = "depth" if axis == "depth" else "time"
    if wanted and (not wanted.series or "conductivity" in wanted.required):
        kind = "readings"
    numbered = "record" in data
    data = data | {"record": _records(grid, data, axis)}
    if axis == "time" and kind == "time":
        data, rows = _sensors_side_by_side(grid, data, rows)
    # The profiles of a transect lie at several distances, and are one measurement.
    lone = kind == "depth" and "temperature" in data and "distance" not in data
    readings = data["temperature"][rows, 0] if lone else None
    labels = find_labels(grid, rows, data[axis][rows] if axis else None, readings, kind, settings)
    groups = [rows[group] for group in labels.groups()] if labels else [rows]
    if settings.sample_interval:
        _keep_time(grid, data, groups, float(settings.sample_interval), kind, wanted)

    runs = [[group] for group in groups]
    if kind == "time" and axis:
        runs = [_in_order(grid, data, group, axis, clock) for group in groups]
    _renumber(grid, data, [run for label in runs for run in label], numbered)
    order = np.concatenate([run for label in runs for run in label]) if kind == "time" else rows
    whole = order.size == grid.lines.size and (np.diff(order) > 0).all()
    samples = Samples(data if whole else {role: values[order] for role, values in data.items()})
    if any(len(label) > 1 for label in runs):
        numbers = [np.full(run.size, n) for label in runs for n, run in enumerate(label)]
        samples.parts["segment"] = np.concatenate(numbers)
    if labels and labels.names.size > 1:
        samples.parts["label"] = labels.names[labels.codes[np.searchsorted(rows, order)]]
    elif labels:
        samples.label = labels.names[0]
    return samples


def _in_order(
    grid: Grid, data: dict[str, Floats], rows: Integers, role: str, clock: Clock | None
) -> list[Integers]:
    unbroken = rows[-1] - rows[0] + 1 == rows.size
    taken = slice(rows[0], rows[-1] + 1) if unbroken else rows  # a slice copies nothing
    readings = next((data[name][:, 0] for name in PER_SENSOR if name in data), data[role])
    name, unit = ("the clock", " s") if role == "time" else ("the record number", "")
    axis = Axis(data[role][taken], readings[taken], grid.lines[taken], name, unit)
    if clock and clock.calendar:
        refuse_clock_change(axis)
    return [rows[run] for run in in_order(axis, grid.flags)]


def _records(grid: Grid, data: dict[str, Floats], axis: str | None) -> Floats:
    """The table's own record numbers, or else the data rows from 1, dropped ones counted."""
    if "record" not in data:
        counted = np.cumsum(has_number(data)) + np.searchsorted(grid.ragged, grid.lines)
        return np.maximum(counted, 1.0)
    own = data["record"]
    if axis == "record" and (odd := (own % 1 > 0) | (np.abs(own) >= _LARGEST_RECORD)).any():
        cause = f"{own[odd][0]:g} is not a record number"
        raise DataError(cause, "Choose another in columns", line=grid.line(np.argmax(odd)))
    return own


def _counts_up(numbers: Floats) -> bool:
    whole = (numbers % 1 == 0).all() and np.abs(numbers).max() < _LARGEST_RECORD
    return bool(whole and (np.diff(numbers) > 0).all())


def _renumber(grid: Grid, data: dict[str, Floats], runs: list[Integers], numbered: bool) -> None:
    """Records must rise within each run, since settings pick samples by them."""
    if all(_counts_up(data["record"][run]) for run in runs):
        return
    if numbered:
        message = "The record numbers do not rise steadily, so rows are counted from 1 instead."
        grid.flags.append(Flag("records_renumbered", message, "note"))
    order = np.concatenate(runs)
    data["record"] = np.zeros(grid.lines.size)
    data["record"][order] = np.arange(1, order.size + 1)


def _sensors_side_by_side(
    grid: Grid, data: dict[str, Floats], rows: Integers
) -> tuple[dict[str, Floats], Integers]:
    """Where each sensor has a row of its own, the first row of each time takes them all."""
    if "temperature" not in data or data["temperature"].shape[1] > 1:
        return data, rows
    if (sensors := sensor_labels(grid, rows, data["time"][rows])) is None:
        return data, rows
    _, first, moment = np.unique(data["time"][rows], return_index=True, return_inverse=True)
    if np.unique(moment * sensors.names.size + sensors.codes).size < rows.size:
        cause = "each sensor has rows of its own, and one has two readings at one time"
        raise DataError(cause, "Give each run a file of its own, or each sensor a column")
    wide = np.full((grid.lines.size, sensors.names.size), np.nan)
    wide[rows[first[moment]], _ranks(sensors)[sensors.codes]] = data["temperature"][rows, 0]
    names = some(list(sensors.names[np.argsort(_ranks(sensors))]), NAMED)
    message = f"Each sensor has rows of its own; they count in this order: {names}."
    grid.flags.append(Flag("sensors_in_rows", message, "note"))
    return data | {"temperature": wide}, np.sort(rows[first])


def _ranks(sensors: Labels) -> Integers:
    """Sensors count by the numbers in their names, or else in the order of the file."""
    numbers = [re.fullmatch(r"\D*(\d{1,4})", name) for name in sensors.names]
    keys = [int(found[1]) for found in numbers if found] if all(numbers) else range(len(numbers))
    return np.argsort(np.argsort(keys, kind="stable"))


def _keep_time(
    grid: Grid,
    data: dict[str, Floats],
    groups: list[Integers],
    interval: float,
    kind: Kind,
    wanted: Columns | None,
) -> None:
    """Give ``sample_interval`` its effect on `data`, or say that it has none."""
    counts_itself = wanted is not None and "record" in wanted.optional
    if kind == "depth":
        message = "sample_interval had no effect: the rows are placed by their depth."
        grid.flags.append(Flag("key_unused", message))
    elif "time" not in data and not counts_itself:
        counts = _counts(grid, data, groups)
        data["time"] = np.zeros(counts.size)
        for rows in groups:
            # Rows that were dropped at the top of the table took their time too.
            start = counts[rows[0]] if len(groups) > 1 else np.nanmin(counts[: rows[0] + 1])
            data["time"][rows] = (counts[rows] - start) * interval
    elif "time" in data and stands_still(data["time"][groups[0]]):
        for rows in groups:
            data["time"][rows] = _refined(grid, data["time"][rows], rows, interval)
    elif "time" in data and not counts_itself and groups[0].size > 1:
        grid.flags.append(overruled_interval(data["time"][groups[0]], interval))


def _counts(grid: Grid, data: dict[str, Floats], groups: list[Integers]) -> Floats:
    """Each row's place in time: the number of its frame, which shows lost ones, or its record."""
    for column in unread(grid):
        cells = grid.cells[column]
        counts = cells.values.copy()
        if cells.mostly_text and all(map(_COUNTED.fullmatch, cells.sample())):
            counts[cells.at] = [
                m[1] if (m := _COUNTED.fullmatch(t)) else np.nan for t in cells.texts
            ]
        elif not _COUNTER.fullmatch(words(grid.names[column])):
            continue
        steady = all(rows.size > 1 and _counts_up(counts[rows]) for rows in groups)
        if steady and np.median(np.diff(counts[groups[0]])) == 1:
            grid.used.add(column)
            return counts
    # Rows with no reading have no record, but took their time, unless they just space the others.
    rows = np.concatenate(groups)
    skipped = np.diff(data["record"], prepend=np.nan) == 0
    skipped[: rows.min() + 1] = skipped[rows.max() :] = False
    if not skipped.any() or 2 * skipped.sum() >= rows.size:
        return data["record"]
    where = listed(grid.lines[skipped])
    message = f"Rows with no reading are each taken to have lasted one sample_interval: {where}."
    grid.flags.append(Flag("clock_gaps", message))
    return data["record"] + np.cumsum(skipped)


def _refined(grid: Grid, coarse: Floats, rows: Integers, interval: float) -> Floats:
    """Even steps from the first time, if each stays within a tick of the clock."""
    fine = coarse[0] + interval * np.arange(coarse.size)
    steps = np.diff(coarse)
    tick = steps[steps > 0].min(initial=np.inf)
    if np.ptp(fine - coarse) > 2 * tick:
        cause = f"the clock does not bear out a sample_interval of {interval:g} s"
        line = grid.line(rows[np.argmax(np.abs(fine - coarse) > tick)])
        raise DataError(cause, "Correct sample_interval, or cut the file at its gaps", line=line)
    message = "The clock is too coarse to part the samples, so they count by sample_interval."
    grid.flags.append(Flag("clock_coarse", message, "note"))
    return fine
