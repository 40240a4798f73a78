"""Writes names and text the way TOML spells them."""

import json
import re


def quoted(text: str) -> str:
    """`text` as a TOML string."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def table_name(*parts: str) -> str:
    """The dotted name of a table, such as ``station."hf 2".measurement.p03``."""
    return ".".join(p if re.fullmatch(r"[A-Za-z0-9_-]+", p) else quoted(p) for p in parts)
