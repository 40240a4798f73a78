"""What a method asks of a table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Columns:
    """The roles that a method needs from a table, and those that it can use."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
