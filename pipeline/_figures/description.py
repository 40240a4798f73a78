"""A figure as plain data, which matplotlib and the browser both draw.

A method's ``figures.describe(product)`` returns `Figure` objects by caption. It passes whole
arrays, since the renderers thin them. NaN leaves a gap, and a mark with nothing finite is not
drawn. All text is plain, with no markup.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from heatprobe._figures.colours import DATA, MODEL, WINDOW

Direction = Literal["x", "y"]
Style = Literal[
    "line", "dashed", "dotted", "joined", "dots", "points", "open", "crosses", "diamonds", "arrows"
]
"""``dots`` are for many readings, ``points`` for a few values; ``joined`` is dots on a line."""


@dataclass(frozen=True)
class Sensors:
    """The sensors that a series stands for. In a review, a click leaves one out or keeps it.

    Attributes
    ----------
    number, used
        The sensor's number from 1, and whether the result rests on it: one for the whole series,
        or one for each point.
    exclude, keep
        The keys that list those to leave out, and those to use whatever the rules say. A method
        need not have the second.
    noun
        What one is called.
    """

    number: ArrayLike
    used: ArrayLike = True
    _: KW_ONLY
    exclude: str = "exclude_sensors"
    keep: str = "keep_sensors"
    noun: str = "sensor"


@dataclass(frozen=True)
class Sets:
    """The campaign key that dragging a pick or a band sets, to ``origin + scale * position``.

    A pick gives one value, and a band its two ends.

    Attributes
    ----------
    unit
        The unit that the value is written with. Without one it is a bare number.
    whole
        The value is a whole number, such as a record.
    many
        The key holds a list: an entry for each pick or band of the panel that sets it.
    """

    key: str
    unit: str = ""
    _: KW_ONLY
    scale: float = 1.0
    origin: float = 0.0
    whole: bool = False
    many: bool = False


@dataclass(frozen=True)
class Series:
    """Points or a curve.

    Attributes
    ----------
    label
        Its entry in the figure's legend. Series with one label share an entry.
    x_error, y_error
        The half-length of each point's error bar.
    texts
        A few letters to print beside each point.
    tips, links
        What each point says under the pointer, and the page that a click on it opens.
    shades
        A value for each point, which sets its colour on the panel's `Panel.shade` scale.
    """

    x: ArrayLike
    y: ArrayLike
    style: Style = "line"
    colour: str = DATA
    label: str = ""
    _: KW_ONLY
    x_error: ArrayLike | None = None
    y_error: ArrayLike | None = None
    sensors: Sensors | None = None
    texts: Sequence[str] = ()
    tips: Sequence[str] = ()
    links: Sequence[str] = ()
    shades: ArrayLike | None = None


@dataclass(frozen=True)
class Band:
    """A shaded stretch of the axis `along`, such as a fit window or a depth range."""

    start: float
    end: float
    label: str = ""
    _: KW_ONLY
    along: Direction = "x"
    colour: str = WINDOW
    sets: Sets | None = None


@dataclass(frozen=True)
class Pick:
    """A moment on the x axis, such as the entry: a line with its `label` above the panel."""

    at: float
    label: str = ""
    _: KW_ONLY
    colour: str = MODEL
    sets: Sets | None = None


@dataclass(frozen=True)
class Level:
    """A line across the panel at one value of the axis `along`, such as zero or a mean."""

    at: float
    label: str = ""
    _: KW_ONLY
    along: Direction = "y"
    colour: str = MODEL
    style: Literal["line", "dashed", "dotted"] = "line"


@dataclass(frozen=True)
class Bars:
    """Level bars from `starts` to `ends`, at y = 0, 1, …, which the y axis's `Axis.names` name.

    `errors` are error bars at the ends, and `texts` are printed beside the bars.
    """

    starts: ArrayLike
    ends: ArrayLike
    colours: Sequence[str]
    _: KW_ONLY
    errors: ArrayLike | None = None
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class Correlations:
    """A matrix of values from −1 to 1, as coloured cells at x, y = 0, 1, …."""

    values: ArrayLike


Mark = Series | Band | Pick | Level | Bars | Correlations


@dataclass(frozen=True)
class Axis:
    """One axis of a panel.

    Attributes
    ----------
    label
        The quantity, with its unit in brackets.
    reverse
        Values grow downward, as depth does.
    limits
        The least and the greatest value in the first view; by default, all is shown.
    names
        Words in place of the numbers 0, 1, ….
    """

    label: str = ""
    _: KW_ONLY
    log: bool = False
    reverse: bool = False
    limits: tuple[float, float] | None = None
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Panel:
    """Two axes and their marks, of which the later lie on top.

    Attributes
    ----------
    shade
        The colour scale of `Series.shades`. It needs its limits.
    is_map
        x and y are degrees east and north. The panel is true to scale, and has a scale bar.
    """

    x: Axis
    y: Axis
    marks: Sequence[Mark]
    title: str = ""
    _: KW_ONLY
    shade: Axis | None = None
    is_map: bool = False

    @property
    def shown(self) -> list[Mark]:
        """The marks that have something to draw."""
        return [mark for mark in self.marks if _is_finite(mark)]


@dataclass(frozen=True)
class Figure:
    """Panels on a grid, row by row, with one legend.

    Attributes
    ----------
    share
        ``"x"``: the panels of a column have one x axis. ``"y"``: those of a row have one y axis.
        The first panel gives its scale; the lowest, or the leftmost, its label.
    widths, heights
        The relative sizes of the columns and of the rows; equal by default.
    height
        In inches, for a width of 9. By default it follows the number of rows.
    """

    panels: Sequence[Panel]
    _: KW_ONLY
    columns: int = 1
    share: Direction | None = None
    widths: Sequence[float] = ()
    heights: Sequence[float] = ()
    height: float | None = None

    @property
    def rows(self) -> int:
        """How many rows the panels fill."""
        return len(self.panels) // self.columns

    @property
    def size(self) -> tuple[float, float]:
        """Its width and height in inches."""
        return 9.0, self.height or 1.6 + 2.4 * self.rows


def _is_finite(mark: Mark) -> bool:
    match mark:
        case Series():
            return bool((np.isfinite(mark.x) & np.isfinite(mark.y)).any())
        case Band():
            return bool(np.isfinite(mark.start + mark.end))
        case Pick() | Level():
            return bool(np.isfinite(mark.at))
    return True
