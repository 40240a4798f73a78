"""Units as they are spelt in headers. The common ones are converted without loading pint."""

import math
import re
import unicodedata
from functools import lru_cache

from heatprobe.reducers._core.quantity import conversion
from heatprobe.reducers._core.roles import ROLE_UNITS

UNCALIBRATED = ("count", "ohm", "V")
"""What a thermistor's channel may hold in place of a temperature."""

UNSTATED = "reading"
"""The unit of a channel that is to be calibrated, where its file gives none."""

_OTHER_UNITS = {"degC": UNCALIBRATED, "W": ("W/m",)}

# For each target, its spellings in lower case without spaces, and their scale and offset.
_SPELLINGS: dict[str, dict[str, tuple[float, float]]] = {
    "s": {
        "s|secs?|seconds?|sek": (1, 0),
        "ms|msecs?|millis|milliseconds?": (1e-3, 0),
        "[uμ]s|usecs?|micros|microseconds?": (1e-6, 0),
        "ns|nanoseconds?": (1e-9, 0),
        "mins?|minutes?": (60, 0),
        "h|hrs?|hours?": (3600, 0),
        "d|days?": (86400, 0),
    },
    "degC": {
        "(°|o|deg|degrees?|grad)?(c|celsius|centigrade)|its-?90,?(°|deg)c|°|deg|degrees": (1, 0),
        "(°|o|deg|degrees?)?(f|fahrenheit)": (5 / 9, -160 / 9),
        "(°|deg|degrees?)?(k|kelvins?)": (1, -273.15),
        "(m|milli)(°|deg|degrees?)?c|mdeg|millidegrees?": (1e-3, 0),
        "mk|millikelvins?": (1e-3, -273.15),
    },
    "m": {
        "m|met(er|re)s?|mbsf|mbgl|mbsl|masl": (1, 0),
        "cm|cmbsf|centimet(er|re)s?": (1e-2, 0),
        "mm|millimet(er|re)s?": (1e-3, 0),
        "km|kilomet(er|re)s?": (1e3, 0),
        "f|ft|feet|foot": (0.3048, 0),
        "in|inch|inches": (0.0254, 0),
        "nm|nmi": (1852, 0),
    },
    "degree": {"°|deg|degs|degrees?|dd|decimaldegrees": (1, 0), "rad|radians?": (180 / math.pi, 0)},
    "W": {"w|watts?": (1, 0), "mw|milliwatts?": (1e-3, 0), "kw|kilowatts?": (1e3, 0)},
    "W/m": {"w/?m|wm-1|wperm": (1, 0), "mw/m|mwm-1": (1e-3, 0)},
    "V": {
        "v|volts?|vdc": (1, 0),
        "mv|millivolts?": (1e-3, 0),
        "[uμ]v|microvolts?": (1e-6, 0),
        "nv": (1e-9, 0),
    },
    "W/m/K": {
        "w/?m/?(°|deg)?[kc]|wm-1(°|deg)?[kc]-1|w/km|w/k/m": (1, 0),
        "mw/?m/?°?[kc]|mwm-1°?[kc]-1": (1e-3, 0),
        "tcu|mcal/cm/?s(ec)?/?(°|deg)?[kc]": (0.4184, 0),
        "cal/cm/?s(ec)?/?(°|deg)?[kc]": (418.4, 0),
        "btu/(hr?/?ft|ft/?hr?)/?(°|deg)?f": (1.730735, 0),
    },
    "ohm": {"ω|ohms?": (1, 0), "k(ilo)?(ω|ohms?)": (1e3, 0)},
    "count": {"counts?|cts|adc|raw|bits|dn": (1, 0)},
}


@lru_cache(maxsize=4096)
def common_unit(written: str, role: str) -> tuple[str, float, float] | None:
    """Like `unit_for`, among the common spellings only; `None` for any other."""
    spelt = _squeezed(written[:60])
    for target in _targets(role):
        for pattern, (scale, offset) in _SPELLINGS.get(target, {}).items():
            if re.fullmatch(pattern, spelt):
                return target, scale, offset
    return None


def is_unit(written: str) -> bool:
    """Whether this is a common spelling of the unit of any role."""
    return any(common_unit(written, role) for role in ROLE_UNITS)


def unit_for(written: str, role: str) -> tuple[str, float, float]:
    """The unit in which a role keeps numbers given in `written`, and their scale and offset.

    Raises
    ------
    ValueError
        If the unit is unknown, or does not suit the role.
    """
    if known := common_unit(written, role):
        return known
    refusals = []
    for target in _targets(role):
        try:
            if target != "count":  # pint would take any pure number, such as a percentage
                return (target, *conversion(written, target))
        except ValueError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _targets(role: str) -> tuple[str, ...]:
    return (ROLE_UNITS[role], *_OTHER_UNITS.get(ROLE_UNITS[role], ()))


def _squeezed(written: str) -> str:
    # A degree sign that passed through the wrong code page is still a degree sign.
    spelt = re.sub(r"(?:[^\x00-\x7f]{1,3}|\?)(?=\s?[CF]$)", "°", written.strip())
    spelt = unicodedata.normalize("NFKC", spelt.replace("º", "°")).replace("−", "-")
    return re.sub(r"[\s_*·⋅.^(){}]", "", spelt.casefold())
