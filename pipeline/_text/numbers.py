"""A value and its uncertainty as people print them."""

import math


def with_uncertainty(value: float, uncertainty: float) -> str:
    """``638 ± 14``: two digits of the uncertainty, and the value to match."""
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return f"{value:z.6g}"
    size = max(abs(value), uncertainty)
    if not 1e-3 <= size < 1e6:
        power = math.floor(math.log10(size))
        return f"({with_uncertainty(value / 10.0**power, uncertainty / 10.0**power)})e{power}"
    decimals = min(max(1 - math.floor(math.log10(float(f"{uncertainty:.2g}"))), 0), 8)
    return f"{value:z.{decimals}f} ± {uncertainty:.{decimals}f}"
