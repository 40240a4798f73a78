"""The ``downhole`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method("downhole", 8, Columns(("time", "temperature")), seconds=0.3)
