"""The database's quality scores: U for uncertainty, M for method, and the perturbation flags.

The rules are those of Fuchs et al. (2023), with the bin edges and the treatment of empty cells
that the database documents for version 0.2 of its toolbox.
"""

import math
from collections.abc import Callable, Mapping
from itertools import product

from heatprobe._ghfdb.columns import Entry
from heatprobe._ghfdb.settings import plain_term

SCHEME = "IHFC, Fuchs et al. (2023), toolbox V0.2 rules, without the 2026 corrigendum"

_PERTURBATIONS = {"S": "S", "E": "E", "TOPO": "T", "PAL": "P", "SUR": "V", "CONV": "C", "HR": "R"}

# All the numbers below are the scheme's: its Table 2 for probes, and its Table 3 for boreholes.
# A score starts at 1, and each criterion adds to it. In a table of edges, the first that a value
# exceeds gives the change. What fits no entry of a table takes the worst.
_WORST = -0.2
_PERCENT_EDGES = (5, 15, 25)  # of relative uncertainty, between U1, U2, U3 and U4
_GRADE_EDGES = (0.75, 0.5, 0.25)  # of the two scores' product, between M1, M2, M3 and M4
_PENETRATION = {10.0: 0.1, 3.0: 0.0, 1.0: -0.1}  # m
_PROBE_TEMPERATURES = {5.0: 0.1, 2.0: 0.0, 1.0: -0.1}
_PROBE_CONDUCTIVITIES = {3.0: 0.0, 1.0: -0.1}
_WATER_DEPTH = {2500.0: 0.0, 1500.0: -0.1}  # m
_TILT = {30.0: _WORST, 10.0: -0.1, -math.inf: 0.0}  # degrees
_FEW_TEMPERATURES = 3  # more make a continuous log
_FEW_CONDUCTIVITIES = 15
_LOCATION = {"actual heat-flow location": 0.0, "other location": -0.1}
_CONDITIONS = {
    "actual in-situ (pt) conditions": "pt",
    **{
        f"{how} in-situ ({what})": what
        for how in ("replicated", "corrected")
        for what in ("p", "t", "pt")
    },
}
_PULSE = "probe - pulse technique"
# The score of a borehole's temperatures, by their kind and by the case.
_LOG = {"logeq": 1.1, "clog": 1.1, "dtseq": 1.1, "cdts": 1.1, "logpert": 0.9}
_SETTLED = (
    *("logeq", "rtdeq", "clog", "cbht", "cht-ft", "crtd"),
    *("odtt-pc", "odtt-tp", "grt", "egrt"),
)
_PERTURBED = ("logpert", "dtspert", "rtdpert", "bht")
_ESTIMATED = ("cpd", "xen", "gtm", "bsr", "unspecified", "other (specify in comments)")
_POINTS = {_SETTLED: 0.9, _PERTURBED: 0.7, _ESTIMATED: 0.5}
_SURFACE_AND_POINT = {_SETTLED: 0.7, _PERTURBED: 0.5, _ESTIMATED: 0.4}
_BOREHOLE_SOURCE = {
    **dict.fromkeys(("in-situ probe", "core-log integration"), 0.1),
    "core samples": 0.0,
    **dict.fromkeys(("cutting samples", "outcrop samples", "well-log interpretation"), -0.1),
}
_BOREHOLE_SATURATION = {
    **dict.fromkeys(("saturated measured in-situ", "saturated measured"), 0.0),
    **dict.fromkeys(("saturated calculated", "recovered"), -0.1),
}


def quality(entry: Entry) -> Entry:
    """The cells that score one determination."""
    uncertainty, method = u_score(entry), m_score(entry)
    return {
        "U_score": uncertainty,
        "M_score": method,
        "Quality_Code": f"{uncertainty}.{method}.{perturbation_flags(entry)}",
        "Quality_Scheme": SCHEME,
    }


def u_score(entry: Entry) -> str:
    """U1 under 5 % relative uncertainty, U2 to 15 %, U3 to 25 %, U4 beyond; Ux if unknown."""
    flux, uncertainty = float(entry.get("qc", 0)), float(entry.get("qc_uncertainty", 0))
    if not flux or not uncertainty:
        return "Ux"
    percent = round(100 * abs(uncertainty / flux), 6)
    low, middle, high = _PERCENT_EDGES
    return f"U{1 + (percent >= low) + (percent > middle) + (percent > high)}"


def m_score(entry: Entry) -> str:
    """M1 to M4 from the product of two scores, with an x if a cell that counts is empty."""
    if not (rules := domain(entry)):
        return "Mx"
    cells = _Cells(entry)
    if rules == "S":
        score = _probe_temperature(cells) * _probe_conductivity(cells)
    else:
        score = _borehole_temperature(cells) * _borehole_conductivity(cells)
    grade = 1 + sum(round(score, 3) < edge for edge in _GRADE_EDGES)
    return f"M{grade}{'x' if cells.found_empty else ''}"


def perturbation_flags(entry: Entry) -> str:
    """Seven places: a capital if corrected, small if not, X if slight, x if not recognised."""
    flags = ""
    for effect, letter in _PERTURBATIONS.items():
        worst_first = {
            "present and not corrected": letter.lower(),
            "present and corrected": letter,
            "present not significant": "X",
            "not recognized": "x",
        }
        terms = _terms(entry, f"corr_{effect}_flag")
        flags += next((flag for term, flag in worst_first.items() if term in terms), "-")
    return flags


