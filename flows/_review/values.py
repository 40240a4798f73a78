"""A key's value as TOML spells it, and as a person types it into a form."""

import re
import tomllib
from contextlib import suppress
from datetime import date, time
from typing import Any

from heatprobe._text.toml import quoted, table_name

_LONGEST_LINE = 80  # a longer list of tables gets a line for each


def spelt(value: Any) -> str:
    """`value` as TOML."""
    match value:
        case str():
            return quoted(value)
        case bool():
            return str(value).lower()
        case date() | time():
            return value.isoformat()
        case dict():
            pairs = ", ".join(f"{table_name(key)} = {spelt(item)}" for key, item in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        case list():
            return f"[{', '.join(map(spelt, value))}]"
    return repr(value)


def spelt_for_file(value: Any) -> str:
    """`spelt`, on several lines where one would be hard to read."""
    line = spelt(value)
    if len(line) <= _LONGEST_LINE or not (isinstance(value, list) and isinstance(value[0], dict)):
        return line
    return "[\n" + "".join(f"    {spelt(item)},\n" for item in value) + "]"


def typed(text: str) -> Any:
    """The value of what was typed: TOML, in which the quotes and a list's brackets may be left out.

    Raises
    ------
    ValueError
        If it starts as a string, a list or a table does, and is none.
    """
    text = text.strip()
    with suppress(ValueError):
        return _toml(text)
    if text.startswith(("[", "{", '"', "'")):
        raise ValueError(
            "this is not TOML. Close each bracket, and put each quantity in a list in quotes: "
            '["10 s", "90 s"].'
        )
    parts = text.split("," if re.fullmatch(r"\d+( *, *\d+)+", text) else ", ")
    return text if len(parts) == 1 else [typed(part) for part in parts]


def for_typing(value: Any) -> str:
    """The shortest text that `typed` reads as `value`."""
    with suppress(ValueError):
        if isinstance(value, str) and value.isprintable() and value and typed(value) == value:
            return value
    return spelt(value)


def _toml(text: str) -> Any:
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except RecursionError as error:
        raise ValueError from error
    return value
