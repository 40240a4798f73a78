"""Which rows of a table are samples, with a flag for each that is not and for each bad cell."""

import re

import numpy as np

from heatprobe._readers.tables.grid import Cells, Grid, listed
from heatprobe._readers.tables.headers import role_of, words
from heatprobe._readers.tables.numbers import is_missing
from heatprobe._readers.tables.picks import Chosen
from heatprobe._readers.tables.unread import unread
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import PER_SENSOR, Flag

_SUMMARY = re.compile(
    r"(?i)\s*(grand )?(totals?|sum|mean|average|avg|median|min|max|std|st\.? ?dev)\w*\W*"
)
_FOOT = 6  # rows of totals, at most
_FIRST_READINGS = 20  # rows that show whether the readings rise from zero


def has_number(data: dict[str, Floats]) -> Mask:
    """The rows in which any role has a value."""
    return np.any([~np.isnan(v).reshape(len(v), -1).all(axis=1) for v in data.values()], axis=0)


def sound_rows(grid: Grid, chosen: Chosen, data: dict[str, Floats], keys: list[str]) -> Integers:
    """The rows that are samples. `keys` are the roles without which a row has no place."""
    numbered = has_number(data)
    worded, summary = np.zeros((2, numbered.size), bool)
    for cells in grid.cells:
        blank = np.flatnonzero(~numbered[cells.at])
        worded[[cells.at[i] for i in blank if not is_missing(cells.texts[i].strip("-=_ "))]] = True
        summary[_summary_rows(cells)] = True
    _refuse_second_header(grid, chosen, worded)
    _report_other_rows(grid, chosen, ~numbered & ~worded)
    placed = np.all([numbered, *(~np.isnan(data[key]) for key in keys)], axis=0) & ~summary
    if grid.cut != "no" and placed[-1] and any(len(grid.cells) - 1 in c for c in chosen.values()):
        placed[-1] = numbered[-1] = grid.cut == "perhaps"
        _report_cut(grid)
    if not placed.any():
        raise DataError(f"no row has a {keys[0] if keys else 'reading'}", "Check columns")

    if (lost := grid.lines[numbered & ~placed]).size:
        lacking = " or ".join(keys) or "sample"
        grid.flags.append(
            Flag("rows_dropped", f"Rows with no {lacking} are dropped: {listed(lost)}.")
        )
    if grid.ragged:
        fault = "Rows that are cut off, or have too few or too many values,"
        grid.flags.append(Flag("rows_ragged", f"{fault} are dropped: {listed(grid.ragged)}."))
    if prose := sorted([*grid.prose, *grid.lines[worded].tolist()]):
        # Only a footer, and the header once more, are sure to be harmless.
        others = set(prose) - set(grid.lines[_headers_again(grid, worded)].tolist())
        within = min(others, default=np.inf) < grid.lines[placed][-1]
        message = f"Rows of words are skipped: {listed(prose)}."
        grid.flags.append(Flag("rows_of_words", message, "warning" if within else "note"))
    if grid.commented:
        message = f"Rows behind a comment's mark are skipped: {listed(grid.commented)}."
        grid.flags.append(Flag("rows_dropped", message, "note"))
    return _after_leading_zeros(grid, data, np.flatnonzero(placed))


def _report_other_rows(grid: Grid, chosen: Chosen, blank: Mask) -> None:
    """Rows whose numbers all stand in unread columns; a warning if one of those has a role."""
    columns = [c for c in unread(grid) if grid.cells[c].filled[blank].any()] if blank.any() else []
    if columns:
        lines = grid.lines[blank & np.any([grid.cells[c].filled for c in columns], axis=0)]
        message = f"Rows with values only in {grid.listed(columns)} are dropped: {listed(lines)}."
        akin = any(
            role_of(grid.names[c], grid.units[c]) in chosen.keys() - {"time", "record"}
            for c in columns
        )
        grid.flags.append(Flag("rows_dropped", message, "warning" if akin else "note"))


