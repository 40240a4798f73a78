"""The results of its own that the ``marine`` method adds to the summary."""

from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers.corrections._results import RESULTS as CORRECTED

RESULTS: dict[str, Standard] = CORRECTED
