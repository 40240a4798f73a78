"""``heatprobe init``: drafts campaign.toml from the logs in a folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from heatprobe._campaign.draft import remarks
from heatprobe._campaign.draft.copies import copies
from heatprobe._campaign.draft.grouping import group
from heatprobe._campaign.draft.layout import campaign_text, instruments, printable
from heatprobe._campaign.draft.survey import survey
from heatprobe._storage import ownership
from heatprobe._storage.layout import CAMPAIGN_FILE
from heatprobe.reducers._core.errors import CampaignError


@dataclass(frozen=True)
class Draft:
    """What was written. The lists hold a few sentences, however many files there are.

    Attributes
    ----------
    stations
        The number of logs of each station.
    missing
        What the user must still supply.
    ignored
        What was left out, and why.
    checks
        What the user should look at: copies of one log, and guesses.
    """

    path: Path
    stations: dict[str, int]
    missing: list[str]
    ignored: list[str]
    checks: list[str]


def draft_campaign(folder: Path) -> Draft:
    """Write a commented campaign.toml for the logs below `folder`.

    Raises
    ------
    CampaignError
        If the folder is missing, holds no log, or has a campaign.toml already.
    """
    path = folder / CAMPAIGN_FILE
    if not folder.is_dir():
        raise CampaignError(f"{folder} is not a folder. Name the folder that holds the logs.")
    if os.path.lexists(path):
        raise CampaignError(f"{path} is there already. Move it away to draft a new one.")
    found = survey(folder)
    if not found.logs:
        reasons = "".join(f"\n{printable(line)}" for line in remarks.left_out(found, []))
        raise CampaignError(f"{folder} holds no log that heatprobe can read.{reasons}")

    groups, repeats = group(folder, found.logs), copies(found.logs)
    drafted = instruments(groups, found)
    text = campaign_text(folder.resolve().name, drafted, found, repeats)
    try:
        ownership.write(path, text.encode(), ownership.never)
    except OSError as error:
        raise CampaignError(f"{path} cannot be written: {error.strerror}.") from None
    said = (
        remarks.missing(drafted),
        remarks.left_out(found, drafted),
        remarks.checks(groups, repeats),
    )
    stations = {one.name: len(one.station.logs) for one in groups}
    return Draft(path, stations, *([printable(line) for line in lines] for lines in said))