def domain(entry: Entry) -> str:
    """S where the rules for probes apply, B for boreholes and mines, else nothing."""
    method = plain_term(str(entry.get("explo_method", "")))
    if method.startswith("probing"):
        return "S"
    return "B" if method.startswith(("drilling", "mining", "tunneling", "indirect")) else ""


def _terms(entry: Entry, name: str) -> list[str]:
    return [plain_term(term) for term in str(entry.get(name, "")).split(";") if term.strip()]


class _Cells:
    """Reads an entry for scoring, and remembers whether a cell that counted was empty."""

    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.found_empty = False

    def number(self, name: str) -> float:
        """NaN if empty, which fails every comparison and so takes the worst penalty."""
        self.found_empty |= name not in self.entry
        return float(self.entry.get(name, math.nan))

    def terms(self, name: str) -> list[str]:
        self.found_empty |= name not in self.entry
        return _terms(self.entry, name) or [""]

    def says(self, name: str, term: str) -> bool:
        return term in _terms(self.entry, name)

    def worst(self, name: str, adjustments: Mapping[str, float]) -> float:
        return min(adjustments.get(term, _WORST) for term in self.terms(name))

    def worst_of(self, adjustment: Callable[..., float], *names: str) -> float:
        return min(adjustment(*terms) for terms in product(*map(self.terms, names)))


def _above(value: float, adjustments: Mapping[float, float]) -> float:
    return next((change for edge, change in adjustments.items() if value > edge), _WORST)


def _probe_temperature(cells: _Cells) -> float:
    score = 1.0 + _above(cells.number("probe_penetration"), _PENETRATION)
    score += _above(cells.number("T_number"), _PROBE_TEMPERATURES)
    if not cells.says("corr_SUR_flag", "present and corrected"):
        water_depth = -cells.number("elevation")
        cells.found_empty |= water_depth <= 0
        score += _above(water_depth, _WATER_DEPTH)
    if not cells.says("corr_T_flag", "tilt corrected"):
        score += _above(cells.number("probe_tilt"), _TILT)
    return score


def _probe_conductivity(cells: _Cells) -> float:
    score = 1.0 + cells.worst("tc_location", _LOCATION)
    score += cells.worst_of(_probe_source, "tc_source", "tc_method", "tc_saturation")
    if not cells.says("tc_location", "literature/unspecified"):
        score += _above(cells.number("tc_number"), _PROBE_CONDUCTIVITIES)
    return score + cells.worst_of(_probe_conditions, "tc_pT_conditions", "tc_method")


def _probe_source(source: str, method: str, saturation: str) -> float:
    laboratory = method.startswith("lab")
    if (source, method, saturation) == ("in-situ probe", _PULSE, "saturated measured in-situ"):
        return 0.1
    if (laboratory or method == _PULSE) and saturation.startswith(
        ("recovered", "saturated measured")
    ):
        return 0.0
    if laboratory and saturation == "saturated calculated":
        return -0.1
    return -0.1 if method.startswith(("estimation - from lithology", "well-log")) else _WORST


def _probe_conditions(conditions: str, method: str) -> float:
    if conditions.startswith("actual") and method == _PULSE:
        return 0.1
    return {"pt": 0.0, "p": -0.1, "t": -0.1}.get(_CONDITIONS.get(conditions, ""), _WORST)


def _borehole_temperature(cells: _Cells) -> float:
    top, bottom = cells.terms("T_method_top"), cells.terms("T_method_bottom")
    if set(top + bottom) <= _LOG.keys() and cells.number("T_number") > _FEW_TEMPERATURES:
        return min(_LOG[method] for method in top + bottom)
    methods, case = (bottom, _SURFACE_AND_POINT) if "sur" in top else (top + bottom, _POINTS)
    scores = {method: score for kind, score in case.items() for method in kind}
    # A method that the case does not list, such as a fibre read at three points, counts as unknown.
    cells.found_empty |= not set(methods) <= scores.keys()
    scores[""] = _SURFACE_AND_POINT[_ESTIMATED]  # the worst of all, since the case is unknown too
    return min(scores.get(method, case[_ESTIMATED]) for method in methods)


def _borehole_conductivity(cells: _Cells) -> float:
    if "q_top" not in cells.entry and "q_bottom" not in cells.entry:
        cells.found_empty = True
        return 0.1
    score = 1.0 + cells.worst("tc_location", _LOCATION) + cells.worst("tc_source", _BOREHOLE_SOURCE)
    if not cells.says("tc_location", "literature/unspecified"):
        score += 0.0 if cells.number("tc_number") > _FEW_CONDUCTIVITIES else -0.1
    score += cells.worst("tc_saturation", _BOREHOLE_SATURATION)
    # Conditions count only as far as corr_IS_flag says that they were considered.
    considered = cells.terms("corr_IS_flag")
    agreed = {
        term: 0.0 if what == "pt" else -0.1
        for term, what in _CONDITIONS.items()
        if f"considered - {what}" in considered
    }
    return score + cells.worst("tc_pT_conditions", agreed)
