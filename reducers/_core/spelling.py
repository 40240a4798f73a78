"""The nearest valid spelling of a name that a user typed."""

import difflib
from collections.abc import Iterable

_LISTED = 12  # more choices than this do not fit a line, so only the nearest is named


def nearest(given: str, valid: Iterable[str], likeness: float = 0.6) -> str | None:
    """The valid name most like `given`, whatever its case. 0.6 is difflib's own least likeness."""
    spelt = {choice.casefold(): choice for choice in sorted(valid)}
    near = difflib.get_close_matches(given.casefold(), spelt, n=1, cutoff=likeness)
    return spelt[near[0]] if near else None


def suggestion(given: str, valid: Iterable[str]) -> str:
    """A sentence with the nearest valid spelling, or with the choices."""
    choices = sorted(valid)
    if near := nearest(given, choices):
        return f"Did you mean {near!r}?"
    if len(choices) <= _LISTED:
        return f"Choose from: {', '.join(choices)}." if choices else "There are none."
    return f"The nearest is {nearest(given, choices, 0.0)!r}."
