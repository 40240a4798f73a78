"""A table's cells, whatever file they came from, before any of them has a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

Texts = NDArray[np.object_]

WIDEST = 16_384
"""The most columns that a table may have, which is a spreadsheet's limit too."""

MOST_LOST = 0.1
"""The share of its rows that a table may lose to one kind of fault. More is no accident."""

_LISTED = 5  # line numbers in one message


@dataclass(frozen=True)
class Cells:
    """One column: its plain numbers, NaN elsewhere, and the `texts` that stand in the rows `at`."""

    values: Floats
    at: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    texts: Texts = field(default_factory=lambda: np.empty(0, object))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The parts, one below the other."""
        starts = np.cumsum([0, *(part.values.size for part in parts)])
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.at + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.texts for part in parts]),
        )

    @property
    def empty(self) -> bool:
        """Whether the column holds nothing at all."""
        return not self.at.size and bool(np.isnan(self.values).all())

    @property
    def mostly_text(self) -> bool:
        """Whether there are more texts than plain numbers."""
        return bool(self.at.size > np.count_nonzero(~np.isnan(self.values)))

    @property
    def numbers(self) -> Floats:
        """The plain numbers alone."""
        return self.values[np.isfinite(self.values)]

    def as_texts(self) -> Texts:
        """Every cell as text; an empty cell is the empty string."""
        texts = np.full(self.values.size, "", object)
        plain = np.flatnonzero(~np.isnan(self.values))
        texts[plain] = [f"{value:.15g}" for value in self.values[plain]]
        texts[self.at] = self.texts
        return texts


@dataclass
class Grid:
    """The columns of one table, and what was noticed in finding them.

    Attributes
    ----------
    names, units
        From the header and the row of units; empty strings where there are none.
    lines
        Each row's line in the file, or its row in the sheet.
    decimal
        The decimal mark, if the cells or the settings show it.
    nameless
        Why no header could be used, and on which line.
    title
        The text above the header.
    ragged, prose
        The lines left out for their width: those with numbers, and those with words alone.
    cut
        Whether the file stops within the last cell of its last row.
    missing
        Numbers that the file itself declares to mean no reading.
    """

    names: list[str]
    units: list[str]
    cells: list[Cells]
    lines: Integers
    decimal: str | None = None
    nameless: tuple[str, int | None] = ("the table has no header", None)
    title: str = ""
    ragged: list[int] = field(default_factory=list)
    prose: list[int] = field(default_factory=list)
    cut: Literal["no", "perhaps", "yes"] = "no"
    missing: tuple[float, ...] = ()
    flags: list[Flag] = field(default_factory=list)

    def label(self, column: int) -> str:
        """A column as a message names it."""
        name = self.names[column]
        return f"column {name[:40]!r}" if name else f"column {column + 1}"

    def line(self, row: Any) -> int:
        """The line of one row."""
        return int(self.lines[row])


def check_width(columns: int) -> None:
    """Refuse a table that is wider than any log."""
    if columns > WIDEST:
        cause = f"the table has {columns} columns, past the limit of {WIDEST}"
        raise DataError(cause, "Give each sample a row of its own")


def too_many_lost(lost: int, rows: int) -> bool:
    """Whether so many of a table's rows are faulty that it is refused. Two never are."""
    return lost > max(2, MOST_LOST * rows)


def listed(lines: Sequence[int] | Integers) -> str:
    """Line numbers for a message: ``line 4``, ``lines 4, 9, 12 and 30 more``."""
    shown = ", ".join(str(line) for line in lines[:_LISTED])
    more = f" and {len(lines) - _LISTED} more" if len(lines) > _LISTED else ""
    return f"line{'s' if len(lines) > 1 else ''} {shown}{more}"
