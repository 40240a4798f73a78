"""The results of its own that the ``recovery`` method adds to the summary."""

from heatprobe.reducers._core.standard import Standard

RESULTS = {"formation_temperature": Standard("undisturbed temperature of the formation", "degC")}
