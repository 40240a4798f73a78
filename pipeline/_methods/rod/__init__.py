"""The ``rod`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method("rod", 4, Columns((), ("time", "temperature", "voltage")))
