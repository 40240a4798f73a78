"""Counts and lists in messages."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Such as ``1 log`` and ``2 logs``."""
    return f"{count} {noun}{'s' * (count != 1)}"


def some(items: Sequence[object], most: int = 3) -> str:
    """The first `most` of `items`, and how many more there are."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
