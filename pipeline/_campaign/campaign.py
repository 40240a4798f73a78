"""A checked campaign: its stations, their logs and their settings."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from heatprobe._campaign.finding import Finder
from heatprobe._campaign.recipe import Recipe
from heatprobe.reducers._core.errors import CampaignError
from heatprobe.reducers._core.spelling import suggestion


@dataclass(frozen=True, slots=True)
class Log:
    """One source of measurements.

    Attributes
    ----------
    source
        The file, relative to the campaign; empty where only other stations' products are reduced.
    name
        The measurement's name, or the stem of the names of its pieces.
    pieces
        The recipes of the pieces that have a table of their own.
    sensor_files
        The files of a log that has one for each sensor. `source` is the first of them.
    namesakes
        The station's other logs whose names a piece of this one could take, by folded name.
    """

    source: str
    name: str
    recipe: Recipe
    pieces: dict[str, Recipe] = field(default_factory=dict)
    sensor_files: tuple[str, ...] = ()
    namesakes: dict[str, str] = field(default_factory=dict)

    @property
    def lone_piece(self) -> str | None:
        """The name that gives way to the plain stem if the log holds no other measurement.

        A continuous log's only measurement is ``<stem>-01``, as it has been since the first
        release. A log that asks for corrections is named like those of every other method.
        """
        corrections = getattr(self.recipe.fit, "corrections", ())
        return f"{self.name}-01" if self.recipe.method.continuous and corrections else None

    def recipe_of(self, measurement: str) -> Recipe:
        """The settings of one of its measurements."""
        if measurement == self.name and self.lone_piece:  # a table outlasts the change of name
            measurement = self.lone_piece
        return self.pieces.get(measurement, self.recipe)


@dataclass(frozen=True)
class Station:
    """A station's logs.

    Attributes
    ----------
    absences
        What its tables name and the folder lacks.
    unseen
        The folders that its patterns lead into and that could not be listed, each with the cause.
    """

    name: str
    logs: list[Log]
    from_stations: tuple[str, ...]
    absences: list["Absence"]
    unseen: dict[str, str]


@dataclass(frozen=True)
class Absence:
    """A pattern or a measurement's table that matches no file: a typing error, or a log gone."""

    message: str
    pattern: str = ""
    measurement: str = ""


@dataclass(frozen=True)
class Campaign:
    """The checked campaign. `stages` orders its stations, each after those that it draws on."""

    file: Path
    title: str
    stations: dict[str, Station]
    stages: list[list[str]]
    finder: Finder

    @property
    def folder(self) -> Path:
        """Where its patterns start."""
        return self.file.parent

    def select(self, names: Collection[str]) -> set[str]:
        """The stations called `names`, or all of them if there are no names."""
        for name in names:
            if name not in self.stations:
                raise CampaignError(
                    f"{self.file} has no station {name!r}. {suggestion(name, self.stations)}"
                )
        return set(names or self.stations)
