"""The column that says which hole, run or sensor each row belongs to."""

import re
import unicodedata
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.clock import kind_of
from heatprobe._readers.tables.grid import Grid, Texts
from heatprobe._readers.tables.headers import words
from heatprobe._readers.tables.picks import named
from heatprobe._readers.tables.unread import unread
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.robust import off_the_chord, resolution

Kind = Literal["depth", "time", "readings"]
"""What a table is: a recording along depth or along time, or rows that each stand alone."""

_ID = r"( ?(name|id|identifier|no|nr|num|number|nummer|code|label|ref|key|bezeichnung))?"
_OF = r"((name|nom|nombre|no|id|n) (of |du |de |del )?)?"
_PLACE = re.compile(
    rf"{_OF}((bore|drill|well) ?hole|well( ?bore)?|hole|bore|boring|bh|dh|site|station|sta|stn|uwi"
    r"|loc|location|locality|transect|lease|bohrung|bohrloch|brunnen|messstelle|standort|puits"
    r"|forage|sondage|pozo|sondeo|estacion|pozzo|sondaggio|poco|furo|put|borrhal|borehull|reika"
    rf"|otwor|vrt|скважина|api ?(?=n)|钻孔|井号?|孔号){_ID}"
)
_RUN = re.compile(
    rf"{_OF}(run|test|trial|experiment|exp|measurement|specimen|sample|material|repeat|replicate"
    r"|penetration|pen|deployment|lauf|messung|versuch|essai|mesure|echantillon|ensayo|medicion"
    rf"|muestra|prova|campione|опыт|образец){_ID}"
)
_PART = re.compile(
    rf"{_OF}(event|log(ging)?( run)?|profile?|cast|pass|trip|survey|series|core|probe|needle|file"
    rf"|source|group|direction|name|label|id|date|datum|year){_ID}"
)
_SENSOR = re.compile(rf"(sensor|channel|chan|ch|thermistor|thermocouple|kanal|capteur){_ID}")
_STATE = re.compile(
    r"(?i)0|1|on|off|true|false|yes|no|(heat|cool|wait|rest|idle|base|drift|recover|pre|post)\w*"
)
_ALSO_DIAMETERS = ("hole", "bore", "bh")
_CODE = re.compile(r"[A-Z]{1,5}[-_ ]?\d[-\w/]*")
_LEAST_API = 1e8  # an American well's number has ten digits or more, and may start with 0
_FEWEST_TO_COMPARE = 10  # rows for each label on average; fewer cannot show their roughness
_SMOOTHER = 5.0  # times; sorting one hole's rows by chance into groups makes none smoother
_OVERLAP = 0.5  # of all the depths, which each hole must span on average to cause a zigzag
_LEAST_ZIGZAG = 0.01  # K; runs of one hole may differ by so much
_LEAST_ROWS = 3  # for each label on average; fewer make no gradient and no curve
_REPEATED = 0.3  # of the depths or times; two holes logged at the same depths repeat 0.5


class Labels(NamedTuple):
    """For each row the number of its label, in order of first appearance, and those labels."""

    codes: Integers
    names: Texts

    @classmethod
    def of(cls, grid: Grid, columns: list[int], rows: Integers) -> "Labels":
        """Several columns are joined by hyphens. An empty cell has the label above it."""
        texts = [_filled(grid, column)[rows] for column in columns]
        return cls(*pd.factorize(sum(("-" + more for more in texts[1:]), texts[0])))

    def groups(self) -> list[Integers]:
        """The rows of each label."""
        order = np.argsort(self.codes, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.codes))[:-1])


def _filled(grid: Grid, column: int) -> Texts:
    codes, texts = pd.factorize(grid.cells[column].as_texts())
    # One name in two letter cases is one hole, and would be one file on most disks.
    spelt: dict[str, str] = {}
    plain = (unicodedata.normalize("NFKC", text).strip().rstrip(".") for text in texts)
    texts = np.array([spelt.setdefault(text.casefold(), text) for text in plain], object)
    last = np.maximum.accumulate(np.where((texts != "")[codes], np.arange(codes.size), 0))
    return np.where(texts == "", "unnamed", texts)[codes[last]]


def find_labels(
    grid: Grid,
    rows: Integers,
    axis: Floats | None,
    readings: Floats | None,
    kind: Kind,
    settings: ReadSettings,
) -> Labels | None:
    """The labels of `rows`, from the columns in ``split_by`` or else those that part the table.

    `axis` is the depth or the time of those rows, and `readings` their first temperature.
    """
    if (picks := settings.labels_among(grid.names)) is not None:
        columns = [named(grid, pick, "split_by") for pick in picks]
    else:
        columns = _label_columns(grid, rows, axis, kind)
        if not columns and kind == "depth" and axis is not None and readings is not None:
            columns = _interleaving(grid, rows, axis, readings)
    grid.used.update(columns)
    return Labels.of(grid, columns, rows) if columns else None


def _label_columns(grid: Grid, rows: Integers, axis: Floats | None, kind: Kind) -> list[int]:
    """Each column that parts the rows further than those before it; else one that names a hole."""
    free = [c for c, cells in enumerate(grid.cells) if c not in grid.used and not cells.empty]
    places = [c for c in free if _is_place(grid, c, kind)]
    columns: list[int] = []
    whole = Labels(np.zeros(rows.size, np.int64), np.array([""], object))
    for column in [*places, *(c for c in free if c not in places and kind != "readings")]:
        if column not in places and not _may_label(grid, column):
            continue
        parts = Labels.of(grid, [*columns, column], rows)
        if parts.names.size == whole.names.size:
            continue
        if rows.size < _LEAST_ROWS * parts.names.size and kind != "readings":
            if column in places and grid.cells[column].mostly_text:  # numbers may count the rows
                _report_pooled(grid, column)
        elif column in places or _parts_runs(grid, column, whole, parts, axis, kind):
            columns, whole = [*columns, column], parts
    return columns or [c for c in places if Labels.of(grid, [c], rows).names.size == 1][:1]


