"""Finds the logs that are copies of one another, although a header or a sensor was edited."""

from collections import Counter, defaultdict

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from heatprobe._methods.drafting import Found

_ROWS = 20  # from the penetration on, where no two measurements are alike
_RUN = 4  # readings of one sensor; so many do not agree to the millikelvin by chance
_LEAST_CHANGE = 5  # mK within a run; steady water reads the same in every log
_SHARED = 0.5  # of the excerpts; a copy may have its pick moved, or some sensors mended


def excerpts(log: xr.Dataset) -> frozenset[int]:
    """Checksums of runs of readings, from the penetration or else from the fastest change."""
    if "temperature" not in log or log.sizes["sample"] < _RUN:
        return frozenset()
    readings = np.round(1000 * np.nan_to_num(log["temperature"].values))
    if (pick := log.attrs.get("penetration_record")) is not None:
        start = int(np.searchsorted(log["record"].values, pick))
    else:
        start = int(np.abs(np.diff(readings, axis=0)).sum(axis=1).argmax())
    start = min(start, len(readings) - _RUN)
    runs = sliding_window_view(readings[start : start + _ROWS], _RUN, axis=0).reshape(-1, _RUN)
    return frozenset(
        hash(tuple(run)) for run in runs[np.ptp(runs, axis=1) >= _LEAST_CHANGE].tolist()
    )


def copies(logs: list[Found]) -> dict[Found, Found]:
    """Each copy, with the log that it repeats: of a set, the one with the shortest path."""
    holders: dict[int, list[Found]] = defaultdict(list)
    originals = {}
    for log in sorted(logs, key=lambda log: (len(str(log.path)), log.path)):
        shared = Counter(other for excerpt in log.excerpts for other in holders[excerpt])
        for other, count in shared.most_common(1):
            if count > _SHARED * len(log.excerpts):
                originals[log] = other
        for excerpt in () if log in originals else log.excerpts:
            holders[excerpt].append(log)
    return originals
