"""The results of its own that the ``seepage`` method adds to the summary."""

from heatprobe.reducers._core.standard import Standard

RESULTS: dict[str, Standard] = {
    "velocity": Standard("seepage velocity", "m s-1"),
}
