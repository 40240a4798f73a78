"""Units as a reader wants them."""

import re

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
    return re.sub(r"(?<=[A-Za-z])\^?(-?\d+)", lambda power: raised(power[1]), units)


def shown_unit(units: str) -> tuple[str, float]:
    """The unit that a result is shown in, and the factor from the product's `units` to it."""
    units, factor = _HANDIER.get(units, (units, 1.0))
    return unit_text(units), factor


def raised(power: str) -> str:
    """A whole number in superscript."""
    return power.translate(_RAISED)
