"""The results of its own that the ``rod`` method adds to the summary."""

from heatprobe.reducers._core.standard import Standard

RESULTS: dict[str, Standard] = {}
