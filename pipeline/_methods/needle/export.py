"""A needle-probe run in the database's words, for a borehole that takes its conductivity."""

from heatprobe._ghfdb.terms import Terms

TERMS = Terms(as_source=lambda _: {"tc_method": "[Lab - line source / full space]"})
