"""Numbers and names as a reader wants them."""

import math
import re
from typing import Any

from heatprobe._text.numbers import with_uncertainty
from heatprobe._text.units import raised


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


def _typeset(text: str) -> str:
    mantissa, _, power = text.partition("e")
    return mantissa.replace("-", "−") + (f" × 10{raised(str(int(power)))}" if power else "")
