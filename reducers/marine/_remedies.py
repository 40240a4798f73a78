"""Tries each remedy that a warning offers, and withdraws those that do not help."""

import tomllib
from collections.abc import Callable
from dataclasses import replace

from pydantic import ValidationError

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers.marine._settings import MarineSettings

_RISKY = {
    "curved_profile",
    "negative_gradient",
    "offsets_doubtful",
    "pick_doubtful",
    "pulse_disturbed",
    "scattered_profile",
    "sensor_shifted",
    "trimmed",
    "unusual_conductivity",
}
"""The warnings whose override may do harm. The others' accept or supply a value."""


def with_tried_remedies(
    flags: list[Flag], settings: MarineSettings, flags_with: Callable[[MarineSettings], list[Flag]]
) -> list[Flag]:
    """A remedy helps if a reduction with it lacks that warning, and has no new one."""

    def helps(flag: Flag) -> bool:
        given = {key: getattr(settings, key) for key in settings.model_fields_set}
        try:
            after = flags_with(MarineSettings.model_validate(given | tomllib.loads(flag.override)))
        except (DataError, ValidationError):
            return False
        return _warnings(after) <= _warnings(flags) - {flag.code}

    return [
        replace(flag, override="")
        if flag.code in _RISKY and flag.level == "warning" and flag.override and not helps(flag)
        else flag
        for flag in flags
    ]


def _warnings(flags: list[Flag]) -> set[str]:
    return {flag.code for flag in flags if flag.level == "warning"}
