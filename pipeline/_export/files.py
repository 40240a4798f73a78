"""What all exports share: how the file is stored, and the account that is given of it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from heatprobe._ghfdb.recognition import is_export
from heatprobe._storage import ownership
from heatprobe._storage.row import Row
from heatprobe.reducers._core.errors import CampaignError


@dataclass
class Export:
    """What an export holds and lacks. Measurements are named ``station/measurement``.

    Attributes
    ----------
    rows
        The number of rows or points written.
    missing
        For each mandatory column with an empty cell, the measurements that lack it.
    left_out
        For each reason why a measurement has no row, the measurements.
    warnings
        What the user should know before handing the file on.
    """

    rows: int = 0
    missing: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, row: Row, reason: str) -> None:
        """Note why a measurement has no row. Its status comes first, if it has no product."""
        if row.status != "reduced":
            reason = f"{row.status}. {row.reason}"
        self.left_out.setdefault(reason, []).append(row.name)


def require_suffix(to: Path, suffixes: Collection[str], format_name: str) -> None:
    """Refuse a file name that other programs would not open as that format."""
    if to.suffix.lower() not in suffixes:
        raise CampaignError(
            f"{to} is no name for a {format_name} export. End it in {' or '.join(suffixes)}."
        )


def store(to: Path, content: bytes) -> None:
    """Write the file. Logs and the summary are such files too, so only an export is replaced."""
    try:
        ownership.write(to, content, lambda path: not path.stat().st_size or is_export(path))
    except OSError as error:
        raise CampaignError(f"{to} cannot be written: {error.strerror}.") from error
