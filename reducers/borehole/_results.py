"""The results of its own that the ``borehole`` method adds to the summary."""

from heatprobe.reducers.corrections._results import RESULTS

__all__ = ["RESULTS"]
