"""The unit of work, as it travels to a worker: paths and settings, never arrays."""

from dataclasses import dataclass, field
from pathlib import Path

from heatprobe._campaign.loading import Log
from heatprobe._engine.basis import basis
from heatprobe._storage.row import Row
from heatprobe._storage.software import fingerprint
from heatprobe._text.digest import digest


@dataclass(frozen=True, slots=True)
class Job:
    """One log to reduce.

    Attributes
    ----------
    files
        For each other file that the settings name, its real name and its checksum. The log's
        ``.tap`` file stands under the log's own name.
    upstream
        The measurements of `from_stations`.
    current
        Rows of this log that need no redoing, unless it changes before it is read.
    """

    folder: Path
    out: Path
    station: str
    log: Log
    files: dict[str, tuple[str, str]]
    from_stations: tuple[str, ...] = ()
    upstream: tuple[Row, ...] = ()
    software: str = field(default_factory=fingerprint)
    current: dict[str, Row] = field(default_factory=dict)

    def inputs(self, measurement: str) -> dict[str, str]:
        """The checksum of each file, and the basis of each product, beside the log itself."""
        named = [self.log.source, *self.log.recipe_of(measurement).companions()]
        files = dict(self.files[name] for name in named if name in self.files)
        return files | {
            r.name: r.basis if r.status == "reduced" else r.status for r in self.upstream
        }

    def basis(self, measurement: str, sha256: str) -> str:
        """What a measurement is made from, if the log's checksum is `sha256`."""
        settings = self.log.recipe.checksum
        if measurement in self.log.pieces:  # the whole log's settings decide where it is cut
            settings = digest([settings, self.log.pieces[measurement].checksum])
        return basis(self.log.source, sha256, settings, self.inputs(measurement), self.software)

    def failure(self, reason: str) -> Row:
        """The row for a fault that is not the log's, so that the next run tries again."""
        log = self.log
        return Row(self.station, log.name, log.recipe.method.name, "failed", reason, log.source)


@dataclass(frozen=True)
class Batch:
    """Jobs of one station that run one after the other. `seconds` is a rough cost."""

    jobs: list[Job]
    seconds: float

    @property
    def name(self) -> str:
        """The station and the span of its logs."""
        first, last = self.jobs[0], self.jobs[-1]
        span = first.log.name if first is last else f"{first.log.name} to {last.log.name}"
        return f"{first.station}: {span}"
