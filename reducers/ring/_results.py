"""The results of its own that the ``ring`` method adds to the summary."""

from heatprobe.reducers._core.standard import Standard

RESULTS: dict[str, Standard] = {}
