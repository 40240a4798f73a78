"""Splits a continuous marine log into its penetrations. docs/marine-logs.md states the rules."""

import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers.marine._picks import PickSettings
from heatprobe.reducers.marine._split.choices import apply_choices, refuse_choices
from heatprobe.reducers.marine._split.entries import find_entries
from heatprobe.reducers.marine._split.overview import overview
from heatprobe.reducers.marine._split.piece import cut
from heatprobe.reducers.marine._split.remarks import remarks
from heatprobe.reducers.marine._split.stays import find_stays
from heatprobe.reducers.marine._split.track import Track

__all__ = ["split"]


def split(log: xr.Dataset, settings: PickSettings) -> list[xr.Dataset] | None:
    """Find each penetration in a log, with its heat pulse, pull-out and bottom water.

    Parameters
    ----------
    log
        A raw marine dataset in °C. Only ``temperature`` is needed, with ``time`` or the setting
        `sample_interval`; ``water_temperature``, ``tilt`` and ``depth`` help where they are there.
    settings
        Marine settings, of which `picks`, `add_picks` and `drop_picks` overrule the search.

    Returns
    -------
    list of xarray.Dataset, or None
        A raw dataset for each penetration, in time order, ready for ``reduce``. None if the log
        or the settings give a `penetration_record`, so that the log is one measurement already.

    Raises
    ------
    DataError
        If the log has no clock or no working sensor, a pick lies outside it, or picks are given
        for a log that is one measurement already.
    """
    if settings.penetration_record is not None or "penetration_record" in log.attrs:
        refuse_choices(settings)
        return None
    track = Track.of(log, settings.sample_interval or log.attrs.get("sample_interval"))
    if not track.alive.any():
        raise DataError("no sensor has readings that change", "Check the columns and the probe")
    stays, passed = find_stays(track, find_entries(track))
    stays, passed = apply_choices(track, stays, passed, settings)
    if not stays:
        return []
    view = overview(track, stays, passed)
    padded = [None, *stays, None]
    return [
        cut(track, stay, (padded[index], padded[index + 2]), told, view)
        for index, (stay, told) in enumerate(zip(stays, remarks(track, stays, passed), strict=True))
    ]
