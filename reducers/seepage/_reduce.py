"""The reduction of a transect."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import robust_sigma
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.seepage._fit import Problem, Solution, chance_without_flow, solve
from heatprobe.reducers.seepage._product import store_curves, store_results
from heatprobe.reducers.seepage._results import RESULTS
from heatprobe.reducers.seepage._rules import flag_doubts
from heatprobe.reducers.seepage._settings import SeepageSettings
from heatprobe.reducers.seepage._transect import SPARE, Transect, sort_transect, unknowns

SIGNIFICANCE = 1e-3
"""The data need flow if conduction alone would fit so much worse less often than this."""
SPIKE = 7.0


def reduce(log: xr.Dataset, settings: SeepageSettings) -> xr.Dataset:
    """Velocity, crack temperature and the undisturbed heat flux from profiles along a transect.

    Parameters
    ----------
    log
        ``depth(sample)`` in m, ``temperature(sample, 1)`` in °C and, for more than one profile,
        ``distance(sample)`` in m.

    Raises
    ------
    DataError
        If too few readings lie within the layer, they are all noise, or no conductivity is known.
    """
    settings = settings.with_header(log.attrs)
    if settings.conductivity is None:
        raise DataError("the sediment's conductivity is not known", "Set conductivity")
    result = Result("seepage", log, settings, RESULTS)
    flow = _solve_without_spikes(sort_transect(log, settings, result), settings, result)
    still = solve(replace(flow.problem, flow=False))
    chance = chance_without_flow(flow, still)
    chosen = flow if chance < SIGNIFICANCE else still
    _require_signal(chosen)

    withheld = store_results(result, chosen)
    store_curves(result, chosen, flow, still, chance)
    flag_doubts(result, chosen, chance, withheld)
    return result.dataset()


def _require_signal(solution: Solution) -> None:
    transect = solution.problem.transect
    readings = transect.temperature[transect.used]
    left = np.sum(solution.errors.left**2)
    explained = np.sum((readings - readings.mean()) ** 2) - left
    if not explained > 25 * left / readings.size:
        raise DataError(
            "the temperatures follow neither depth nor distance beyond their scatter",
            "Check the sensors, and that columns names depth, distance and temperature rightly",
        )


def _solve_without_spikes(
    transect: Transect, settings: SeepageSettings, result: Result
) -> Solution:
    count = int(transect.used.sum())
    allowed = min(count // 10, count - unknowns(transect, settings) - SPARE, 10)
    for spikes in range(allowed * settings.drop_spikes + 1):
        solution = solve(Problem(transect, settings, True, transect.is_lone(settings)))
        if (spike := _spike(solution)) is None or spikes == allowed * settings.drop_spikes:
            break
        transect = replace(transect, used=transect.used & (np.arange(transect.used.size) != spike))
    if spikes:
        message = f"Lone readings far from the fit were left out: {spikes}."
        result.flag("spikes", message, override="drop_spikes = false")
    return solution


def _spike(solution: Solution) -> int | None:
    """The worst reading, if it stands out from the scatter and from both its neighbours."""
    transect = solution.problem.transect
    residual = np.abs(solution.errors.left)
    worst = int(np.argmax(residual))
    neighbours = np.r_[0.0, residual, 0.0][[worst, worst + 2]]
    limit = max(SPIKE * robust_sigma(solution.errors.left), 2 * neighbours.max(), 1e-3)
    return int(np.flatnonzero(transect.used)[worst]) if residual[worst] > limit else None
