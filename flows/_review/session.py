"""One review of a campaign: tries changes in memory, saves them, and undoes them.

The campaign file stays the whole truth. A save only edits it, and then runs the usual reduction.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from heatprobe._campaign.loading import load_campaign
from heatprobe._engine.trial import try_campaign
from heatprobe._report.pages import Pages
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import SUMMARY_NETCDF
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_summary
from heatprobe.flows._review.campaign_file import CampaignFile, Conflict, Edits
from heatprobe.flows._review.tables import Tables
from heatprobe.reducers._core.errors import CampaignError


@dataclass(frozen=True)
class Saved:
    """A save that can be undone: what it did in words, and the file before and after."""

    summary: str
    before: CampaignFile
    after: CampaignFile


class Session:
    """The review of the campaign `file` and its output folder `out`. One thread at a time.

    Parameters
    ----------
    reduce
        Brings `out` up to date with `file`.
    """

    def __init__(self, file: Path, out: Path, reduce: Callable[[], None]) -> None:
        self.out, self._reduce = out, reduce
        self.file = CampaignFile(file, b"")
        """The campaign file as it was last reduced."""
        self.history: list[Saved] = []
        self._pages: dict[str | None, Pages] = {}
        self.refresh()

    def refresh(self) -> None:
        """Reduce what has changed, if the campaign file has."""
        now = CampaignFile.read(self.file.path)
        if now != self.file:
            self._reduce()
            self.file = now

    @property
    def pages(self) -> Pages:
        """The pages of the output folder as it is now, since another run may write to it too."""
        summary = checksum(self.out / SUMMARY_NETCDF)
        if summary not in self._pages:
            self._pages = {summary: Pages(self.out, *read_summary(self.out), __package__)}
        return self._pages[summary]

    def tables(self, row: Row, version: str) -> Tables:
        """A measurement's tables, if the file is still the `version` that its page was made of."""
        if version != self.file.version or CampaignFile.read(self.file.path) != self.file:
            raise Conflict(self.file.path)
        return Tables(self.file, row)

    def trial(self, row: Row, edits: Edits) -> xr.Dataset:
        """The product that `edits` would give. Nothing is stored."""
        text = self.file.edited(edits).text
        return try_campaign(self.file.path, text, self.out, row.station, row.measurement)

    def save(self, edits: Edits, summary: str) -> None:
        """Write `edits` into the campaign file, unless its settings refuse them."""
        new = self.file.edited(edits)
        if new != self.file:
            load_campaign(new.path, text=new.text)
            self.file.replace_with(new)
            self.history.append(Saved(summary, self.file, new))

    def mark(self, tables: Tables, flag: str, result: str, comment: str | None) -> None:
        """Mark a warning of the `result` that was shown as looked at; or, with None, unmark it."""
        row = tables.row
        if result != row.result or flag not in row.warnings.split():
            raise CampaignError("The result has changed since this page was opened. Reload it.")
        given = tables.own("reviewed") or []
        marks: list[Mapping[str, Any]] = [given] if isinstance(given, dict) else given
        marks = [mark for mark in marks if mark["flag"] != flag]
        if comment is not None:
            marks.append(
                {"flag": flag, "result": result} | ({"comment": comment} if comment else {})
            )
        state = "no longer marked" if comment is None else "looked at"
        self.save(tables.edits({"reviewed": marks or None}, False), f"{row.name}: {flag} {state}")

    def undo(self, version: str) -> None:
        """Put the file back as it was before the last save, if nothing has changed it since."""
        if not self.history or self.history[-1].after.version != version:
            raise Conflict(self.file.path)
        self.history[-1].after.replace_with(self.history[-1].before)
        self.history.pop()
