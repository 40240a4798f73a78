"""Durations in messages and labels."""


def spoken(seconds: float) -> str:
    """A duration in the unit that a driller would use."""
    for unit, size, least in (("d", 86_400, 4), ("h", 3600, 1)):
        if seconds >= least * size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"
