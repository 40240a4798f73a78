"""A value and its uncertainty as people print them."""

import math


def with_uncertainty(value: float, uncertainty: float) -> str:
    """``638 ± 14``: two digits of the uncertainty, and the value to match."""
    if not (math.isfinite(uncertainty) and uncertainty > 0):
        return f"{value:.6g}"
    decimals = 1 - math.floor(math.log10(uncertainty))
    if decimals > 6 or decimals < -4:
        power = math.floor(math.log10(max(abs(value), uncertainty)))
        if power:
            return f"({with_uncertainty(value / 10**power, uncertainty / 10**power)})e{power}"
    places = max(decimals, 0)
    return f"{value:.{places}f} ± {uncertainty:.{places}f}"
