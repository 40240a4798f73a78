"""Thermistor logs in; conductivity, diffusivity, gradient and heat flux out."""

from heatprobe._api import figures, open_results, read, reduce
from heatprobe._version import VERSION as __version__
from heatprobe.reducers._core.errors import CampaignError, DataError, HeatprobeError

__all__ = [
    "CampaignError",
    "DataError",
    "HeatprobeError",
    "__version__",
    "figures",
    "open_results",
    "read",
    "reduce",
]
