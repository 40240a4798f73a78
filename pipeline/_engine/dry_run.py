"""What a run would do, and why, without doing it."""

from collections.abc import Iterator

from heatprobe._engine.ledger import Ledger
from heatprobe._engine.plan import Planner
from heatprobe._engine.request import Request, check


def preview(request: Request) -> Iterator[tuple[str, str, str]]:
    """The action, the measurement and the reason, for each thing that needs doing."""
    ledger = Ledger(request.out)
    check(request, ledger)
    campaign = request.remembering(ledger).campaign
    planner = Planner(campaign, ledger, request.force)
    lost = sorted(ledger.stations.keys() - campaign.stations.keys())
    changing: set[str] = set()
    for name in [*lost, *(name for stage in campaign.stages for name in stage)]:
        if request.stations and name not in request.stations:
            continue
        for row in planner.gone(name):
            changing.add(name)
            action = "set aside" if row.status == "reduced" else "forget"
            yield action, row.name, "its log is gone, or the campaign no longer names it"
        if name in lost:
            continue
        reasons = planner.due(name)
        for row in ledger.of(name).values() if reasons or name in changing else ():
            if row.advice:
                reasons.setdefault(row.measurement, "what its station tells it may change")
        if changing.intersection(campaign.stations[name].from_stations):
            for log in campaign.stations[name].logs:
                reasons.setdefault(log.name, "a product that it depends on may change")
        for measurement, reason in reasons.items():
            changing.add(name)
            yield "reduce", f"{name}/{measurement}", reason
