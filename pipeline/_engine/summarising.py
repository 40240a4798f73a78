"""The rows that a run leaves in the summary, and their storing."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from heatprobe._campaign.campaign import Campaign, Station
from heatprobe._engine.ledger import Ledger, as_dict, summary_checksums
from heatprobe._engine.plan import Planner
from heatprobe._storage import software
from heatprobe._storage.row import Row
from heatprobe._text.digest import digest


def summary_rows(
    campaign: Campaign, ledger: Ledger, selected: Collection[str], stopped: bool
) -> Iterator[Row]:
    """Every station's rows. What a run that was `stopped` had still to redo is not current."""
    planner = Planner(campaign, ledger)
    for name in [*campaign.stations, *sorted(ledger.stations.keys() - campaign.stations.keys())]:
        rows = list(ledger.of(name).values()) if name in selected else planner.as_it_stands(name)
        if station := campaign.stations.get(name):
            due = planner.due(name) if stopped and name in selected else {}
            reason = "The run was stopped before it was redone."
            rows = [row.outdated(reason) if row.measurement in due else row for row in rows]
            rows = list(_with_marks(station, rows))
        yield from sorted(rows, key=_natural_order)


def store_summary(ledger: Ledger, title: str, rows: list[Row]) -> list[str]:
    """Write the summaries if they are not current. Returns what to tell the user."""
    content = digest([title, [as_dict(row) for row in rows], software.fingerprint()])
    if (ledger.summary, ledger.summary_files) == (content, summary_checksums(ledger.out)):
        return []
    from heatprobe._storage.summary import write_summary

    notices = write_summary(ledger.out, title, rows)
    ledger.summary, ledger.summary_files = content, summary_checksums(ledger.out)
    return notices


def _with_marks(station: Station, rows: list[Row]) -> Iterator[Row]:
    """The rows, with the marks of a reviewer that were made for the results that they have now."""
    logs = {log.source: log for log in station.logs}
    for row in rows:
        log = logs.get(row.source)
        marks = log.recipe_of(row.measurement).review.reviewed if log else ()
        held = {
            mark.flag: " ".join(mark.comment.split())
            for mark in marks
            if mark.result == row.result and mark.flag in row.warnings.split()
        }
        comments = "\n".join(f"{code}: {comment}" for code, comment in held.items() if comment)
        yield replace(row, reviewed=" ".join(held), comments=comments) if held else row


def _natural_order(row: Row) -> tuple[str, str]:
    """p2 before p10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), row.measurement), row.measurement
