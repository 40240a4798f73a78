"""What the pipeline knows of a method. Its parts load late, so that planning imports no fit."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from heatprobe._readers.columns import Columns
from heatprobe.reducers._core.settings import Settings
from heatprobe.reducers._core.standard import Standard


@dataclass(frozen=True)
class Method:
    """One way to reduce a log. Its modules are found by its name.

    Attributes
    ----------
    order
        Its place in the manual, the example and the summary's columns.
    continuous
        A log is as a rule a whole station's, whose measurements are numbered even if it has one.
    draws_on
        The methods whose products the reducer's ``gather`` turns into input.
    cores
        A table of conductivities against depth may stand beside the log.
    side_files
        The keys of its settings that name other files, which its part ``inputs`` reads.
    joins
        It takes ``sensor_files``, which the reducer's ``join`` makes into one log.
    consults
        A second pass lets each measurement draw on its station, through the reducer's
        ``evidence`` and ``advice``.
    seconds
        Roughly what one small log costs. It sizes the batches and the number of workers.
    """

    name: str
    order: int
    columns: Columns
    continuous: bool = False
    draws_on: tuple[str, ...] = ()
    cores: bool = False
    side_files: tuple[str, ...] = ()
    joins: bool = False
    consults: bool = False
    seconds: float = 0.1

    @property
    def reducer(self) -> ModuleType:
        """The package with its ``reduce``."""
        return import_module(f"heatprobe.reducers.{self.name}")

    @property
    def settings(self) -> type[Settings]:
        """The class of its settings."""
        return self.reducer.Settings

    @property
    def results(self) -> dict[str, Standard]:
        """The results of its own that the summary lists."""
        return import_module(f"heatprobe.reducers.{self.name}._results").RESULTS

    def has(self, hook: str) -> bool:
        """Whether the reducer has an optional function, such as ``split``, without loading it."""
        return hook in dir(self.reducer)

    def part(self, name: str) -> ModuleType:
        """Its module ``figures``, ``example``, ``export``, ``draft`` or ``inputs``."""
        return import_module(f"heatprobe._methods.{self.name}.{name}")
