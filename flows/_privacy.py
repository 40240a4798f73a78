"""Prefect sends usage data unless told not to, and reads that as it is imported."""

import os

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def keep_prefect_quiet() -> None:
    """Turn usage data off, for this process and those it starts, unless the user has chosen."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
