"""What all exports share: how the file is stored, and the account that is given of it."""

import hashlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from heatprobe._ghfdb.recognition import is_export
from heatprobe._storage import ownership
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import STATE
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


def store(out: Path, to: Path, content: bytes, export: Export) -> None:
    """Write the file. Logs and the summary are such files too, so only an export is replaced.

    People fill an export's empty cells by hand. So one that is not as it was written from the
    output folder `out` is kept beside the new one.
    """
    record = out / STATE / "exports.sha256"
    written = record.read_text().split() if record.is_file() else []
    written.append(hashlib.sha256(content).hexdigest())
    try:
        if ownership.is_ours(to, is_export) and checksum(to) not in written:
            kept = ownership.keep_aside(to, is_export)
            export.warnings.append(f"{to} may have been edited, and is kept as {kept.name}.")
        ownership.write(to, content, lambda path: not path.stat().st_size or is_export(path))
    except OSError as error:
        raise CampaignError(f"{to} cannot be written: {error.strerror}.") from error
    if record.parent.is_dir():
        with suppress(OSError):  # an archive may be read-only
            ownership.write(record, "\n".join(dict.fromkeys(written)).encode(), ownership.internal)
