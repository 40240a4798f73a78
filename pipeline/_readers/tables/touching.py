"""Numbers in columns of fixed width, which touch where one fills its column."""

import re
from collections import Counter
from collections.abc import Sequence

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\*+")
_BEFORE_MINUS = re.compile(
    r"(?<!\S)((?:-?\d*\.\d+(?:[eE][-+]?\d+)?)(?:-\d*\.\d+(?:[eE][-+]?\d+)?)+)(?!\S)"
)
_SAMPLE = 200  # lines that show where the columns end


def parted_at_signs(line: str) -> str:
    """A line in which ``12.7-999.25`` is two numbers."""
    return _BEFORE_MINUS.sub(lambda run: re.sub(r"(?<=\d)-", " -", run[0]), line)


def column_ends(lines: Sequence[str], width: int) -> tuple[int, ...]:
    """Where each of `width` columns ends in the lines whose numbers stand apart, if most agree."""
    ends = Counter(
        tuple(cell.end() for cell in re.finditer(r"\S+", line))
        for line in lines[:: max(1, len(lines) // _SAMPLE)]
        if len(line.split()) == width
    )
    usual, count = ends.most_common(1)[0] if ends else ((), 0)
    return usual if 2 * count > ends.total() else ()


def parted(line: str, width: int, ends: tuple[int, ...]) -> list[str] | None:
    """The `width` cells of a line that has fewer words, if its numbers only touch or are blank.

    With no `ends` to go by, the columns are taken to be equally wide. Each number must then have
    a decimal point, so that a cut at the wrong place shows.
    """
    if len(cells := parted_at_signs(line).split()) == width:
        return cells
    length = len(line.rstrip())
    cuts = ends or tuple(length * (index + 1) // width for index in range(width))
    if length != cuts[-1] or (not ends and length % width):
        return None
    fields = [line[start:end] for start, end in zip((0, *cuts), cuts, strict=False)]
    cells = [field.strip() for field in fields]
    for field, cell in zip(fields, cells, strict=True):
        sound = _NUMBER.fullmatch(cell) and field.endswith(cell) and (ends or "." in cell)
        if not sound and (cell or not ends):
            return None
    return [cell or "NaN" for cell in cells]
