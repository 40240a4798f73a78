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
_CONTINUOUS = {"logeq", "clog", "dtseq", "cdts", "logpert"}
_SETTLED = {
    *("logeq", "dtseq", "rtdeq", "clog", "cdts", "cbht", "cht-ft", "crtd"),
    *("odtt-pc", "odtt-tp", "grt", "egrt"),
}
_PERTURBED = {"logpert", "dtspert", "rtdpert", "bht"}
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
    return f"U{1 + (percent >= 5) + (percent > 15) + (percent > 25)}"


def m_score(entry: Entry) -> str:
    """M1 to M4 from the product of two scores, with an x if a cell that counts is empty."""
    if not (rules := domain(entry)):
        return "Mx"
    cells = _Cells(entry)
    if rules == "S":
        score = _probe_temperature(cells) * _probe_conductivity(cells)
    else:
        score = _borehole_temperature(cells) * _borehole_conductivity(cells)
    grade = 1 + sum(round(score, 3) < edge for edge in (0.75, 0.5, 0.25))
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
        return min(adjustments.get(term, -0.2) for term in self.terms(name))

    def worst_of(self, adjustment: Callable[..., float], *names: str) -> float:
        return min(adjustment(*terms) for terms in product(*map(self.terms, names)))


def _above(value: float, adjustments: Mapping[float, float]) -> float:
    return next((change for edge, change in adjustments.items() if value > edge), -0.2)


def _probe_temperature(cells: _Cells) -> float:
    score = 1.0 + _above(cells.number("probe_penetration"), {10: 0.1, 3: 0.0, 1: -0.1})
    score += _above(cells.number("T_number"), {5: 0.1, 2: 0.0, 1: -0.1})
    if not cells.says("corr_SUR_flag", "present and corrected"):
        water_depth = -cells.number("elevation")
        cells.found_empty |= water_depth <= 0
        score += _above(water_depth, {2500: 0.0, 1500: -0.1})
    if not cells.says("corr_T_flag", "tilt corrected"):
        tilt = cells.number("probe_tilt")
        score += 0.0 if tilt <= 10 else -0.1 if tilt <= 30 else -0.2
    return score


def _probe_conductivity(cells: _Cells) -> float:
    score = 1.0 + cells.worst("tc_location", _LOCATION)
    score += cells.worst_of(_probe_source, "tc_source", "tc_method", "tc_saturation")
    if not cells.says("tc_location", "literature/unspecified"):
        score += _above(cells.number("tc_number"), {3: 0.0, 1: -0.1})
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
    return -0.1 if method.startswith(("estimation - from lithology", "well-log")) else -0.2


def _probe_conditions(conditions: str, method: str) -> float:
    if conditions.startswith("actual") and method == _PULSE:
        return 0.1
    return {"pt": 0.0, "p": -0.1, "t": -0.1}.get(_CONDITIONS.get(conditions, ""), -0.2)


def _borehole_temperature(cells: _Cells) -> float:
    top, bottom = cells.terms("T_method_top"), cells.terms("T_method_bottom")
    if "sur" in top:
        methods, settled, perturbed, estimated = bottom, 0.7, 0.5, 0.4
    elif set(top + bottom) <= _CONTINUOUS and cells.number("T_number") > 3:
        methods, settled, perturbed, estimated = top + bottom, 1.1, 0.9, 0.9
    else:
        methods, settled, perturbed, estimated = top + bottom, 0.9, 0.7, 0.5
    scores = dict.fromkeys(_SETTLED, settled) | dict.fromkeys(_PERTURBED, perturbed) | {"": 0.4}
    return min(scores.get(method, estimated) for method in methods)


def _borehole_conductivity(cells: _Cells) -> float:
    if "q_top" not in cells.entry and "q_bottom" not in cells.entry:
        cells.found_empty = True
        return 0.1
    score = 1.0 + cells.worst("tc_location", _LOCATION) + cells.worst("tc_source", _BOREHOLE_SOURCE)
    if not cells.says("tc_location", "literature/unspecified"):
        score += 0.0 if cells.number("tc_number") > 15 else -0.1
    score += cells.worst("tc_saturation", _BOREHOLE_SATURATION)
    # Conditions count only as far as corr_IS_flag says that they were considered.
    agreed = {
        term: 0.0 if what == "pt" else -0.1
        for term, what in _CONDITIONS.items()
        if cells.says("corr_IS_flag", f"considered - {what}")
    }
    return score + cells.worst("tc_pT_conditions", agreed)
