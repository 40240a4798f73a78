"""The tables of campaign.toml that bear on one measurement, and which of them a change goes to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from heatprobe._report.addresses import log_name
from heatprobe._report.figures import log_keys
from heatprobe._storage.row import Row
from heatprobe.flows._review.campaign_file import CampaignFile, Edits

Table = tuple[str, ...]


@dataclass(frozen=True)
class Tables:
    """The tables of `file` for the measurement `row`."""

    file: CampaignFile
    row: Row

    @property
    def station(self) -> Table:
        """Its station's table."""
        return "station", self.row.station

    @property
    def log(self) -> Table:
        """The table of the log that it was cut from; its own, if it is a whole log."""
        return self._measurement(log_name(self.row))

    def home(self, key: str) -> Table:
        """Where a key is set for this measurement alone. Where a log is cut is the log's affair."""
        cuts = key in log_keys(self.row.method)
        return self.log if cuts else self._measurement(self.row.measurement)

    def own(self, key: str) -> Any:
        """The value that a key has in its `home`, or None."""
        return self.file.keys(*self.home(key)).get(key)

    def inherited(self, key: str) -> tuple[Any, str] | None:
        """The value that a key has further up, and the kind of table that gives it."""
        instrument = "instrument", self.file.keys(*self.station).get("instrument", "")
        levels = {"log": self.log, "station": self.station, "instrument": instrument}
        for level, table in levels.items():
            if table != self.home(key) and key in (keys := self.file.keys(*table)):
                return keys[key], level
        return None

    def edits(self, changes: Mapping[str, Any], whole_station: bool) -> Edits:
        """The edits that make `changes`. For a whole station, the measurement's own keys yield."""
        own = {(*self.home(key), key): None if whole_station else v for key, v in changes.items()}
        wide = {(*self.station, key): value for key, value in changes.items() if whole_station}
        return own | wide

    def exceptions(self, key: str) -> list[str]:
        """The other measurements of the station that have a value of their own for `key`."""
        tables = self.file.keys(*self.station, "measurement")
        return [name for name, keys in tables.items() if key in keys and name != self.home(key)[-1]]

    def _measurement(self, name: str) -> Table:
        return (*self.station, "measurement", name)
