"""Numbers and units as a reader wants them."""

import math
import re
from typing import Any

from heatprobe._text.numbers import with_uncertainty

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SYMBOLS = {"degC": "°C", "degree": "°", "degrees_north": "°N", "degrees_east": "°E", "1": ""}
_HANDIER = {
    "m2 s-1": ("mm2 s-1", 1e6),
    "m s-1": ("nm s-1", 1e9),
    "J m-3 K-1": ("MJ m-3 K-1", 1e-6),
}


def unit_text(units: str) -> str:
    """``W m-1 K-1`` as ``W m⁻¹ K⁻¹``."""
    units = _SYMBOLS.get(units, units)
    return re.sub(r"(?<=[A-Za-z])\^?(-?\d+)", lambda power: power[1].translate(_RAISED), units)


def shown_unit(units: str) -> tuple[str, float]:
    """The unit that a result is shown in, and the factor from the product's `units` to it."""
    units, factor = _HANDIER.get(units, (units, 1.0))
    return unit_text(units), factor


def number_text(value: float, digits: int = 4) -> str:
    """A number to `digits` significant digits, or all those before the point; a dash for NaN."""
    if not math.isfinite(value):
        return "–"
    text = f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e7 else f"{value:z.{digits}g}"
    return _typeset(text)


def measure_text(value: float, uncertainty: float) -> str:
    """``638 ± 14``: the uncertainty to two digits, and the value to the same place."""
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return number_text(value)
    return _typeset(with_uncertainty(value, uncertainty))


def setting_text(value: Any) -> str:
    """A resolved setting, from the JSON in a product."""
    if isinstance(value, dict) and {"value", "uncertainty"} <= value.keys():
        spread = f" (± {number_text(value['uncertainty'], 2)})" if value["uncertainty"] else ""
        return setting_text(value["value"]) + spread
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {setting_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(setting_text, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return number_text(value, 8) if isinstance(value, float) else str(value)


def words(name: str) -> str:
    """A variable's name or a flag's code as a heading."""
    text = re.sub("[_-]", " ", name)
    return text[:1].upper() + text[1:]


def _raised(power: int) -> str:
    return str(power).translate(_RAISED)


def _typeset(text: str) -> str:
    mantissa, _, power = text.partition("e")
    return mantissa.replace("-", "−") + (f" × 10{_raised(int(power))}" if power else "")
