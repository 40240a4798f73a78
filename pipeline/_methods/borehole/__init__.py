"""The ``borehole`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns
from heatprobe.reducers.corrections._settings import SIDE_FILES

METHOD = Method(
    "borehole",
    5,
    Columns(("depth", "temperature"), ("conductivity",)),
    draws_on=("needle", "angstrom", "downhole", "recovery"),
    cores=True,
    side_files=SIDE_FILES,
)
