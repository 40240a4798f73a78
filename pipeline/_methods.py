"""The table of methods. A row names its parts, so that planning imports none of the fits."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from heatprobe.reducers._settings.base import Settings


@dataclass(frozen=True)
class Columns:
    """The roles that a method needs from a table, and those that it can use."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method:
    """One way to reduce a log. Its modules are found by its name.

    Attributes
    ----------
    continuous
        A log may hold several measurements, which the reducer's ``split`` finds.
    draws_on
        The methods whose products the reducer's ``gather`` turns into input.
    cores
        A table of conductivities against depth may stand beside the log.
    seconds
        Roughly what one small log costs. It sizes the batches and the number of workers.
    """

    name: str
    columns: Columns
    continuous: bool = False
    draws_on: tuple[str, ...] = ()
    cores: bool = False
    seconds: float = 0.1

    @property
    def settings(self) -> type[Settings]:
        """The class of its settings."""
        module = import_module(f"heatprobe.reducers._settings.{self.name}")
        return getattr(module, f"{self.name.title()}Settings")

    @property
    def reducer(self) -> ModuleType:
        """The package with its ``reduce``."""
        return import_module(f"heatprobe.reducers.{self.name}")

    @property
    def figures(self) -> ModuleType:
        """The module with its ``draw``."""
        return import_module(f"heatprobe._figures.{self.name}")


_MARINE = Columns(("temperature",), ("time", "record", "water_temperature", "tilt", "depth"))

METHODS = {
    method.name: method
    for method in (
        Method("marine", _MARINE, continuous=True),
        Method("angstrom", Columns(("time", "temperature")), draws_on=("angstrom",)),
        Method("needle", Columns(("time", "temperature"), ("power",))),
        Method("rod", Columns((), ("time", "temperature", "voltage"))),
        Method(
            "borehole",
            Columns(("depth", "temperature")),
            draws_on=("needle", "angstrom"),
            cores=True,
        ),
        Method("ring", Columns(("time", "temperature")), seconds=0.6),
        Method("seepage", Columns(("depth", "temperature"), ("distance",)), draws_on=("marine",)),
    )
}
