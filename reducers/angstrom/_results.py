"""The results of its own that the ``angstrom`` method adds to the summary."""

from heatprobe.reducers._core.standard import Standard

RESULTS: dict[str, Standard] = {
    "apparent_diffusivity": Standard("apparent thermal diffusivity", "m2 s-1"),
}
