"""Former names of what is now in `propagation`."""

from heatprobe.reducers._statistics.propagation import Budget, Estimate, perturbed, scaled, total

__all__ = ["Budget", "Estimate", "perturbed", "scaled", "total"]
