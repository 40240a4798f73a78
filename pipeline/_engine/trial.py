"""Reduces one measurement as a changed campaign file would, and stores nothing."""

from pathlib import Path

import xarray as xr

from heatprobe._campaign.campaign import Log, Station
from heatprobe._campaign.loading import load_campaign
from heatprobe._engine.advice import advise
from heatprobe._engine.job import Advice, Job
from heatprobe._engine.ledger import Ledger
from heatprobe._engine.pieces import Pieces, load_sources
from heatprobe._engine.plan import Planner
from heatprobe._engine.reduction import explained, make_product
from heatprobe.reducers._core.errors import CampaignError, DataError
from heatprobe.reducers._core.spelling import suggestion

_LAST: dict[tuple[str, ...], Pieces] = {}
"""The log that was read last, since a reviewer tries one change after another on it."""


def try_campaign(file: Path, text: str, out: Path, station: str, measurement: str) -> xr.Dataset:
    """The product that a run would store if the campaign `file` held `text`.

    The other measurements of the station, and those that it draws on, are taken from `out`.

    Raises
    ------
    CampaignError
        If the settings are refused.
    DataError
        If the measurement fails or is skipped, with the reason that the summary would give.
    """
    campaign = load_campaign(file, text=text, only=station)
    campaign.select([station])
    ledger, own = Ledger(out), campaign.stations[station]
    job = Planner(campaign, ledger).job(own, _log_of(own, ledger, measurement))
    try:
        pieces = _pieces(job)
        if measurement not in pieces.logs:
            remedy = suggestion(measurement, pieces.logs)[:-1]
            raise DataError(f"with these settings it holds no measurement {measurement!r}", remedy)
        product = make_product(job, measurement, pieces)
        advice = _advice(product, ledger)
        return make_product(job, measurement, pieces, advice) if advice else product
    except Exception as error:
        raise DataError(explained(job, measurement, error).removesuffix(".")) from error


def _log_of(station: Station, ledger: Ledger, measurement: str) -> Log:
    row = ledger.of(station.name).get(measurement)
    for log in station.logs:
        if log.source == row.source if row else log.name == measurement:
            return log
    raise CampaignError(f"Station {station.name!r} has no log with {measurement!r}.")


def _pieces(job: Job) -> Pieces:
    sources = load_sources(job)
    key = (job.log.name, job.log.recipe.checksum, *job.inputs(job.log.name).values())
    key += tuple(source.sha256 for source in sources)
    if (pieces := _LAST.get(key)) is None:
        _LAST.clear()
        pieces = _LAST[key] = Pieces.of(job.log, sources)
    return pieces


def _advice(product: xr.Dataset, ledger: Ledger) -> Advice | None:
    name, method, own = (
        product.attrs.get(k, "") for k in ("measurement", "method", "station_evidence")
    )
    rows = ledger.of(product.attrs["station"]).values()
    others = {
        row.measurement: row.evidence for row in rows if row.evidence and row.method == method
    }
    text = advise(method, others | {name: own}).get(name) if own else None
    return Advice(text, own, product.attrs["basis"]) if text else None
