"""The second pass: what a station's measurements, each reduced alone, tell one another.

Evidence never depends on advice, so the outcome is the same in whatever order the work is done.
"""

import json
from collections import defaultdict
from collections.abc import Iterable

from heatprobe._engine.job import Advice
from heatprobe._methods import METHODS
from heatprobe._storage.row import Row
from heatprobe._text.digest import digest

NEW_ADVICE = "the rest of its station bears on it differently"


def advise(method: str, evidence: dict[str, str]) -> dict[str, str]:
    """The advice for those of a station's measurements that get any. All is JSON, by name."""
    station = {name: json.loads(text) for name, text in sorted(evidence.items())}
    advice = METHODS[method].reducer.advice(station)
    return {name: json.dumps(one, sort_keys=True) for name, one in advice.items() if one}


def outstanding(rows: Iterable[Row]) -> dict[str, Advice]:
    """The advice for each of a station's measurements that was reduced with other, or without."""
    by_method = defaultdict(list)
    for row in rows:
        if row.evidence and row.method in METHODS:
            by_method[row.method].append(row)
    due = {}
    for method, own in by_method.items():
        advice = advise(method, {row.measurement: row.evidence for row in own})
        for row in own:
            text = advice.get(row.measurement, "")
            if row.advice != advice_checksum(text):
                due[row.measurement] = Advice(text, row.evidence, row.basis)
    return due


def advice_checksum(text: str) -> str:
    """What a row keeps of its advice."""
    return digest(text) if text else ""
