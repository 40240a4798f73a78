"""A thin-rod transducer in the database's words."""

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Terms

# The template's "other" is misspelt and the portal refuses it; this term is known to both.
_CELLS: Entry = {
    "q_method": "[Other numerical computations]",
    "c_comment": "thin-rod heat flux transducer",
}

TERMS = Terms(lambda *_: [_CELLS], "B")
