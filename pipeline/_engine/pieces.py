"""From a log's files to the raw dataset of each measurement in it."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

from heatprobe._campaign.campaign import Log
from heatprobe._campaign.finding import folded
from heatprobe._campaign.recipe import Recipe
from heatprobe._engine.job import Job
from heatprobe._readers.registry import read_source
from heatprobe._readers.source import Source
from heatprobe._storage.files import patiently
from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._core.splitting import Piece, split_log


def load_sources(job: Job) -> list[Source]:
    """The content of the log's files: one as a rule, and none where it is only other products."""
    names = job.log.sensor_files or filter(None, [job.log.source])
    return [patiently(partial(Source.load, job.folder / name, job.folder)) for name in names]


def honour_skip(recipe: Recipe) -> None:
    """Stop at a measurement that the campaign leaves out."""
    if recipe.work.skip:
        raise NothingToReduce("skip is set in the campaign file")


@dataclass(frozen=True)
class Pieces:
    """The measurements of one log by name, and the files that they were read from."""

    logs: dict[str, Piece]
    sources: list[Source]

    @classmethod
    def of(cls, log: Log, sources: list[Source], recipe: Recipe | None = None) -> Self:
        """Read and split a log. `recipe` gives other reading settings than the whole log's."""
        if not sources:
            return cls({log.name: xr.Dataset()}, sources)
        method, fit = log.recipe.method, log.recipe.fit
        own = (lambda part: method.reducer.split(part, fit)) if method.has("split") else None
        raw = _read(log, sources, recipe or log.recipe)
        found = split_log(raw, own, method.has("pools") and method.reducer.pools(raw))
        if not found:
            raise NothingToReduce("no penetration was found", "If there is one, set picks")
        logs = {log.name + suffix: piece for suffix, piece in found.items()}
        if list(logs) == [log.lone_piece]:
            logs = {log.name: logs.popitem()[1]}
        _refuse_namesakes(log, list(logs))
        return cls(logs, sources)

    @property
    def sha256(self) -> str:
        """The checksum of the log's first file."""
        return self.sources[0].sha256 if self.sources else ""

    def as_set(self, log: Log, name: str) -> xr.Dataset:
        """One measurement, read again if its own table changes how the log is read."""
        recipe, piece = log.recipe_of(name), self.logs[name]
        honour_skip(recipe)
        if recipe.reading != log.recipe.reading:
            again = Pieces.of(log, self.sources, recipe).logs.get(name)
            if again is None or not _overlap(piece, again):
                raise DataError(
                    "with this measurement's own reading settings the log splits differently",
                    "Move those settings to the station",
                )
            piece = again
        if isinstance(piece, DataError):
            raise piece
        return piece


def _read(log: Log, sources: list[Source], recipe: Recipe) -> xr.Dataset:
    method = recipe.method
    parts = [read_source(source, recipe.reading, method.columns) for source in sources]
    if not log.sensor_files:
        return parts[0]
    named = [
        one.assign_attrs(source_file=n) for one, n in zip(parts, log.sensor_files, strict=True)
    ]
    joined: xr.Dataset = method.reducer.join(named, log.recipe.fit)
    formats = dict.fromkeys(part.attrs["source_format"] for part in parts)
    return joined.assign_attrs(source_format=" ".join(formats))


def _refuse_namesakes(log: Log, names: list[str]) -> None:
    for name in map(folded, names):
        for taken, file in log.namesakes.items():
            if f"{name}-".startswith(f"{taken}-"):
                raise DataError(
                    f"it holds several measurements, and one of them and {file} could write one "
                    "product",
                    "Rename one of the files, or give them a station each",
                )


def _overlap(one: Piece, other: Piece) -> bool:
    """Whether two readings of a piece are of the same stretch of the log."""
    if isinstance(one, DataError) or isinstance(other, DataError):
        return True
    records = one["record"].values
    return bool(
        np.isin(one.attrs.get("penetration_record", records[records.size // 2]), other["record"])
    )
