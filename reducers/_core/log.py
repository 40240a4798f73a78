"""The raw dataset that readers and simulators make and reducers take.

docs/architecture.md lists its variables and attributes.
"""

import json
from dataclasses import astuple, dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.roles import ROLE_UNITS

PER_SENSOR = ("temperature", "voltage")


@dataclass(frozen=True)
class Flag:
    """Something a user should know about a measurement.

    A ``warning`` asks for a look before the value is published; a ``note`` records a routine
    decision. `override` holds the lines of campaign.toml that would decide otherwise.
    """

    code: str
    message: str
    level: Literal["warning", "note"] = "warning"
    override: str = ""


def make_log(attrs: dict[str, Any] | None = None, **columns: ArrayLike) -> xr.Dataset:
    """A raw dataset from columns named in `ROLE_UNITS` and given in those units."""
    variables: dict[str, Any] = {}
    coords = {}
    for name, column in columns.items():
        values = np.asarray(column, dtype=np.int64 if name == "record" else np.float64)
        dims: tuple[str, ...] = ("sample",)
        if name in PER_SENSOR:
            values, dims = values if values.ndim == 2 else values[:, None], ("sample", "sensor")
            coords["sensor"] = np.arange(1, values.shape[1] + 1, dtype=np.int32)
        variables[name] = (dims, values, {"units": ROLE_UNITS[name]})
    samples = len(next(iter(variables.values()))[1])
    variables.setdefault("record", ("sample", np.arange(1, samples + 1), {"units": "1"}))
    return xr.Dataset(variables, coords, attrs)


def add_flag(log: xr.Dataset, flag: Flag) -> None:
    """Attach a reader's or a splitter's flag to a log; it ends up in the product."""
    log.attrs["log_flags"] = json.dumps([astuple(f) for f in [*flags_of(log), flag]])


def flags_of(log: xr.Dataset) -> list[Flag]:
    """The flags that were attached to a log."""
    return [Flag(*fields) for fields in json.loads(log.attrs.get("log_flags", "[]"))]


def seconds(moment: float | datetime, log: xr.Dataset, key: str) -> float:
    """The setting `key`, a moment, on the log's own time axis."""
    if not isinstance(moment, datetime):
        return float(moment)
    if "time_origin" not in log.attrs:
        raise DataError(
            f"{key} holds a calendar time, but the log has only elapsed time",
            f'Give {key} on the log\'s clock, such as "60 s"',
        )
    return (moment - datetime.fromisoformat(log.attrs["time_origin"])).total_seconds()
