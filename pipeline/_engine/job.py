"""The unit of work, as it travels to a worker: paths and settings, never arrays."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from heatprobe._campaign.campaign import Log
from heatprobe._engine.basis import basis
from heatprobe._storage.row import Row
from heatprobe._storage.software import fingerprint
from heatprobe._text.digest import digest


class Input(NamedTuple):
    """A file beside the log: its real name, and the two parts of its `fingerprint`."""

    name: str
    checksum: str
    stamp: str = ""


class Advice(NamedTuple):
    """What a station tells one measurement, whose `evidence` came from this `basis`. Both JSON."""

    text: str
    evidence: str
    basis: str


@dataclass(frozen=True, slots=True)
class Job:
    """One log to reduce.

    Attributes
    ----------
    files
        Each other file that the settings name, by that name. The log's ``.tap`` file stands under
        the log's own name.
    upstream
        The measurements of `from_stations`.
    current
        Rows of this log that need no redoing, unless it changes before it is read.
    recorded
        The measurements of this log whose products the ledger lists.
    advice
        For the measurements that a second pass reduces with their station in view.
    """

    folder: Path
    out: Path
    station: str
    log: Log
    files: dict[str, Input]
    from_stations: tuple[str, ...] = ()
    upstream: tuple[Row, ...] = ()
    software: str = field(default_factory=fingerprint)
    current: dict[str, Row] = field(default_factory=dict)
    recorded: frozenset[str] = frozenset()
    advice: dict[str, Advice] = field(default_factory=dict)

    def inputs(self, measurement: str) -> dict[str, str]:
        """The checksum of each file, and the basis of each product, beside the log itself."""
        files = {file.name: file.checksum for file in self._files_of(measurement)}
        return files | {
            row.name: row.basis + row.advice if row.status == "reduced" else row.status
            for row in self.upstream
        }

    def stamps(self, measurement: str) -> str:
        """The times of change of the files whose checksums are only sampled."""
        return " ".join(file.stamp for file in self._files_of(measurement) if file.stamp)

    def basis(self, measurement: str, sha256: str) -> str:
        """What a measurement is made from, if the log's checksum is `sha256`."""
        settings, own = self.log.recipe.checksum, self.log.recipe_of(measurement).checksum
        if own != settings or self.log.sensor_files:  # the whole log's settings decide its cuts
            settings = digest([settings, own, self.log.sensor_files])
        return basis(self.log.source, sha256, settings, self.inputs(measurement), self.software)

    def _files_of(self, measurement: str) -> list[Input]:
        log = self.log
        named = [log.source, *log.sensor_files[1:], *log.recipe_of(measurement).companions()]
        return [self.files[name] for name in named if name in self.files]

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
