"""A seepage transect in the database's words."""

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.terms import Terms

_CELLS: Entry = {
    "q_method": "[Other numerical computations]",
    "c_comment": "undisturbed heat flux from a model of horizontal seepage",
}

TERMS = Terms(lambda *_: [_CELLS], "S")
