"""Cuts TOML into its headings and assignments, so that one of them can be changed alone."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

Path = tuple[str, ...]

LINE_END = r"\r*\n|\r"
_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|\'[^\']*\''''
_TOKEN = re.compile(rf"{_STRING}|#[^\r\n]*|(?P<end>{LINE_END})|[][{{}}=]", re.DOTALL)


@dataclass(frozen=True)
class Statement:
    """A heading or an assignment with its comment and line end; or a line with neither.

    Attributes
    ----------
    table
        The path of the heading that it is, or that it stands under.
    key
        An assignment's dotted key.
    value
        Where an assignment's value stands in `text`.
    """

    text: str
    table: Path
    is_heading: bool = False
    key: Path = ()
    value: tuple[int, int] = (0, 0)

    @property
    def path(self) -> Path:
        """What it defines; nothing for a blank line or a comment."""
        return self.table + self.key if self.is_heading or self.key else ()


def statements(text: str) -> list[Statement]:
    """The statements of valid TOML whose last line is ended. Joined, they give `text` again."""
    found = []
    table: Path = ()
    for line, equals, end in _logical_lines(text):
        if equals:
            value = line[equals:end]
            span = end - len(value.lstrip()), equals + len(value.rstrip())
            found.append(Statement(line, table, key=_path(f"{line[:equals]}0"), value=span))
        else:
            heading = line[:end].strip()
            table = _path(heading) if heading else table
            found.append(Statement(line, table, is_heading=bool(heading)))
    return found


def comments(text: str) -> list[str]:
    """The comments in some TOML."""
    return [token[0] for token in _TOKEN.finditer(text) if token[0].startswith("#")]


def _logical_lines(text: str) -> Iterator[tuple[str, int, int]]:
    """Each line, run on while a bracket is open; the place after its ``=``; and its code's end."""
    start = depth = equals = 0
    end = None
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth:
            continue
        if token[0] == "=":
            equals = token.end() - start
        elif end is None and (token["end"] or token[0].startswith("#")):
            end = token.start() - start
        if token["end"]:
            yield text[start : token.end()], equals, end or 0
            start, equals, end = token.end(), 0, None


@lru_cache(maxsize=1 << 15)
def _path(statement: str) -> Path:
    path: list[str] = []
    node: Any = tomllib.loads(statement)
    while isinstance(node, dict) and node:
        ((name, node),) = node.items()
        path.append(name)
    return tuple(path)
