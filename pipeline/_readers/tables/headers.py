"""What a column's name says: its role and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from heatprobe._readers.units import common_unit, is_unit, numbered_unit, plain_text

_REMEMBERED = 2**16  # names and roles; a table may have thousands of sensors
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_STATISTIC = re.compile(r"(?i)(?:[\s_]+(?:avg|mean|smp|\d+))+$")
_RUN_ON = re.compile(
    r"(?i)^(temperature|temp|time|depth|distance)(deg[cf]|[cfk]|celsius|fahrenheit|kelvin"
    r"|ms|sec|s|seconds|min|minutes|hrs?|hours|days|ft|feet|[cmk]?m|met(?:er|re)s)$"
)
# Units that can be nothing else, wherever they stand; after a number they are a label: "T 10 cm".
_UNIT_WORD = re.compile(
    r"(?i)(?<![a-z\d/])(?<!\d[ _])(?<!of[ _])(?:(?:°|deg|degrees?)[ _]?[cfk]|celsius|fahrenheit"
    r"|kelvin|feet|fathoms|ft|[ck]m|(?:milli)?seconds|ms|min(?:ute)?s?|h(?:ou)?rs?|days?|[mkuμ][vw])(?![a-z/])"
)
# Endings of a name that stand for a unit, though not for a common one.
_ODD_UNITS = {"temperature": r"°\w+$", "time": r"(?i)(?<=[\s_])(ticks|frames|samples|tenths)$"}
_NOT_A_READING = re.compile(
    r"\b(err|errors?|uncertainty|unc|sigma|std|stdev|stddev|sd|flag|qc|quality|status|grad|alarm"
    r"|gradient|step|interval|zone|offset|correction|max|maximum|tmx|tmn|id|serial|batt\w*|supply"
    r"|units?|fehler|erreur|градиент)\b"
)
# The names are written as `words` gives them: in lower case, and without accents.
_TEMPERATURE = (
    r"(t|temp|temps|tmp|tem|temperat[a-z]+|therm|thermistors?|thermocouple|tc|th|bht|lampotila"
    r"|teplota|hiti|sıcaklık|suhu|температура|т|[水地]温|温度|온도)"
)
_DEPTH = (
    r"(depth|[a-z]*tiefe|teufe|profondeur|profundidade?|profondita|diepte|djup|dybde|dyp|dypi"
    r"|syvyys|hloubka|głebokosc|derinlik|kedalaman|глубина|深度|井深|깊이)"
)
_TIME = (
    r"(time|timestamp|datetime|date|elapsed|zeit|datum|uhrzeit|zeitstempel|heure|horodatage|tiempo"
    r"|tempo|fecha|hora|tijd|tid|aika|czas|время|дата|时间|時間|時刻|日期|日時|시간)"
)
_NAMES = {
    "record": r"(record|rec|scan)( (no|nr|num|number))?",
    "time": rf"(.* )?{_TIME}( .*)?|etim|utc|gmt|epoch|unix|tsc|seconds|secs?|minutes|hours|days"
    r"|millis|milliseconds|(decimal|fractional|julian)( days?| hours?)?|day fraction|doy|x value",
    "water_temperature": rf"({_TEMPERATURE} ?)?(bottom ?|sea ?)?(water|bw)( ?{_TEMPERATURE})?"
    r"|t ?w|bwt|water sensor",
    "tilt": r"(probe )?tilt( angle)?|incl(ination)?",
    "depth": rf"(.* )?{_DEPTH}( .*)?|dept|tdep|md|tvd|mbsf",
    "distance": r"(.* )?(distance|dist|abstand|entfernung|distancia|distanza|расстояние)( .*)?",
    "power": r"(.* )?(power|(heiz)?leistung|puissance|potencia|potenza|мощность|功率)( .*)?"
    r"|heat (rate|input)",
    "voltage": r"(thermopile|voltage|volts?|emf)( .*)?",
    "conductivity": r"(therm(al)? ?)?(conductivity|cond)( .*)?|lambda|λ|thcond?|tcond?|wlf"
    r"|wa[e]?rmeleitfa[e]?higkeit|conductivi[a-z]+ th?ermi[a-z]+|теплопроводность|热导率",
    "latitude": r"lat|latitude",
    "longitude": r"lon|long|longitude",
    "temperature": rf"{_TEMPERATURE}( .*)?|.* (temp|temperature)( \d+)?"
    r"|(sensor|ch|channel) (\d+|[a-z])|t(in|out|f|mean)",
}
ON_REQUEST = {
    "age": r"(.* )?age( .*)?|(years?|yrs?|ka|kyr|time) (ago|bp|before( .*)?)|ago|bp|alter",
    "uncertainty": r"(.* )?(uncertainty|unc|sigma|σ|error|err|sd|std)( .*)?",
}
"""The names of roles that are looked for only where they are asked for."""

# Letters and words that name a role only if their unit, where they have one, suits it.
_LETTERS = {
    "z": "depth",
    "x": "distance",
    "p": "power",
    "q": "power",
    "heat(er|ing)?": "power",
    "k": "conductivity",
    "v": "voltage",
    "r": "temperature",
}
_DIFFERENCE = r"diff?|differential|differen(ce|z)|delta|δ ?t|d ?t|dte?mp?|tdiff?|dift|delt|tgra?d"
_HOUSEKEEPING = re.compile(
    r"\b(logger|internal|int|panel|ptemp|p temp|cpu|board|pcb|case|air|ambient|amb|room|ref|bath"
    rf"|reference|set|setpoint|cj|cjc|junction|min|minimum|electronics?|cartridge|env|environment"
    rf"|outdoor|umgebung|raum|luft|ambiante|ambiente|{_DIFFERENCE})\b"
)
# What a log of a hole may list in °C beside the temperature at each depth.
_DERIVED = re.compile(rf"\b({_DIFFERENCE}|gradient|residual|anomaly|reduced)\b")
_ELSEWHERE = re.compile(
    r"\b(surface|head|tool|sonde|housing|flask|detector|crystal|bottom ?hole|bht|potential|model\w*"
    r"|fit\w*|theor\w*|predicted|computed|calc\w*|generali[sz]ed|[cghi]tem|mrt|max\w*)\b"
)


class Header(NamedTuple):
    """A column's name, taken apart for one role.

    `stem` is in lower-case words, without the unit. `unit` is a common unit of the role.
    `remark` is other text that stood where a unit would.
    """

    stem: str
    unit: str | None = None
    remark: str | None = None


def words(name: str) -> str:
    """A name as plain lower-case words and numbers: ``Témp_1`` and ``TEMP 1`` are the same."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", plain).casefold()))