def _interleaving(grid: Grid, rows: Integers, depth: Floats, readings: Floats) -> list[int]:
    """A column of any name that sorts a zigzag profile into smooth ones, as of holes in one list.

    Rock types and cores do not: the profile is smooth across them. A column that is computed from
    the readings does, but each of its values stays within a short stretch of the hole.
    """
    if not (columns := [c for c in unread(grid) if not _SENSOR.fullmatch(words(grid.names[c]))]):
        return []
    read = np.flatnonzero(~np.isnan(depth + readings))
    read = read[np.argsort(depth[read], kind="stable")]
    rows, depth, readings = rows[read], depth[read], readings[read]
    zigzag = _roughness(depth, readings, [np.arange(rows.size)])
    if zigzag < _LEAST_ZIGZAG or zigzag < resolution(readings):
        return []
    most = rows.size / _FEWEST_TO_COMPARE
    for column in columns:
        if np.unique(grid.cells[column].numbers).size > most:
            continue
        parts = Labels.of(grid, [column], rows)
        count = parts.names.size
        if count > most or _spanned(parts, depth) <= _OVERLAP * count * np.ptp(depth):
            continue
        if _SMOOTHER * _roughness(depth, readings, parts.groups()) < zigzag:
            return [column]
    return []


def _roughness(depth: Floats, readings: Floats, groups: list[Integers]) -> float:
    """How far a reading usually stands off the chord between its neighbours in its group, in K."""
    offsets = np.concatenate([off_the_chord(depth[rows], readings[rows]) for rows in groups])
    return float(np.median(np.abs(offsets))) if offsets.size else 0.0


def _is_place(grid: Grid, column: int, kind: Kind) -> bool:
    """In a data repository each hole is an event; under a bare ``name``, BH1 is a hole too."""
    name, cells = words(grid.names[column]), grid.cells[column]
    if _PLACE.fullmatch(name):
        return name not in _ALSO_DIAMETERS or not (cells.numbers % 1).any()
    if name == "api":  # a well's number, or else the unit of a gamma-ray log
        return bool(cells.mostly_text or (cells.numbers >= _LEAST_API).all())
    if kind == "time" or not cells.mostly_text:
        return False
    if kind == "depth" and name in ("name", "id", "label"):
        sample = cells.sample()
        return len(set(sample)) < len(sample) and all(map(_CODE.fullmatch, sample))
    return name in ("event", "event label")


def _may_label(grid: Grid, column: int) -> bool:
    """Whether a column is named like one of labels, or holds words."""
    name, cells = words(grid.names[column]), grid.cells[column]
    if _RUN.fullmatch(name) or _PART.fullmatch(name):
        return True
    worded = cells.mostly_text and any(re.search(r"[^\W\d]", text) for text in cells.sample())
    return worded and kind_of(grid, column) == "number" and not _SENSOR.fullmatch(name)


def _parts_runs(
    grid: Grid, column: int, whole: Labels, parts: Labels, axis: Floats | None, kind: Kind
) -> bool:
    """Whether a column that names no place tells measurements apart.

    A column of runs does so in time. In depth, runs may be stretches of one log, as cores and
    rock types are, so they must cover the same depths. A column of any other name must explain
    why depths or times come twice.
    """
    name = words(grid.names[column])
    in_blocks = np.count_nonzero(np.diff(parts.codes)) < parts.names.size
    states = all(map(_STATE.fullmatch, set(grid.cells[column].as_texts()) - {""}))
    if kind == "time" and _RUN.fullmatch(name) and in_blocks and not states:
        return True
    if axis is None:
        return False
    if (_RUN.fullmatch(name) or _PART.fullmatch(name)) and in_blocks:
        return _spanned(parts, axis) > (1 + _REPEATED) * _spanned(whole, axis)
    return _repeats(whole, axis) > _REPEATED > _LEAST_ROWS * _repeats(parts, axis)


def _spanned(labels: Labels, axis: Floats) -> float:
    """The sum of each label's range on the axis."""
    return float(sum(np.ptp(axis[group]) for group in labels.groups()))


def _repeats(labels: Labels, axis: Floats) -> float:
    """The share of rows whose label has come with the same depth or time before."""
    return 1 - sum(np.unique(axis[group]).size for group in labels.groups()) / axis.size


def _report_pooled(grid: Grid, column: int) -> None:
    message = (
        f"The {grid.label(column)} names several places, each with too few rows to stand alone; "
        "they are taken as one."
    )
    grid.flags.append(Flag("labels_pooled", message, override="split_by = false"))


def sensor_labels(grid: Grid, rows: Integers, clock: Floats) -> Labels | None:
    """The sensor of each row, in a table that has a row for each sensor at each time."""
    for column, name in enumerate(grid.names):
        if column not in grid.used and _SENSOR.fullmatch(words(name)):
            sensors = Labels.of(grid, [column], rows)
            if sensors.names.size > 1 and np.unique(clock).size < (1 - _REPEATED) * clock.size:
                grid.used.add(column)
                return sensors
    return None
