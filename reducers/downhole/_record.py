"""A deployment's readings, in time order."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import column, only_temperature
from heatprobe.reducers._statistics.robust import median

_FEWEST = 10  # readings; fewer hold no rise and decay


@dataclass(frozen=True)
class Record:
    """The readings that have a temperature and a time later than all before.

    `number` holds the log's own record numbers.
    """

    time: Floats
    temperature: Floats
    number: Integers

    @classmethod
    def of(cls, log: xr.Dataset) -> Self:
        """The usable readings of a raw dataset."""
        time, temperature = column(log, "time"), only_temperature(log)
        rows = np.flatnonzero(np.isfinite(time + temperature))
        rows = rows[np.diff(np.maximum.accumulate(time[rows]), prepend=-np.inf) > 0]
        if rows.size < _FEWEST:
            raise DataError(
                f"the log has only {rows.size} readings in time order",
                "Check columns, or copy the file again",
            )
        return cls(time[rows], temperature[rows], log["record"].values[rows])

    @property
    def interval(self) -> float:
        """The usual time between readings, in s."""
        return float(median(np.diff(self.time)))

    def row_of(self, number: int, key: str) -> int:
        """The last reading at or before the record `number`, which the setting `key` gave."""
        if not self.number.min() <= number <= self.number.max():
            raise DataError(
                f"{key} is {number}, but the records run from {self.number.min()} to "
                f"{self.number.max()}",
                f"Correct {key}",
            )
        return int(np.flatnonzero(self.number <= number)[-1])

    def between(self, start: float, end: float) -> slice:
        """The readings from `start` to `end` on the log's clock."""
        return slice(np.searchsorted(self.time, start), np.searchsorted(self.time, end, "right"))
