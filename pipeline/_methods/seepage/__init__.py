"""The ``seepage`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method(
    "seepage", 7, Columns(("depth", "temperature"), ("distance",)), draws_on=("marine",)
)
