"""Units as they are spelt in headers. The common ones are converted without loading pint."""

import math
import re
import unicodedata
from functools import lru_cache
from itertools import permutations

from heatprobe.reducers._core.quantity import conversion
from heatprobe.reducers._core.roles import ROLE_UNITS

Conversion = tuple[str, float, float]
"""The unit in which a role keeps some numbers, and their scale and offset."""

UNCALIBRATED = ("count", "ohm", "V")
"""What a thermistor's channel may hold in place of a temperature."""

UNSTATED = "reading"
"""The unit of a channel that is to be calibrated, where its file gives none."""

_OTHER_UNITS = {"degC": UNCALIBRATED, "W": ("W/m",)}

_YEAR = 365.25 * 86400  # s, Julian, as in pint
_DEGREE = "(°|o|deg|degs|degrees?|degrés?|grad|grados?|gradi|graus?)"
_DATUM = "bsf|bg[ls]|bsl|asl|b?kb|b?rf|b?rt|md|tvd|bml|below.+|u?gok"  # what a depth counts from
_PER_DEGREE = "(°|deg)?[kc]"
_PER_CGS = "|".join(map("/?".join, permutations(("cm", "s(ec)?", _PER_DEGREE))))
_PER_IMPERIAL = "|".join(map("/?".join, permutations(("hr?", "ft", "(°|deg)?f"))))
# Before a unit: 10^-3, 10-3 and 1/100 can only be its factor; 0.1 or 10 may also be a step.
_POWER = re.compile(r"(?:10 ?(?:\^|\*\*|(?=-)) ?[({]?([-+]?\d)[)}]?|1/1(0+))[ x×*·]*([^\d\s].*)")
_NUMBER = re.compile(r"(0?[.,]0*1|10+|1e[-+]?\d\d?)[ x×*·]*([^\d\s.,].*)")
_TINIEST = 1e-7  # m; to pint, am, fm and pm are lengths, but no log is in those

# For each target, its spellings in lower case without spaces, and their scale and offset.
_SPELLINGS: dict[str, dict[str, tuple[float, float]]] = {
    "s": {
        "s|secs?|seconds?|sek|sekunden?|secondes|seg|segundos|secondi|с|сек|秒": (1, 0),
        "ms|msecs?|millis|milliseconds?|мс": (1e-3, 0),
        "cs|centiseconds?": (1e-2, 0),
        "[uμ]s|usecs?|micros|microseconds?": (1e-6, 0),
        "ns|nanoseconds?": (1e-9, 0),
        "mins?|minutes?|minuten|minutos|minuti|мин|分钟?": (60, 0),
        "h|hrs?|(decimal)?hours?|stunden|heures|horas|ч|час|小时": (3600, 0),
        "d|(decimal|fractional|julian)?days?|dayfraction|fractionofa?day|doy": (86400, 0),
        "tage|jours|d[ií]as|giorni|сут": (86400, 0),
        "(cal)?((years|yrs?|jahre)(bp|ago|b2k)?|(year|a)bp)": (_YEAR, 0),
        "(cal)?k(a|yrs?)(bp|ago|b2k)?": (1e3 * _YEAR, 0),
        "myrs?(bp)?|mabp": (1e6 * _YEAR, 0),
    },
    "degC": {
        f"{_DEGREE}?(c|celsius|celcius|centigrade)|its-?90,?(°|deg)c|°|deg|degrees|°с": (1, 0),
        f"{_DEGREE}?(f|fahr|fah?renheit)": (5 / 9, -160 / 9),
        f"{_DEGREE}?(k|kelvins?)|°?к": (1, -273.15),
        "(m|milli)(°|deg|degrees?)?c|mdeg|millidegrees?": (1e-3, 0),
        "mk|millikelvins?": (1e-3, -273.15),
        f"{_DEGREE}r[eé]|{_DEGREE}?r[eé]aumur": (5 / 4, 0),
        f"{_DEGREE}ra|{_DEGREE}?rankine": (5 / 9, -273.15),
    },
    "K": {f"{_DEGREE}?[kc]": (1, 0), f"{_DEGREE}?f": (5 / 9, 0), "mk": (1e-3, 0)},
    "m": {
        f"m({_DATUM})?|met(er|re|ro)s?|mètres|metern|metri|м|米": (1, 0),
        f"cm({_DATUM})?|centimet(er|re)s?|см": (1e-2, 0),
        "dm|decimet(er|re)s?": (0.1, 0),
        "mm|millimet(er|re)s?|мм": (1e-3, 0),
        "km|kilomet(er|re)s?|км": (1e3, 0),
        f"f|(ft|feet)({_DATUM})?|foot|fbsf|fuss|pieds?|pies|pés|piedi|фут(ы|ов)?": (0.3048, 0),
        "usft|ftus|(us)?surveyf(t|oot|eet)": (1200 / 3937, 0),
        "in|inch|inches": (0.0254, 0),
        "yds?|yards?": (0.9144, 0),
        "fms?|fa?thm?s?|ftm|fathoms?|faden|brasses|brazas": (1.8288, 0),
        "nm|nmi": (1852, 0),
    },
    "degree": {"°|deg|degs|degrees?|dd|decimaldegrees": (1, 0), "rad|radians?": (180 / math.pi, 0)},
    "W": {"w|watts?|вт": (1, 0), "mw|milliwatts?": (1e-3, 0), "kw|kilowatts?": (1e3, 0)},
    "W/m": {"w/?m|wm-1|wperm": (1, 0), "mw/m|mwm-1": (1e-3, 0)},
    "V": {
        "v|volts?|vdc": (1, 0),
        "mv|millivolts?": (1e-3, 0),
        "[uμ]v|microvolts?": (1e-6, 0),
        "nv": (1e-9, 0),
    },
    "W/m/K": {
        f"w/?m/?{_PER_DEGREE}|wm-1{_PER_DEGREE}-1|wk-1m-1|w/k/?m|вт/м/?°?[кс]": (1, 0),
        "mw/?m/?°?[kc]|mwm-1°?[kc]-1": (1e-3, 0),
        f"w/cm/?{_PER_DEGREE}": (100, 0),
        f"mw/cm/?{_PER_DEGREE}": (0.1, 0),
        f"tcu|mcal/({_PER_CGS})": (0.4184, 0),
        f"cal/({_PER_CGS})": (418.4, 0),
        f"btu/({_PER_IMPERIAL})": (1.730735, 0),
    },
    "ohm": {"ω|ohms?": (1, 0), "k(ilo)?(ω|ohms?)": (1e3, 0)},
    "count": {"counts?|cts|adc|raw|bits|dn": (1, 0)},
}


