"""What a run is asked to do, and all that is checked before it does any of it."""

import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from heatprobe._campaign.campaign import Campaign
from heatprobe._campaign.loading import load_campaign
from heatprobe._campaign.sources import may_match
from heatprobe._engine.claim import require_own
from heatprobe._engine.ledger import Ledger, summary_checksums
from heatprobe._engine.plan import Planner
from heatprobe._storage.layout import DEFAULT_OUT, product_name
from heatprobe._storage.ownership import require_free
from heatprobe._storage.proofs import is_product, summary_proofs
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.errors import CampaignError

# Names that Windows reads as a stream, a wildcard, a device or another folder's.
_MISREAD_ON_WINDOWS = re.compile(
    r"(?i)[:?*]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)"
)
_REFUSED_BY_WINDOWS = re.compile(r'[<>|"]')


@dataclass(frozen=True)
class Request:
    """What to reduce. `await_logs` lets a station have no logs yet."""

    campaign: Campaign
    out: Path
    stations: Collection[str] = ()
    force: bool = False
    await_logs: bool = False

    def remembering(self, ledger: Ledger) -> "Request":
        """The same, with the logs that were in folders which cannot be listed now."""
        if not any(station.unseen for station in self.campaign.stations.values()):
            return self
        known = {
            name: {row.source for row in rows.values() if row.status != "stale"}
            for name, rows in ledger.stations.items()
        }
        return replace(self, campaign=load_campaign(self.campaign.file, remembered=known))


def make_request(
    campaign: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    stations: str | Collection[str] = (),
    force: bool = False,
    await_logs: bool = False,
) -> Request:
    """Load the campaign, and settle the output folder."""
    loaded = load_campaign(Path(campaign))
    folder = loaded.folder / DEFAULT_OUT if out is None else Path(out).absolute()
    names = (stations,) if isinstance(stations, str) else tuple(stations)
    return Request(loaded, folder, names, force, await_logs)


def check(request: Request, ledger: Ledger | None = None) -> list[str]:
    """Refuse a request that cannot be done, before any work. Returns what to tell the user."""
    ledger = ledger or Ledger(request.out)
    campaign = request.remembering(ledger).campaign
    chosen = campaign.select(request.stations)
    selected = [name for name in campaign.stations if name in chosen]
    if os.path.lexists(request.out) and not request.out.is_dir():
        raise CampaignError(
            f"Cannot write to {request.out}: it is no folder. Choose another with --out."
        )
    require_own(campaign, ledger)
    notices = list(_check_names(campaign, ledger, selected))
    absences = list(_absences(campaign, ledger, selected))
    if absences and not request.await_logs:
        raise CampaignError("\n".join(absences))
    _require_upstream(campaign, ledger, selected)
    try:
        _require_room(campaign, ledger, selected)
    except OSError as error:
        raise unwritable(request.out, error) from None
    return notices + [f"{absence} Waiting for it." for absence in absences]


def unwritable(out: Path, error: OSError) -> CampaignError:
    """The error for an output folder that cannot be used."""
    return CampaignError(f"Cannot write to {out}: {error.strerror}. Choose another with --out.")


def _check_names(campaign: Campaign, ledger: Ledger, selected: list[str]) -> Iterator[str]:
    """A station's name becomes a folder's. One that this output holds already stays in use."""
    for name in selected:
        misread, refused = _MISREAD_ON_WINDOWS.search(name), _REFUSED_BY_WINDOWS.search(name)
        if (misread or refused) and not ledger.of(name):
            message = (
                f"{campaign.file}: [{table_name('station', name)}]: a station's name becomes a "
                "folder's, and Windows has no folder of this name: it cannot hold : ? * < > | or "
                "\", end in a dot or a space, or be a device's such as CON. Rename the station."
            )
            if misread or os.name == "nt":
                raise CampaignError(message)
            yield message


def _absences(campaign: Campaign, ledger: Ledger, selected: list[str]) -> Iterator[str]:
    """What the stations' tables name in vain, unless it was there in an earlier run."""
    for name in selected:
        known = ledger.of(name)
        for absence in campaign.stations[name].absences:
            sources = (row.source for row in known.values() if row.source)
            was_there = any(map(partial(may_match, absence.pattern), sources))
            if absence.measurement not in known and not was_there:
                yield f"{campaign.file}: {absence.message}"


def _require_upstream(campaign: Campaign, ledger: Ledger, selected: list[str]) -> None:
    """Refuse to reduce a station from products that are out of date and will stay so."""
    planner = Planner(campaign, ledger)
    for name in selected:
        for other in sorted(set(campaign.stations[name].from_stations) - set(selected)):
            if planner.due(other) or planner.gone(other):
                raise CampaignError(
                    f"Station {name!r} draws on {other!r}, whose products are missing or out "
                    "of date. Name both stations, or reduce the whole campaign."
                )


def _require_room(campaign: Campaign, ledger: Ledger, selected: list[str]) -> None:
    """Refuse other people's files where the summaries and the products of new logs will go."""
    if ledger.summary_files != summary_checksums(ledger.out):
        for file, proof in summary_proofs(ledger.out, ledger.found or bool(ledger.rows())).items():
            require_free(ledger.out / file, proof)
    for name in selected:
        known = {row.measurement for row in ledger.of(name).values() if row.status != "stale"}
        sources = {row.source for row in ledger.of(name).values() if row.status != "stale"}
        for log in campaign.stations[name].logs:
            if log.source not in sources and log.name not in known:
                proof = partial(is_product, source=log.source)
                require_free(ledger.out / product_name(name, log.name), proof)
