"""Whose an output folder is. A campaign writes only to its own, wherever the two have moved.

A campaign file has no name of its own, so the folder notes where its campaign was. If that is no
longer where this one is, the products must show that they came from this campaign's logs.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from heatprobe._campaign.campaign import Campaign
from heatprobe._engine.basis import from_log
from heatprobe._engine.ledger import Ledger
from heatprobe._storage import ownership
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import DEFAULT_OUT, STATE
from heatprobe._storage.proofs import as_stored, summary_title
from heatprobe._storage.row import Row
from heatprobe.reducers._core.errors import CampaignError

_NOTE = Path(STATE, "campaign.json")


class _Places(NamedTuple):
    """Where a campaign file and its output folder were, and the way from the folder to the file."""

    campaign: str
    out: str
    way: str


def claim(campaign: Campaign, out: Path) -> None:
    """Note in `out`, which `require_own` has passed, that it is this campaign's."""
    if (places := _places(campaign, out)) != _noted(out):
        ownership.write(out / _NOTE, json.dumps(places._asdict()).encode(), ownership.internal)


def require_own(campaign: Campaign, ledger: Ledger) -> None:
    """Refuse an output folder that holds another campaign's results."""
    noted = _noted(ledger.out)
    if not _is_own(campaign, ledger, noted):
        whose = f"the campaign {noted.campaign}" if noted else "another campaign"
        raise CampaignError(
            f"{ledger.out} holds the results of {whose}, and nothing shows that it is this one. "
            "Choose another folder with --out, or move those results away."
        )


def _is_own(campaign: Campaign, ledger: Ledger, noted: _Places | None) -> bool:
    now = _places(campaign, ledger.out)
    if noted and noted.campaign == now.campaign:
        return True
    rows = ledger.rows()
    if not rows:
        return summary_title(ledger.out) in (None, campaign.title)
    logs = {(s.name, as_stored(log.source)) for s in campaign.stations.values() for log in s.logs}
    alike = [row for row in rows if row.source and (row.station, as_stored(row.source)) in logs]
    usual = (campaign.folder, campaign.folder / DEFAULT_OUT)
    if noted.way == now.way if noted else ledger.out.resolve() in map(Path.resolve, usual):
        # The two have moved together, so a name in common is enough.
        sources = {source for _, source in logs}
        return any(row.station in campaign.stations or row.source in sources for row in rows)
    if noted and Path(noted.campaign).exists():
        # The campaign that made it is still there. Only a copy of it may use its very folder.
        copied = noted.out != now.out or checksum(Path(noted.campaign)) == checksum(campaign.file)
        return copied and _same_logs(campaign, alike)
    # Its logs may have grown since. Without a ledger, nothing vouches for names alone.
    named_alike = ledger.found and bool(alike) and summary_title(ledger.out) == campaign.title
    return named_alike or _same_logs(campaign, alike)


def _same_logs(campaign: Campaign, rows: list[Row]) -> bool:
    return any(from_log(r.basis, r.source, checksum(campaign.folder / r.source)) for r in rows)


def _places(campaign: Campaign, out: Path) -> _Places:
    file, out = campaign.folder.resolve() / campaign.file.name, out.resolve()
    way = str(file)
    with suppress(ValueError):  # there is no way from one drive to another
        way = Path(os.path.relpath(file, out)).as_posix()
    return _Places(str(file), str(out), way)


def _noted(out: Path) -> _Places | None:
    try:
        return _Places(**json.loads((out / _NOTE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
