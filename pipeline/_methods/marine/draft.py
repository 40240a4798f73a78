"""What ``init`` knows of the ``marine`` method: how a cruise names its files, and its ``.par``."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from heatprobe._methods.drafting import Found, Key, Station, Survey, apart, grouped
from heatprobe._readers.par import Parameters
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.robust import median

_CONTINUOUS = ("rbr", "ucsc")
# The station's name, then the penetration's number (t2h17p10, HF3_1) or letters (MV9520A2).
_NAMES = (
    re.compile(r"(?is)(.*\d)(?:[-_ ]?p(?:en)?|[-_ ])\d+[a-z]?"),
    re.compile(r"(?is)(.*?\d\d|.*\d)[a-z]{1,3}(?:\d[a-z]?)?"),
)
_TITLE = re.compile(r"\s*0*([^\W0]\w{0,19})[ \t]+\S+[ \t]+['\"]")
_MOST = 0.8  # of a folder's files follow a convention; the rest are damaged, copied or renamed

# What tells a probe's outriggers from other loggers of one temperature is that they enter together.
_FEWEST_LOGGERS = 3  # two may be a drilling tool and its spare, and give no test of a gradient
_STEP = 20.0  # s; friction warms a sensor within this, and the loggers' clocks agree about as well
_QUIET_STEPS = 3  # a probe hangs in the bottom water for a minute at least before it enters
_QUIET = 0.01  # K in a step; bottom water is steadier than this, and a deck or a laboratory is not
_FRICTION = 0.05  # K; the least rise of a sensor that enters
_SETTLED = 12  # steps; after four minutes the gradient outweighs the friction
_MOST_STEPS = 500_000  # four months, beyond which the logs are a mooring's

_OPTIONAL = ("conductivity", "tau_range", "heat_capacity_coefficients")
_HARMLESS = ("conductivity", "pulse_length", "pulse_energy")
_ASK = {
    "radius": 'the outer radius of the sensor tube, such as "4.76 mm"',
    "sensor_spacing": 'the distance between sensors, such as "0.30 m"',
    "sample_interval": 'the time from one record to the next, such as "10 s"',
    "pulse_length": 'how long the heater is on, such as "20 s"',
    "pulse_energy": 'the energy of the heat pulse, such as "600 J/m"; if it is not known, '
    'write conductivity = "0.9 W/m/K" or the like in its place',
    "conductivity": 'what to assume for the penetrations with no heat pulse, such as "0.9 W/m/K"',
}


def stations(logs: list[Found]) -> Iterator[Station]:
    """Single penetrations by their station, each continuous log, and each set of outriggers."""
    yield from _pen_stations([log for log in logs if log.format == "pen"])
    others = [log for log in logs if log.format != "pen"]
    yield from apart(
        log
        for log in others
        if log.format in _CONTINUOUS or log.roles & {"water_temperature", "tilt"}
    )
    yield from _outrigger_stations(others)


def _pen_stations(logs: list[Found]) -> Iterator[Station]:
    """Parts the ``.pen`` files of one folder by station, and those of a station by probe."""
    labels = dict.fromkeys(logs, "")
    for label in (_station_in_name, _station_in_title):
        named = {log: name for log in logs if (name := label(log))}
        if named and len(named) >= _MOST * sum(not log.fault for log in logs):
            labels = {log: named.get(log) or named[_most_like(log, list(named))] for log in logs}
            break
    found = grouped(logs, labels.__getitem__)
    for name, members in found.items():
        usual = Counter(log.sensors for log in members if log.sensors).most_common(1) or [(0, 0)]
        probes = {log: log.sensors or usual[0][0] for log in members}
        for same in grouped(members, probes.__getitem__).values():
            yield Station(name if len(found) > 1 else "", same)


def _station_in_name(log: Found) -> str:
    return next(
        (found[1].lower() for name in _NAMES if (found := name.fullmatch(log.path.stem))), ""
    )


def _station_in_title(log: Found) -> str:
    return found[1] if (found := _TITLE.match(log.title)) else ""


def _most_like(log: Found, others: list[Found]) -> Found:
    """The file whose name starts most like this one's."""

    def shared(other: Found) -> int:
        names = [log.path.stem.casefold(), other.path.stem.casefold()]
        return len(os.path.commonprefix(names))  # noqa: RUF071 (not paths)

    return max(others, key=shared)


class _Logger(NamedTuple):
    log: Found
    time: Floats
    temperature: Floats


def _outrigger_stations(logs: list[Found]) -> Iterator[Station]:
    """A station for each set of dated logs that ran together and show a penetration."""
    single = [
        log
        for log in logs
        if log.sensors == 1 and "time_origin" in log.header and not log.roles & {"power", "tilt"}
    ]
    for loggers in _simultaneous(single) if len(single) >= _FEWEST_LOGGERS else ():
        if len(loggers) >= _FEWEST_LOGGERS and (warming := _warming(loggers)) is not None:
            check = (
                "its sensor_files must run from the deepest logger up. They were put in order of "
                "how warm they get in the sediment; compare that with the deck log."
            )
            yield Station("", [loggers[i].log for i in np.argsort(-warming)], True, check)


