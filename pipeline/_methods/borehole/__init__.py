"""The ``borehole`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method(
    "borehole", 5, Columns(("depth", "temperature")), draws_on=("needle", "angstrom"), cores=True
)
