"""Thermistor logs in; conductivity, diffusivity, gradient and heat flux out."""

from heatprobe._api import figures, make_log, open_results, read, reduce
from heatprobe._readers.reader import Reader
from heatprobe._version import VERSION as __version__
from heatprobe.reducers._core.errors import CampaignError, DataError, HeatprobeError

__all__ = [
    "CampaignError",
    "DataError",
    "HeatprobeError",
    "Reader",
    "__version__",
    "figures",
    "make_log",
    "open_results",
    "read",
    "reduce",
]
