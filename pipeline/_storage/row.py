"""What is known of one measurement: a line of the summary."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from heatprobe._methods import RESULTS
from heatprobe._storage.files import checksum
from heatprobe._text.digest import digest
from heatprobe._text.numbers import with_uncertainty

Status = Literal["reduced", "failed", "skipped", "stale"]
STATUSES: tuple[Status, ...] = ("reduced", "skipped", "failed", "stale")


@dataclass(frozen=True, slots=True)
class Row:
    """One measurement's state and headline results.

    Attributes
    ----------
    source, product
        File names, relative to the campaign and to the output folder.
    checksum
        SHA-256 of the product.
    warnings, notes, assumed
        Flag codes, and names of results that were not measured, with spaces between.
    values
        The finite results and site facts, in the product's units.
    basis
        What it was made from. Empty after a passing fault, which is tried again.
    pieces
        How many measurements its log holds.
    evidence, advice
        What it tells its station, as JSON; and a checksum of what the station told it, if anything.
    stamps
        The times of change of inputs that are too large to checksum whole.
    reviewed, comments
        The warnings that have been looked at, and a line ``code: comment`` for each that has one.
    """

    station: str
    measurement: str
    method: str
    status: Status
    reason: str = ""
    source: str = ""
    product: str = ""
    checksum: str = ""
    warnings: str = ""
    notes: str = ""
    assumed: str = ""
    date: str = ""
    values: dict[str, float] = field(default_factory=dict)
    basis: str = ""
    pieces: int = 1
    evidence: str = ""
    advice: str = ""
    stamps: str = ""
    reviewed: str = ""
    comments: str = ""

    @property
    def name(self) -> str:
        """``station/measurement``."""
        return f"{self.station}/{self.measurement}"

    @property
    def result(self) -> str:
        """A short name for its results and warnings, which changes when they do."""
        # Six digits, so that the last bits of another machine's arithmetic change nothing.
        values = {
            name: f"{value:.6g}"
            for name, value in self.values.items()
            if name.removesuffix("_uncertainty") in RESULTS
        }
        return digest([values, sorted(self.warnings.split())])[:8] if self.product else ""

    @property
    def unreviewed(self) -> list[str]:
        """The warnings that still ask for a look."""
        return [code for code in self.warnings.split() if code not in self.reviewed.split()]

    def formatted(self, name: str, factor: float = 1.0) -> str:
        """A result with its uncertainty, both times `factor`, and a star if it was assumed."""
        if name not in self.values:
            return ""
        uncertainty = self.values.get(f"{name}_uncertainty", 0.0)
        star = "*" if name in self.assumed.split() else ""
        return with_uncertainty(self.values[name] * factor, uncertainty * factor) + star

    def outdated(self, reason: str) -> "Row":
        """The same measurement, with none of its values shown as current."""
        return Row(self.station, self.measurement, self.method, "stale", reason, self.source)


def tally(rows: list[Row]) -> str:
    """Such as ``42 reduced (3 with warnings), 1 failed``."""
    counts = Counter(row.status for row in rows)
    warned = sum(bool(row.warnings) for row in rows)
    seen = sum(bool(row.warnings) and not row.unreviewed for row in rows)
    looked_at = f", {seen} of them looked at" if seen else ""
    remarks = {"reduced": f" ({warned} with warnings{looked_at})" if warned else ""}
    parts = [f"{counts[s]} {s}{remarks.get(s, '')}" for s in STATUSES if counts[s]]
    return ", ".join(parts) or "No measurements"


def verified(row: Row, out: Path) -> Row:
    """The row itself if its product is the file that was stored, and otherwise a stale one."""
    if row.status != "reduced" or checksum(out / row.product) == row.checksum:
        return row
    return row.outdated("Its product is missing, damaged or newer than the summary. Reduce again.")
