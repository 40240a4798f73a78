"""Groups the rows into sites as the database's portal will, which goes by position alone."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean, stdev

from heatprobe._export.entries import joined, written
from heatprobe._ghfdb.columns import COLUMNS, DEGREE_DECIMALS, Entry
from heatprobe.reducers._core.wording import some

Measurements = Mapping[str, list[Entry]]
"""The rows of each ``station/measurement``."""

_SHARED = ("q", "q_uncertainty", "name", "lat_NS", "long_EW", "p_comment")
_OTHERS = [c.name for c in COLUMNS.values() if c.code.startswith("P") and c.name not in _SHARED]


def share_sites(measurements: Measurements) -> list[str]:
    """Give the rows of each site its one name and heat flow. Returns what the user should know."""
    sites: dict[object, dict[str, list[Entry]]] = defaultdict(dict)
    for name, entries in measurements.items():
        sites[_position(entries[0]) or entries[0]["name"]][name] = entries
    warnings: list[str] = []
    for members in sites.values():
        warnings.extend(_collisions(members))
        parent = _parent([entries[0] for entries in members.values()]) | {"name": _name(members)}
        for entry in _rows(members):
            comment = joined(entry.get("p_comment"), parent.get("p_comment"))
            for column in ("q", "q_uncertainty"):
                entry.pop(column, None)
            entry |= parent | written({"p_comment": comment})
    return warnings


def _position(entry: Entry) -> tuple[float, ...]:
    if "lat_NS" not in entry or "long_EW" not in entry:
        return ()
    return tuple(round(float(entry[column]), DEGREE_DECIMALS) for column in ("lat_NS", "long_EW"))


def _rows(members: Measurements) -> Iterable[Entry]:
    return (entry for entries in members.values() for entry in entries)


def _name(members: Measurements) -> str:
    """The name that all have, or else their station's, or else the first one's."""
    names = [str(entries[0]["name"]) for entries in members.values()]
    stations = {name.partition("/")[0] for name in members}
    unnamed = all(name in members for name in names)
    return stations.pop() if len(members) > 1 and len(stations) == 1 and unnamed else names[0]


def _parent(measurements: list[Entry]) -> Entry:
    relevant = [entry for entry in measurements if entry["relevant_child"] != "[No]"]
    if not relevant:
        return {}
    fluxes = [float(entry.get("q", math.nan)) for entry in relevant]
    # Measurements at one site share their instrument, so their errors do not average away.
    uncertainty = fmean(float(entry.get("q_uncertainty", math.nan)) for entry in relevant)
    comment = ""
    if len(fluxes) > 1 and all(map(math.isfinite, fluxes)):
        uncertainty = math.hypot(uncertainty, stdev(fluxes) / math.sqrt(len(fluxes)))
        comment = f"q is the mean of {len(fluxes)} measurements"
    return written({"q": fmean(fluxes), "q_uncertainty": uncertainty, "p_comment": comment})


def _collisions(members: Measurements) -> Iterator[str]:
    """Where the portal would merge, or lose, what the user keeps apart."""
    rows = list(_rows(members))
    if len(members) == 1 or not (position := _position(rows[0])):
        return
    effects = []
    if len({entry["name"] for entry in rows}) > 1:
        effects.append(f"makes them one site, here named {_name(members)!r} and given their mean")
    if len({(entry.get("q_top"), entry.get("q_bottom")) for entry in rows}) < len(rows):
        effects.append("may overwrite one with another of the same depths")
    if differing := [column for column in _OTHERS if len({e.get(column) for e in rows}) > 1]:
        effects.append(f"keeps only one {' and one '.join(differing)} for all")
    if effects:
        yield (
            f"{some(list(members))} share the position {position[0]}, {position[1]}. The database "
            f"knows a site by its position alone, so it {', and '.join(effects)}. "
            "Give each measurement its own latitude and longitude, or a navigation table."
        )
