"""A table's cells, whatever file they came from, before any of them has a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.wording import some

Texts = NDArray[np.object_]

WIDEST = 16_384
"""The most columns that a table may have, which is a spreadsheet's limit too."""

MOST_LOST = 0.1
"""The share of its rows that a table may lose to one kind of fault. More is no accident."""

_LISTED, NAMED = 5, 20  # line numbers, and columns, in one message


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

    @cached_property
    def empty(self) -> bool:
        """Whether the column holds nothing at all."""
        return not self.at.size and bool(np.isnan(self.values).all())

    @cached_property
    def mostly_text(self) -> bool:
        """Whether there are more texts than plain numbers."""
        return bool(self.at.size > np.count_nonzero(~np.isnan(self.values)))

    @property
    def numbers(self) -> Floats:
        """The plain numbers alone."""
        return self.values[np.isfinite(self.values)]

    @property
    def filled(self) -> Mask:
        """The rows that hold a number or a text."""
        filled = ~np.isnan(self.values)
        filled[self.at] = True
        return filled

    def sample(self) -> list[str]:
        """About ten of the texts, from top to bottom."""
        return [text.strip() for text in self.texts[:: max(1, self.at.size // 9)]]

    def as_texts(self) -> Texts:
        """Every cell as text; an empty cell is the empty string."""
        if self.at.size == self.values.size:
            return self.texts
        texts = np.full(self.values.size, "", object)
        plain = np.flatnonzero(~np.isnan(self.values))
        numbers, which = np.unique(self.values[plain], return_inverse=True)
        texts[plain] = np.array([f"{number:.15g}" for number in numbers], object)[which]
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
        The lines of words around the table, those nearest to its header last.
    ragged, prose, commented
        The lines left out: those with numbers but of another width, those with words alone, and
        rows of numbers behind a comment's mark.
    cut
        Whether the file stops within the last cell of its last row.
    missing
        Numbers that the file itself declares to mean no reading.
    descriptions
        What the file says of a column beside its name.
    unit_columns
        For a column whose unit is given row by row, the column that gives it.
    used
        The columns that have had an effect.
    series
        Each row follows the one above in time, so a clock that steps back may have wrapped.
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
    commented: list[int] = field(default_factory=list)
    cut: Literal["no", "perhaps", "yes"] = "no"
    missing: tuple[float, ...] = ()
    descriptions: dict[int, str] = field(default_factory=dict)
    unit_columns: dict[int, int] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    series: bool = True
    flags: list[Flag] = field(default_factory=list)

    def label(self, column: int) -> str:
        """A column as a message names it."""
        name = self.names[column]
        return f"column {name[:40]!r}" if name else f"column {column + 1}"

    def listed(self, columns: Sequence[int]) -> str:
        """Several columns as a message names them."""
        names = [repr(self.names[c][:40]) if self.names[c] else self.label(c) for c in columns]
        return some(names, NAMED)

    def described(self, column: int) -> str:
        """A column's name with its description."""
        return f"{self.names[column]} {self.descriptions.get(column, '')}".strip()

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
    return f"line{'s' * (len(lines) > 1)} {some(list(lines), _LISTED)}"
