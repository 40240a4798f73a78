"""The settings that a station's logs need: what the folder tells, and what the user must."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from heatprobe._campaign.draft.survey import CONTINUOUS, Found, Survey
from heatprobe._methods import METHODS
from heatprobe._readers.formats import rbr
from heatprobe._readers.par import Parameters
from heatprobe._text.toml import quoted

GAP = "TO SUPPLY"


class Key(NamedTuple):
    """A line of the draft. With no `value` it is a gap; one that is `offered` is a comment."""

    name: str
    value: str | None
    remark: str = ""
    offered: bool = False


_OPTIONAL = ("conductivity", "tau_range", "heat_capacity_coefficients")
_ASK = {
    "radius": 'the outer radius of the sensor tube, such as "4.76 mm"',
    "sensor_spacing": 'the distance between sensors, such as "0.30 m"',
    "sample_interval": 'the time from one record to the next, such as "10 s"',
    "pulse_length": 'how long the heater is on, such as "20 s"',
    "pulse_energy": 'the energy of the heat pulse, such as "600 J/m"; if it is not known, '
    'write conductivity = "0.9 W/m/K" or the like in its place',
    "conductivity": 'the conductivity to assume, since no log has a pulse, such as "0.9 W/m/K"',
    "calibration": 'how readings become °C, such as { kind = "polynomial", scale = 65536, '
    "coefficients = [...] }",
}


def keys_for(logs: list[Found], found: Survey) -> tuple[str, list[Key]]:
    """A name for the instrument that made `logs`, and its keys."""
    method = _evident_method(logs[0])
    if method is None:
        keys = [Key("method", None, f"one of {', '.join(METHODS)}, and then that method's keys")]
        if fault := logs[0].fault:
            remark = f"which column is which, such as {{ time = 1, temperature = 2 }} ({fault})"
            keys.append(Key("columns", None, remark))
        return "logger", keys
    if method == "marine":
        return "probe", [Key("method", '"marine"'), *_marine(logs, found)]
    fields = METHODS[method].settings.model_fields
    needed = [name for name, field in fields.items() if field.is_required()]
    needed += ["length"] if method == "needle" else []  # a logged power is in W, not W/m
    gaps = [Key(name, None, (fields[name].description or "").rstrip(".")) for name in needed]
    return method, [Key("method", quoted(method), "judged from the columns"), *gaps]


def _evident_method(log: Found) -> str | None:
    if log.format in ("pen", *CONTINUOUS) or log.roles & {"water_temperature", "tilt"}:
        return "marine"
    if "voltage" in log.roles and "temperature" not in log.roles:
        return "rod"
    if (
        "depth" in log.roles
        and log.sensors == 1
        and (log.format == "las" or "time" not in log.roles)
    ):
        return "seepage" if "distance" in log.roles else "borehole"
    return "needle" if {"time", "power"} <= log.roles and log.sensors == 1 else None


def _marine(logs: list[Found], found: Survey) -> Iterator[Key]:
    kind, sound = logs[0].format, [log for log in logs if not log.fault]
    pars = _pars_for(logs, found)
    pulsed = [log for log in sound if log.format != "pen" or "pulse_record" in log.header]
    own_energy = [kind == "ucsc" or "pulse_energy" in log.header for log in pulsed]

    needed = ["radius", "sensor_spacing"]
    if kind not in CONTINUOUS and not all("time" in log.roles for log in sound or logs):
        needed.append("sample_interval")
    if pulsed and kind != "ucsc":
        needed.append("pulse_length")
    if not all(own_energy):
        needed.append("pulse_energy")
    if not pulsed:
        needed.append("conductivity")
    for name in (*needed, *(name for name in _OPTIONAL if name not in needed)):
        key = _from_pars(name, pars)
        if name == "pulse_energy" and any(own_energy):
            remark = "for the logs whose header has none; here it would overrule the others too"
            yield Key(name, key.value or '"600 J/m"', remark, offered=True)
        elif key.value or name in needed:
            yield key
    if kind == "rbr":
        yield Key("calibration", None, _ASK["calibration"])
    for path, par in pars.items():
        if par.converts_readings and kind == "pen":
            remark = f"{path} converts the readings by a quadratic; give it, or delete this line"
            yield Key("calibration", None, remark)
            break


def _pars_for(logs: list[Found], found: Survey) -> dict[PurePosixPath, Parameters]:
    """One of the same name for each log; else the nearest above the logs; else those kept apart."""
    sensors = rbr.SENSORS if logs[0].format == "rbr" else max(log.sensors for log in logs)
    fitting = {path: par for path, par in found.pars.items() if sensors in (0, par.sensors)}
    stems = {str(log.path.with_suffix("")).casefold() for log in logs}
    by_stem = {str(path.with_suffix("")).casefold(): path for path in fitting}
    namesakes = {stem: path for stem, path in by_stem.items() if stem in stems}
    with_logs = {above for log in found.logs for above in log.path.parents} if fitting else set()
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
