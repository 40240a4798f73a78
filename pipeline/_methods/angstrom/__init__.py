"""The ``angstrom`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method("angstrom", 2, Columns(("time", "temperature")), draws_on=("angstrom",))
