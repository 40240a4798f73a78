"""The draft's text: instruments that the stations share, and then the stations."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from heatprobe._campaign.draft.grouping import Group, literal
from heatprobe._methods import METHODS
from heatprobe._methods.drafting import GAP, Found, Key, Survey
from heatprobe._text.toml import quoted, table_name
from heatprobe.reducers._core.wording import counted

_HEAD = f"""\
# Drafted by `heatprobe init`. Check each value: they go into your results.
# A run stops until every value that reads "{GAP}" has been replaced.
# A quantity has a unit, and may have a standard uncertainty: "600 ± 6 J/m".
# A key may also stand in a station's table, or in [station.NAME.measurement.NAME]; the later wins.
"""
_OFFERS = 3  # side tables that one station is offered


@dataclass
class Instrument:
    """An instrument's table, and its stations with the keys that are theirs alone."""

    name: str
    keys: dict[str, Key] = field(default_factory=dict)
    stations: list[tuple[Group, list[Key]]] = field(default_factory=list)


def instruments(groups: list[Group], found: Survey) -> list[Instrument]:
    """One instrument for all the stations that need the same keys."""
    known: dict[object, Instrument] = {}
    kinds: Counter[str] = Counter()
    for one in groups:
        keys, first = list(_keys(one, found)), one.station.logs[0]
        shared = [key for key in keys if not key.of_station]
        telling = [key[:2] for key in shared if not key.harmless or (key.value and not key.offered)]
        identity = (first.format, first.sensors, *telling, None if one.method else first.roles)
        if identity not in known:
            kind = one.method.name if one.method else "logger"
            kinds[kind] += 1
            known[identity] = Instrument(kind if kinds[kind] == 1 else f"{kind}-{kinds[kind]}")
        known[identity].keys |= {key.name: key for key in shared}
        known[identity].stations.append((one, [key for key in keys if key.of_station]))
    return list(known.values())


def campaign_text(
    title: str, drafted: list[Instrument], found: Survey, repeats: dict[Found, Found]
) -> str:
    """The whole file. `repeats` holds the copies, for each of which a way to skip it is offered."""
    tables = [f"{_HEAD}title = {quoted(printable(title))}\n"]
    tables += [_table(("instrument", one.name), one.keys.values()) for one in drafted]
    for instrument in drafted:
        for one, keys in instrument.stations:
            keys = [Key("instrument", quoted(instrument.name)), _files(one), *keys]
            tables.append(_table(("station", one.name), [*keys, *_side_tables(one, found)]))
            for log in () if one.station.joined else filter(repeats.get, one.station.logs):
                skip = Key("skip", "true", f"the readings of {repeats[log].path}", offered=True)
                name = ("station", one.name, "measurement", printable(log.path.stem))
                tables.append(f"# {_table(name, [skip])}")
    return "\n".join(tables)


def printable(text: str) -> str:
    """A name must not end a comment, or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", "?", text)


def _keys(one: Group, found: Survey) -> Iterator[Key]:
    if one.method:
        yield Key("method", quoted(one.method.name), "judged from the logs")
        yield from one.method.part("draft").keys(one.station, found)
    else:
        yield Key("method", None, f"one of {', '.join(METHODS)}, and then that method's keys")
        if one.station.logs[0].lacks_columns:
            yield Key(
                "columns", None, "which column is which, such as { time = 1, temperature = 2 }"
            )
    if any(log.uncalibrated for log in one.station.logs):
        example = '{ kind = "polynomial", scale = 65536, coefficients = [...] }'
        yield Key("calibration", None, f"how readings become °C, such as {example}")


def _files(one: Group) -> Key:
    listed, count = ", ".join(map(quoted, one.patterns)), len(one.station.logs)
    if one.station.joined:
        return Key("sensor_files", f"[{listed}]", "check the order: the deepest comes first")
    value = listed if len(one.patterns) == 1 else f"[{listed}]"
    return Key("files", value, counted(count, "log"))


def _side_tables(one: Group, found: Survey) -> Iterator[Key]:
    sides = [("navigation", found.navigation, "positions and times")]
    if one.method and one.method.cores:
        sides.append(("conductivity_file", found.conductivities, "conductivities, for a heat flux"))
    for name, paths, content in sides:
        near = [path for path in paths if path.parent in one.station.logs[0].path.parents] or paths
        for path in near[:_OFFERS]:
            yield Key(name, quoted(literal(path)), f"seems to hold {content}", offered=True)


def _table(name: tuple[str, ...], keys: Iterable[Key]) -> str:
    lines = [f"[{table_name(*name)}]"]
    for key in keys:
        remark = f"  # {printable(key.remark)}" if key.remark else ""
        lines.append(f"{'# ' * key.offered}{key.name} = {key.value or quoted(GAP)}{remark}")
    return "\n".join(lines) + "\n"