def _summary_rows(cells: Cells) -> list[int]:
    """Rows called Total or Mean. Among words they must be the last, and unlike the first."""
    last = zip(cells.at[-_FOOT:], cells.texts[-_FOOT:], strict=True)
    rows = [row for row, text in last if _SUMMARY.fullmatch(text)]
    if not rows or not cells.mostly_text:
        return rows
    at_foot = rows[0] >= cells.values.size - len(rows) and not _SUMMARY.fullmatch(cells.texts[0])
    return rows if at_foot and len(rows) < _FOOT else []


def _headers_again(grid: Grid, worded: Mask) -> Mask:
    """The rows that repeat the names or the units, as where files were joined."""
    again = worded.copy()
    for cells, *header in zip(grid.cells, grid.names, grid.units, strict=True):
        here = worded[cells.at]
        other = [words(text) not in map(words, header) for text in cells.texts[here]]
        again[cells.at[here][other]] = False
    return again


def _refuse_second_header(grid: Grid, chosen: Chosen, worded: Mask) -> None:
    """A header may repeat where files were joined, but one that differs starts another table."""
    for column in (c for columns in chosen.values() for c in columns if grid.names[c]):
        cells, name = grid.cells[column], grid.names[column]
        here = worded[cells.at] & (cells.at < np.max(np.flatnonzero(~worded), initial=0))
        for row, text in zip(cells.at[here], cells.texts[here], strict=True):
            same = words(text) in (words(name), words(grid.units[column]))
            if column and not same and role_of(text.strip()) and not worded[:row].all():
                cause = f"another table starts here, with {text[:40]!r} below {name!r}"
                raise DataError(cause, "Give each table a file of its own", line=grid.line(row))


def _report_cut(grid: Grid) -> None:
    line = grid.line(-1)
    if grid.cut == "yes":
        flag = Flag("cut_off", f"The file stops within a number, so line {line} is dropped.")
    else:
        message = f"Line {line} has no line end, so its last number may have lost digits."
        flag = Flag("cut_off", message, "note")
    grid.flags.append(flag)


def _after_leading_zeros(grid: Grid, data: dict[str, Floats], rows: Integers) -> Integers:
    """Loggers write zeros before their first reading; a rise that starts from zero is kept."""
    sensors = next((data[role] for role in PER_SENSOR if role in data), None)
    if (
        sensors is None
        or np.nan_to_num(sensors[rows[0]]).any()
        or not (sensors[rows[0]] == 0).any()
    ):
        return rows
    start = int(np.argmax(np.nan_to_num(sensors[rows]).any(axis=1)))
    following = np.nan_to_num(sensors[rows[start : start + _FIRST_READINGS]])
    if not start or np.abs(following[0]).max() <= 2 * np.ptp(following, axis=0).max():
        return rows
    message = f"Rows of zeros at the start are dropped: {listed(grid.lines[rows[:start]])}."
    grid.flags.append(Flag("leading_zeros", message, "note"))
    return rows[start:]


def report_cells(grid: Grid, chosen: Chosen, data: dict[str, Floats], rows: Integers) -> None:
    """Flag the cells of `rows` that hold words, and those that hold no reading."""
    wordy, absent, example = np.zeros(grid.lines.size, bool), np.zeros(grid.lines.size, bool), ""
    for role, columns in chosen.items():
        lacking = np.zeros((wordy.size, len(columns)), bool)
        if role not in ("time", "record"):
            lacking[rows] = np.isnan(data[role]).reshape(lacking.shape)[rows]
        # Conductivities beside temperatures are mostly known at a few depths only.
        absent |= lacking.any(axis=1) & (role != "conductivity" or "temperature" not in chosen)
        for column, gaps in zip(columns, lacking.T, strict=True):
            cells = grid.cells[column]
            for row, text in zip(
                cells.at[gaps[cells.at]], cells.texts[gaps[cells.at]], strict=True
            ):
                if not is_missing(text.strip()) and not re.fullmatch(r"\s*[-−]999[\d.,]*\s*", text):
                    wordy[row] = True
                    example = example or f"{text[:40]!r} in {grid.label(column)}"
    if wordy.any():
        message = f"Cells that are not numbers, such as {example}, are left out: "
        grid.flags.append(Flag("cells_unreadable", f"{message}{listed(grid.lines[wordy])}."))
    if (absent := absent & ~wordy).any():
        message = f"Readings are missing at {listed(grid.lines[absent])}."
        grid.flags.append(Flag("cells_missing", message, "note"))