@lru_cache(maxsize=2**16)
def common_unit(written: str, role: str) -> Conversion | None:
    """Like `unit_for`, among the common spellings only; `None` for any other."""
    if power := _POWER.fullmatch(plain_text(written[:60])):
        exponent = int(power[1]) if power[1] else -len(power[2])
        return _times(10.0**exponent, common_unit(power[3], role))
    spelt = _squeezed(written[:60])
    for target in _targets(role):
        for pattern, (scale, offset) in _SPELLINGS.get(target, {}).items():
            if re.fullmatch(pattern, spelt):
                return target, scale, offset
    return None


def numbered_unit(written: str, role: str) -> Conversion | None:
    """A common unit behind a plain power of ten, such as ``0.1 in`` or ``1000 ft``."""
    if found := _NUMBER.fullmatch(written.strip()):
        return _times(float(found[1].replace(",", ".")), common_unit(found[2], role))
    return None


def _times(factor: float, unit: Conversion | None) -> Conversion | None:
    return unit and (unit[0], factor * unit[1], unit[2])


def is_unit(written: str) -> bool:
    """Whether this is a common spelling of the unit of any role."""
    return any(common_unit(written, role) for role in ROLE_UNITS)


def unit_for(written: str, role: str) -> Conversion:
    """The unit in which a role keeps numbers given in `written`, and their scale and offset.

    Raises
    ------
    ValueError
        If the unit is unknown, or does not suit the role.
    """
    if known := common_unit(written, role) or numbered_unit(written, role):
        return known
    refusals = []
    for target in _targets(role):
        try:
            if target != "count":  # pint would take any pure number, such as a percentage
                scale, offset = conversion(written, target)
                if target == "m" and scale < _TINIEST:
                    raise ValueError(f"{written!r} is not a unit of depth; use one like m")
                return target, scale, offset
        except ValueError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _targets(role: str) -> tuple[str, ...]:
    return (ROLE_UNITS[role], *_OTHER_UNITS.get(ROLE_UNITS[role], ()))


def plain_text(written: str) -> str:
    """Text without raised, wide or look-alike signs. ``10³`` becomes ``10^3``, and not 103."""
    written = re.sub("(?<=10)(?=[⁻⁺¹²³⁴⁵⁶])", "^", re.sub("[º˚]", "°", written))
    return unicodedata.normalize("NFKC", written).replace("−", "-").strip()


def _squeezed(written: str) -> str:
    # A degree sign that passed through the wrong code page is still a degree sign.
    spelt = re.sub(r"(?:[^\x00-\x7f]{1,3}|\?|&deg;)(?=\s?[CF]$)", "°", written.strip())
    return re.sub(r"[\s_*·⋅∙×.^(){}]|(?<=\w)-(?=[^\d\s])", "", plain_text(spelt).casefold())