@lru_cache(maxsize=_REMEMBERED)
def parse(name: str, role: str) -> Header:
    """Find the unit in ``T [degC]``, ``T(°C)``, ``T/C``, ``T, °C``, ``T in C`` or ``T_C``."""
    name = plain_text(name[:200])
    remark = None
    for match in _BRACKETED.finditer(name):
        inside = match[match.lastindex or 0].strip()
        if common_unit(inside, role):
            return Header(words(f"{name[: match.start()]} {name[match.end() :]}"), inside)
        if numbered_unit(inside, role) or inside.startswith("10^"):
            remark = inside
        if re.match(r"[^\d\s#-]", inside) and not re.search(r"[\s:#]\d", inside):
            remark = remark or inside
    bare = _BRACKETED.sub(lambda m: f" {m[0][1:-1]}" if m[0][1:-1].isdigit() else "", name).strip()
    bare = _RUN_ON.sub(r"\1 \2", re.sub(r"(?i)[\s_]of[\s_]day", "", bare))
    for text in (bare, _STATISTIC.sub("", bare)):
        for gap in re.finditer(r"[\s_]in\s|[\s_/,.-]+|(?=°)", text):
            if gap.start() and common_unit(unit := text[gap.end() :], role):
                return Header(words(f"{text[: gap.start()]} {bare[len(text) :]}"), unit, remark)
    if len(bare) > 1 and common_unit(bare, role):
        return Header(words(bare), bare, remark)
    for word in _UNIT_WORD.finditer(name):
        if common_unit(word[0], role):
            return Header(words(bare.replace(word[0], " ")), word[0])
    if remark is None and (slashed := re.fullmatch(r"([^/]+)/\s*(\D.*)", bare)):
        return Header(words(bare if role == "time" else slashed[1]), None, slashed[2])
    if remark is None and role in _ODD_UNITS and (odd := re.search(_ODD_UNITS[role], bare)):
        remark = odd[0]
    return Header(words(bare), None, remark)


@lru_cache(maxsize=_REMEMBERED)
def role_of(name: str, unit: str = "") -> str | None:
    """The role that a name suggests, with `unit` from the row of units.

    A bare ``t`` is a temperature here; only the table as a whole can show it to be the time.
    """
    stem, stated, _ = parse(name, "conductivity")
    if common_unit(stated or unit, "conductivity"):
        return None if _NOT_A_READING.search(stem) else "conductivity"
    for role, pattern in _NAMES.items():
        stem, stated, _ = parse(name, role)
        if _NOT_A_READING.search(stem):
            return None
        timed = role == "time" and stem in ("t", "temps") and (stated or common_unit(unit, role))
        if timed or re.fullmatch(pattern, stem):
            return role
    for letter, role in _LETTERS.items():
        stem, stated, remark = parse(name, role)
        suits = stated or common_unit(unit, role)
        if re.fullmatch(rf"{letter}( \d+)?", stem) and (suits or not (remark or unit)):
            return role if suits or role not in ("power", "temperature") else None
    scale = parse(name, "temperature").unit or unit
    known = common_unit(scale, "temperature")
    if known and known[0] in ("degC", "ohm") and not common_unit(scale, "tilt"):
        return "temperature"
    return None


def is_housekeeping(name: str) -> bool:
    """Whether a temperature is the logger's or the room's, and not a sensor's."""
    return bool(_HOUSEKEEPING.search(parse(name, "temperature").stem))


def is_derived(name: str) -> bool:
    """Whether degrees are a difference or a gradient, and no temperature."""
    return bool(_DERIVED.search(parse(name, "temperature").stem))


def is_elsewhere(name: str) -> bool:
    """Whether a temperature in the log of a hole is not the one measured at each depth."""
    return is_housekeeping(name) or bool(_ELSEWHERE.search(parse(name, "temperature").stem))


def bare_unit(cell: str) -> str:
    """A cell from a row of units without its brackets; empty if it states none."""
    unit = cell.strip()
    if (match := _BRACKETED.fullmatch(unit)) is not None:
        unit = match[match.lastindex or 0].strip()
    return "" if unit.lower() in ("-", "--", "–", "—", "1", "none", "n/a", "ts", "rn") else unit


def looks_like_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    unit = bare_unit(cell)
    return (
        not unit
        or bool(_BRACKETED.fullmatch(cell.strip()))
        or bool(re.match(r"(?i)(yy|dd\W|mm\W|hh|utc|gmt)", unit))
        or is_unit(unit)
    )
