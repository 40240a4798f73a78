"""What the review answers: the report's pages with a panel beside them, and trials of changes."""

import math
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from heatprobe._methods import METHODS, RESULTS
from heatprobe._report import front
from heatprobe._report.addresses import FRONT, measurement_address
from heatprobe._report.content import Content, measurement_content
from heatprobe._report.text import words
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.product import row_of
from heatprobe._storage.row import Row, Status
from heatprobe._text.units import shown_unit
from heatprobe.flows._review import form
from heatprobe.flows._review.campaign_file import Conflict
from heatprobe.flows._review.session import Session
from heatprobe.flows._review.tables import Tables
from heatprobe.flows._review.values import spelt, typed
from heatprobe.reducers._core.errors import CampaignError, DataError

Answer = dict[str, Any]


class Versioned(BaseModel):
    """A request from a page that was made of this `version` of the campaign file."""

    version: str


class Changes(Versioned):
    """Keys as they were typed. An empty one is to be removed."""

    changes: dict[str, str]
    whole_station: bool = False


class Marking(Versioned):
    """A warning to mark as looked at; or, without a comment, to unmark."""

    flag: str
    result: str
    comment: str | None = None


class Refused(Exception):
    """Values that the settings refuse. `reasons` has a message for each key."""

    def __init__(self, reasons: dict[str, str]) -> None:
        self.reasons = reasons


class Views:
    """Answers the requests of one session. An `address` is a page's place in the report."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def page(self, address: str) -> str | None:
        """The page at `address`, if there is one."""
        self._session.refresh()
        pages = self._session.pages
        if address == FRONT:
            return pages.front([], **self._shared(-1)).html
        if address in pages.logs:
            return pages.log(address, **self._shared(pages.logs[address][0] - 1)).html
        if (index := pages.places.get(address)) is None:
            return None
        row = pages.rows[index]
        tables = Tables(self._session.file, row)
        return pages.measurement(
            index,
            editable=row.method in METHODS and row.status != "stale",
            fields=lambda content: form.fields(
                tables, content.facts["settings"] if content else []
            ),
            compared=_compared(row, None),
            remedy=form.remedy,
            is_trial=False,
            **self._shared(index),
        ).html

    def trial(self, address: str, asked: Changes) -> Answer:
        """The parts of a page as they would be with the changes, or as they are without any."""
        tables, values = self._changes(address, asked)
        stored = row = tables.row
        content: Content | None = None
        try:
            if values:
                product = self._session.trial(row, tables.edits(values, asked.whole_station))
                row, content = row_of(product, ""), measurement_content(product)
            elif row.status == "reduced":
                content = measurement_content(load_product(self._session.out / row.product))
        except DataError as error:
            status: Status = "skipped" if values.get("skip") is True else "failed"
            row = replace(row.outdated(str(error)), status=status)
        except CampaignError as error:
            raise Refused(form.by_key(str(error), values)) from None
        pages = self._session.pages
        shown = {"remedy": form.remedy, "is_trial": bool(values)}
        compared = _compared(stored, row if values else None)
        return {
            "product": pages.of_row("shown.html", row, content, **shown),
            "results": pages.of_row("results.html", row, content, compared=compared, **shown),
            "lines": {k: f"{k} = {spelt(v)}" for k, v in values.items() if v is not None},
            "exceptions": {key: tables.exceptions(key) for key in values if asked.whole_station},
            "reasons": form.by_key(row.reason, values) if values and row.status == "failed" else {},
        }

    def save(self, address: str, asked: Changes) -> Answer:
        """Store the changes, and reduce what they touch."""
        tables, values = self._changes(address, asked)
        whom = f"all of {tables.row.station}" if asked.whole_station else tables.row.name
        try:
            edits = tables.edits(values, asked.whole_station)
            self._session.save(edits, f"{whom}: {', '.join(values)}")
        except Conflict:
            raise
        except CampaignError as error:
            raise Refused(form.by_key(str(error), values)) from None
        return self._onward(address)

    def mark(self, address: str, asked: Marking) -> Answer:
        """Store that a warning has been looked at, or has not."""
        comment = asked.comment and " ".join(asked.comment.split())
        self._session.mark(self._tables(address, asked), asked.flag, asked.result, comment)
        return self._onward(address)

    def undo(self, address: str, asked: Versioned) -> Answer:
        """Take back the last save."""
        self._session.undo(asked.version)
        return self._onward(address)

    def _tables(self, address: str, asked: Versioned) -> Tables:
        pages = self._session.pages
        if address not in pages.places:
            raise CampaignError("This measurement is no longer in the campaign.")
        return self._session.tables(pages.rows[pages.places[address]], asked.version)

    def _changes(self, address: str, asked: Changes) -> tuple[Tables, dict[str, Any]]:
        tables, values, reasons = self._tables(address, asked), {}, {}
        for key, text in asked.changes.items():
            try:
                values[key] = typed(text) if text.strip() else None
            except ValueError as error:
                reasons[key] = str(error)
        if reasons:
            raise Refused(reasons)
        return tables, values

    def _onward(self, address: str) -> Answer:
        """Reduce, and say which page to show: the same, unless its measurement has gone."""
        try:
            self._session.refresh()
        except CampaignError as error:
            raise CampaignError(f"The file is saved, but cannot be reduced. {error}") from None
        pages = self._session.pages
        return {"address": address if address in pages.places or address in pages.logs else FRONT}

    def _shared(self, index: int) -> Answer:
        """What every page has: the ways from the row `index` to those that wait, and the undo."""
        rows, file, history = self._session.pages.rows, self._session.file, self._session.history
        waiting = [i for i, row in enumerate(rows) if row.status == "failed" or row.unreviewed]
        others = [i for i in waiting if i > index] + [i for i in waiting if i < index]
        return {
            "waiting": len(waiting),
            "onward": [measurement_address(rows[others[i]]) for i in (0, -1) if others],
            "file_version": file.version,
            "undoable": history[-1].summary if history and history[-1].after == file else "",
        }


def _compared(stored: Row, trial: Row | None) -> list[Answer]:
    """Each result as it is stored and as it would be, with the change in the stored σ."""
    lines = []
    for name, kind in RESULTS.items():
        old, new = front.cell(stored, name), front.cell(trial or stored, name)
        if old.text or new.text:
            unit, factor = shown_unit(kind.units)
            sigma = stored.values.get(f"{name}_uncertainty", 0.0) * factor
            shift = (new.value - old.value) / sigma if sigma else math.nan
            change = f"{shift:+z.1f}σ".replace("-", "−") if math.isfinite(shift) else ""
            lines.append(
                {"name": name, "label": words(name), "unit": unit, "old": old, "new": new}
                | {"change": change if trial else ""}
            )
    return lines
