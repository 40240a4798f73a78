"""What ``init`` tells the user: a few lines, however large the archive is."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath

from heatprobe._campaign.draft.grouping import Group
from heatprobe._campaign.draft.layout import Instrument
from heatprobe._methods.drafting import Found, Survey
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.wording import counted, some

_NAMED = 3  # examples in one sentence
_SUFFIXES = 6  # kinds of file in one sentence


def missing(drafted: list[Instrument]) -> Iterator[str]:
    """Each gap once, with the tables that have it."""
    places = defaultdict(list)
    for one in drafted:
        tables = [(("instrument", one.name), list(one.keys.values()))]
        tables += [(("station", group.name), keys) for group, keys in one.stations]
        for name, keys in tables:
            for key in (key for key in keys if key.value is None):
                places[key.name, key.remark].append(f"[{table_name(*name)}]")
    return (f"{key} in {some(where)}: {remark}." for (key, remark), where in places.items())


def left_out(found: Survey, drafted: list[Instrument]) -> Iterator[str]:
    """The files that no station uses, by kind."""
    yield from found.faults[:_NAMED]
    if more := found.faults[_NAMED:]:
        yield f"{counted(len(more), 'more file')} that cannot be read."
    used = " ".join({key.remark for one in drafted for key in one.keys.values()})
    unused = [path for path in found.pars if str(path) not in used]
    kinds = found.others | {
        "settings that no station needs, or that repeat others, or suit no probe here": unused,
        "tables of positions (name one as navigation to use it)": found.navigation,
        "tables of conductivities (name one as conductivity_file to use it)": found.conductivities,
    }
    yield from (f"{_summed_up(paths)}: {kind}." for kind, paths in kinds.items() if paths)


def checks(groups: list[Group], repeats: dict[Found, Found]) -> Iterator[str]:
    """Copies, logs that will fail, and the guesses that a method made."""
    if repeats:
        pairs = some([f"{copy.path} repeats {log.path}" for copy, log in repeats.items()])
        yield (
            f"copies of one log would count twice: {pairs}. The draft has lines to skip each "
            "copy; remove their # or skip the other."
        )
    damaged = [
        log
        for one in groups
        for log in one.station.logs
        if log.fault and (one.method or not log.lacks_columns)
    ]
    if damaged:
        yield f"these will fail as they are: {some([f'{d.path} ({d.fault})' for d in damaged])}."
    guesses = defaultdict(list)
    for one in (one for one in groups if one.station.check):
        guesses[one.station.check].append(one.name)
    yield from (f"station {some(names)}: {check}" for check, names in guesses.items())


def _summed_up(paths: list[PurePosixPath]) -> str:
    if len(paths) <= _NAMED:
        return some(paths)
    suffixes = Counter(path.suffix.lower() or "with no suffix" for path in paths).most_common()
    counts = some([f"{count} {suffix}" for suffix, count in suffixes], _SUFFIXES)
    return f"{len(paths)} files ({counts})"
