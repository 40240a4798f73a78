"""The ``marine`` method, as the pipeline sees it."""

from heatprobe._methods.method import Method
from heatprobe._readers.columns import Columns
from heatprobe.reducers.corrections._settings import SIDE_FILES

METHOD = Method(
    "marine",
    1,
    Columns(("temperature",), ("time", "record", "water_temperature", "tilt", "depth")),
    side_files=SIDE_FILES,
    joins=True,
    consults=True,
    continuous=True,
)
