"""The export has no use for a ring heater: it gives no heat flux, and no borehole draws on it."""

from heatprobe._ghfdb.terms import Terms

TERMS = Terms()