def _simultaneous(logs: list[Found]) -> list[list[_Logger]]:
    """The sets of loggers that were all running at one moment."""
    loggers = []
    for log in logs:
        with suppress(DataError, OSError):
            whole = log.read()
            origin = datetime.fromisoformat(whole.attrs["time_origin"]).timestamp()
            loggers.append(
                _Logger(log, origin + whole["time"].values, whole["temperature"].values[:, 0])
            )
    sets: list[list[_Logger]] = []
    for logger in sorted(loggers, key=lambda one: one.time[0]):
        if not sets or logger.time[0] >= min(one.time[-1] for one in sets[-1]):
            sets.append([])
        sets[-1].append(logger)
    return sets


def _warming(loggers: list[_Logger]) -> Floats | None:
    """Each logger's rise over the bottom water after a penetration, K; None if there is none."""
    start, end = max(one.time[0] for one in loggers), min(one.time[-1] for one in loggers)
    if not (_QUIET_STEPS + _SETTLED + 1) * _STEP < end - start < _MOST_STEPS * _STEP:
        return None
    time = np.arange(start, end, _STEP)
    table = np.column_stack([np.interp(time, one.time, one.temperature) for one in loggers])
    steps = median(np.diff(table, axis=0), axis=1)
    rises = []
    for at in np.flatnonzero(steps[:-_SETTLED] > _FRICTION).tolist():
        # The step just before is passed over, since the entry may have begun within it.
        quiet = slice(max(at - 1 - _QUIET_STEPS, 0), max(at - 1, 0))
        # Friction fades, whereas a heater goes on warming.
        fades = steps[at + _SETTLED] < _QUIET
        if fades and steps[quiet].size and np.abs(steps[quiet]).max() < _QUIET:
            rises.append(table[at + _SETTLED] - table[quiet.stop])
    return median(np.array(rises)) if rises else None


def keys(station: Station, survey: Survey) -> Iterator[Key]:
    """What the logs do not say, from the ``.par`` files where those agree."""
    logs, kind = station.logs, station.logs[0].format
    sound = [log for log in logs if not log.fault]
    if kind == "pen":  # a run in bottom water needs no conductivity
        sound = [log for log in sound if "penetration_record" in log.header] or sound
    pars = {} if station.joined else _pars_for(logs, survey)
    pulsed = [log for log in sound if kind != "pen" or "pulse_record" in log.header]
    pulsed = [] if station.joined else pulsed  # outriggers have no heater
    own_energy = [kind == "ucsc" or "pulse_energy" in log.header for log in pulsed]
    needs = {
        "radius": True,
        "sensor_spacing": True,
        "sample_interval": kind not in _CONTINUOUS and "time" not in logs[0].roles,
        "pulse_length": bool(pulsed) and kind != "ucsc",
        "pulse_energy": not all(own_energy),
        "conductivity": not pulsed or len(pulsed) < len(sound),
    }
    for name in dict.fromkeys([*filter(needs.get, needs), *_OPTIONAL]):
        key = _from_pars(name, pars)._replace(harmless=name in _HARMLESS)
        if name == "pulse_energy" and any(own_energy):
            remark = "for the logs whose header has none; here it would overrule the others too"
            yield Key(name, key.value or '"600 J/m"', remark, offered=True)
        elif key.value or needs.get(name):
            yield key
    if kind == "pen" and (converting := [p for p, par in pars.items() if par.converts_readings]):
        remark = "converts the readings by a quadratic; give it, or delete this line"
        yield Key("calibration", None, f"{converting[0]} {remark}")


def _pars_for(logs: list[Found], survey: Survey) -> dict[PurePosixPath, Parameters]:
    """One of the same name for each log; else the nearest above the logs; else those kept apart."""
    sensors = max(log.sensors for log in logs)
    fitting = {path: par for path, par in survey.pars.items() if sensors in (0, par.sensors)}
    stems = {str(log.path.with_suffix("")).casefold() for log in logs}
    by_stem = {str(path.with_suffix("")).casefold(): path for path in fitting}
    namesakes = {stem: path for stem, path in by_stem.items() if stem in stems}
    with_logs = {above for log in survey.logs for above in log.path.parents} if fitting else set()
    choices = [
        list(namesakes.values()) if len(namesakes) == len(stems) else [],
        *([path for path in fitting if path.parent == above] for above in logs[0].path.parents),
        [path for path in fitting if path.parent not in with_logs],
    ]
    return {path: fitting[path] for path in next(filter(None, choices), [])}


def _from_pars(name: str, pars: dict[PurePosixPath, Parameters]) -> Key:
    """The value on which the files agree; else a gap, which lists what they say."""
    said = {value: path for path, par in pars.items() if (value := _written(name, par))}
    if len(said) == 1:
        ((value, path),) = said.items()
        use = "; assumed where no pulse measures it" if name == "conductivity" else ""
        return Key(name, value, f"from {path}{use}")
    listed = ", ".join(f"{path} has {value}" for value, path in list(said.items())[:4])
    return Key(name, None, _ASK.get(name, "") + (f" ({listed})" if said else ""))


def _written(name: str, par: Parameters) -> str | None:
    """A parameter as the campaign file spells it; None if the file has none."""
    if name == "conductivity":
        if par.conductivity_polynomial:
            return f"{{ coefficients = {list(par.conductivity_polynomial)} }}"
        values = [f'"{value:g} W/m/K"' for value in par.conductivities]
        return values[0] if len(set(values)) == 1 else f"[{', '.join(values)}]"
    value = getattr(par, name)
    if isinstance(value, tuple):
        return str(list(value))
    unit = {"radius": "m", "sensor_spacing": "m", "pulse_energy": "J/m"}.get(name, "s")
    return f'"{value:g} {unit}"' if value > 0 else None
