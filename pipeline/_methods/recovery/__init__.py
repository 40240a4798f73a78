"""The ``recovery`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method("recovery", 9, Columns(("time", "temperature"), ("depth",), series=False))
