"""What starts work: the Prefect flows `reduce_campaign` and `reduce_station`, and the commands."""

from typing import TYPE_CHECKING, Any

from heatprobe.flows._privacy import keep_prefect_quiet

if TYPE_CHECKING:
    from heatprobe.flows._flows import reduce_campaign, reduce_station

__all__ = ["reduce_campaign", "reduce_station"]

keep_prefect_quiet()


def __getattr__(name: str) -> Any:
    """Import Prefect, which takes seconds, only when a flow is asked for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from heatprobe.flows import _flows

    return getattr(_flows, name)
