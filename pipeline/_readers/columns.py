"""What a method asks of a table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Columns:
    """The roles that a method needs from a table, and those that it can use.

    Attributes
    ----------
    required, optional
        Names from `ROLE_UNITS`. A method that lists ``record`` keeps time by the records where
        there is no clock, so the reader leaves ``sample_interval`` to it.
    series
        The rows are one recording, in order of time or depth. If not, each row is a reading of
        its own: rows keep the file's order and may share a time, and only a column that names
        a place, not a run, parts them.
    """

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    series: bool = True
