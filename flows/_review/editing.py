"""Sets or removes one key in the text of a campaign, and leaves every other line as it is.

tomlkit edits the inline tables. It is not given the whole file, since it would put a new key below
the comment that introduces the next table.
"""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import tomlkit

from heatprobe._text.toml import table_name
from heatprobe.flows._review.statements import LINE_END, Path, Statement, comments, statements
from heatprobe.flows._review.values import spelt, spelt_for_file

_STATION = 2  # names in the path of a station's table


def with_key(text: str, path: Path, value: Any) -> str:
    """`text` with the key at `path` set to `value`, or removed if that is None.

    No comment is lost: one whose line goes stays as a line of its own.
    """
    newline = Counter(re.findall(LINE_END, text) or ["\n"]).most_common(1)[0][0]
    editor = _Editor(statements(text if text.endswith(("\n", "\r")) else text + newline), newline)
    if not editor.change_in_place(path, value):
        editor.remove(path)
        if value is not None:
            editor.add(path, value)
        else:
            editor.remove_if_empty(path[:-1])
    return "".join(statement.text for statement in editor.statements)


class _Editor:
    def __init__(self, found: list[Statement], newline: str) -> None:
        self.statements, self._newline = found, newline

    def change_in_place(self, path: Path, value: Any) -> bool:
        """Rewrite the assignment of the key or of an inline table around it, if there is one."""
        for index, one in enumerate(self.statements):
            if one.key and _holds(one.path, path) and (one.path != path or value is not None):
                start, end = one.value
                if inner := path[len(one.path) :]:
                    new = _in_inline_table(one.text[start:end], inner, value)
                else:
                    new = spelt_for_file(value)
                self._rewrite(index, one.text[:start] + self._lines(new) + one.text[end:])
                return True
        return False

    def remove(self, path: Path) -> None:
        """Remove the key, however it is written: plainly, with dots or under headings."""
        for index, one in enumerate(self.statements):
            if _holds(path, one.path):
                self._rewrite(index, "")

    def add(self, path: Path, value: Any) -> None:
        """Add the key after the last of its table, or in a new table after its station's."""
        table, text = path[:-1], spelt_for_file(value)
        if (index := self._last_of(table)) is not None:
            last = self.statements[index]
            indent = re.match(r"[ \t]*", last.text)[0]  # type: ignore[index]
            lines = f"{indent}{table_name(*path[len(last.table) :])} = {text}\n"
        else:
            index = self._end_of_station(path[:_STATION])
            lines = f"\n[{table_name(*table)}]\n{table_name(path[-1])} = {text}\n"
        self.statements.insert(index + 1, Statement(self._lines(lines), table))

    def remove_if_empty(self, table: Path) -> None:
        """Remove the heading of a measurement's table that has lost its last key."""
        own = [i for i, one in enumerate(self.statements) if _holds(table, one.path)]
        if len(table) > _STATION and len(own) == 1 and self.statements[own[0]].path == table:
            heading = self.statements[own[0]]
            if heading.is_heading and not comments(heading.text):
                blank = own[0] > 0 and self.statements[own[0] - 1].text.isspace()
                del self.statements[own[0] - blank : own[0] + 1]

    def _last_of(self, table: Path) -> int | None:
        """The last statement after which a key of `table` can stand."""
        return max(
            (
                index
                for index, one in enumerate(self.statements)
                if _holds(one.table, table) and _holds(table, one.path)
            ),
            default=None,
        )

    def _end_of_station(self, station: Path) -> int:
        """The last statement under the last heading that has anything of `station`."""
        end, inside = 0, False
        for index, one in enumerate(self.statements):
            inside = _holds(station, one.path) or (inside and not one.is_heading)
            if inside and one.path:
                end = index
        return end

    def _rewrite(self, index: int, text: str) -> None:
        old = self.statements[index]
        lost = Counter(comments(old.text)) - Counter(comments(text))
        kept = "".join(comment + self._newline for comment in lost.elements())
        self.statements[index] = replace(old, text=kept + text, is_heading=False, key=())

    def _lines(self, text: str) -> str:
        return re.sub(LINE_END, self._newline, text)


def _holds(table: Path, path: Path) -> bool:
    """Whether `path` is `table`, or lies in it."""
    return path[: len(table)] == table


def _in_inline_table(text: str, path: Path, value: Any) -> str:
    whole: Any = tomlkit.value(re.sub(LINE_END, "\n", text))
    table = whole
    while len(path) > 1 and path[0] in table:
        table, path = table[path[0]], path[1:]
    if value is not None:
        for name in reversed(path[1:]):
            value = {name: value}
        table[path[0]] = tomlkit.value(spelt(value))
    elif len(path) == 1:
        table.pop(path[0], None)
    return str(whole.as_string())
