"""The ``needle`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns

METHOD = Method("needle", 3, Columns(("time", "temperature"), ("power",)))
