"""Packs described figures as JSON, which the report's scripts draw in the browser."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from heatprobe._figures.description import Figure, Mark, Panel, Series
from heatprobe._figures.thinning import is_plain, thinned
from heatprobe.reducers._core.arrays import Floats

_MOST_BYTES = 90_000  # of one page's figures, which leaves 60 kB of 150 for its words and tables
_MOST_POINTS, _FEWEST_POINTS = 4000, 40  # in one series
_LEAST_CUT = 1.2  # in the number of points, from one try to the next
_SHORT = 30  # numbers that take no more room when written out
_STEPS = 30  # of rounding, at least, in the usual distance from a point to the next
_EXACT = 2.0**52  # the browser adds whole numbers up to here without error


def pack(figures: Sequence[Figure]) -> list[str]:
    """Each figure as JSON that can stand in a ``<script>``, thinned until all fit on one page."""
    most = _MOST_POINTS
    while True:
        packed = [_Packer(most).text(figure) for figure in figures]
        excess = sum(map(len, packed)) / _MOST_BYTES
        most = int(min(most, _longest(figures)) / max(excess, _LEAST_CUT))
        if excess <= 1 or most < _FEWEST_POINTS:
            return packed


def script_json(value: Any) -> str:
    """JSON in which no text can end the ``<script>`` that holds it."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _longest(figures: Sequence[Figure]) -> int:
    marks = (mark for one in figures for panel in one.panels for mark in panel.marks)
    return max((np.size(m.x) for m in marks if isinstance(m, Series) and is_plain(m)), default=0)


class _Packer:
    """Packs one figure. A series names its x and y by their places in a list of `arrays`."""

    def __init__(self, most: int) -> None:
        self._most, self._thinned = most, False
        self._arrays: list[Any] = []
        self._places: dict[tuple[bytes, bool], int] = {}

    def text(self, figure: Figure) -> str:
        panels = [
            _plain(replace(panel, marks=()))
            | {"marks": [self._mark(m, panel) for m in panel.shown]}
            for panel in figure.panels
        ]
        whole = _plain(replace(figure, panels=(), height=figure.size[1]))
        return script_json(
            whole | {"panels": panels, "arrays": self._arrays, "thinned": self._thinned}
        )

    def _mark(self, mark: Mark, panel: Panel) -> dict[str, Any]:
        kind = {"kind": type(mark).__name__.lower()}
        if not isinstance(mark, Series):
            return kind | _plain(mark)
        series, rounded = thinned(mark, panel, self._most), is_plain(mark)
        self._thinned |= np.size(series.x) < np.size(mark.x)
        x = self._place(series.x, rounded and not panel.x.log)
        y = self._place(series.y, rounded and not panel.y.log)
        return kind | _plain(replace(series, x=x, y=y))

    def _place(self, given: Any, rounded: bool) -> int:
        values = np.asarray(given, dtype=float)
        key = values.tobytes(), rounded
        if key not in self._places:
            self._places[key] = len(self._arrays)
            self._arrays.append(_steps(values) if rounded else _plain(values))
        return self._places[key]


def _steps(values: Floats) -> Any:
    """Whole numbers of a small power of ten from each value to the next, with None in the gaps.

    Neighbouring readings differ in their last few digits only, so this takes a third of the room.
    """
    known = np.isfinite(values)
    moves = np.abs(np.diff(values[known]))
    if values.size <= _SHORT or not moves.any():
        return _plain(values)
    power = math.floor(math.log10(np.median(moves[moves > 0])) - math.log10(_STEPS))
    if np.abs(values[known]).max() >= _EXACT * 10.0**power:
        return _plain(values)
    counts = np.rint(values[known] / 10.0**power).astype(np.int64)
    while not (counts % 10).any():
        counts, power = counts // 10, power + 1
    steps = np.full(values.size, None)
    steps[known] = np.diff(counts, prepend=0).tolist()
    return {"power": power, "steps": steps.tolist()}


def _plain(value: Any) -> Any:
    """A description in JSON's types, without its fields that are empty."""
    if is_dataclass(value):
        given = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
        return {name: item for name, item in given.items() if item not in (None, "", [])}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value
