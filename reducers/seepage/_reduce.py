"""The reduction of a transect."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.robust import outliers
from heatprobe.reducers.seepage._fit import Problem, Solution, chance_without_flow, solve
from heatprobe.reducers.seepage._product import KINDS, store_curves, store_results
from heatprobe.reducers.seepage._rules import flag_doubts, require_signal
from heatprobe.reducers.seepage._settings import SeepageSettings
from heatprobe.reducers.seepage._transect import SPARE, Transect, sort_transect, unknowns

SIGNIFICANCE = 1e-3
"""The data need flow if conduction alone would fit so much worse less often than this."""
_SPIKE = 7.0  # standard deviations; under the usual 8, as the fit leans toward a wild reading
_LEAST_SPIKE = 1e-3  # K; sensors differ by that much
_MOST_SPIKES = 10  # and one reading in so many; more are a fault of the model


def reduce(log: xr.Dataset, settings: SeepageSettings) -> xr.Dataset:
    """Velocity, crack temperature and the undisturbed heat flux from profiles along a transect.

    Parameters
    ----------
    log
        ``depth(sample)`` in m, ``temperature(sample, 1)`` in °C and, for more than one profile,
        ``distance(sample)`` in m.
    settings
        The layer, and where the crack is.

    Returns
    -------
    xarray.Dataset
        ``velocity`` in m/s, ``crack_temperature`` in °C and ``heat_flux`` in mW/m², each with its
        uncertainty, and the readings and fitted profiles.

    Raises
    ------
    DataError
        If too few readings lie within the layer, they are all noise, or no conductivity is known.
    """
    settings = settings.with_header(log.attrs)
    if settings.conductivity is None:
        raise DataError("the sediment's conductivity is not known", "Set conductivity")
    result = Result("seepage", log, settings, KINDS)
    flow = _solve_without_spikes(sort_transect(log, settings, result), settings, result)
    still = solve(replace(flow.problem, flow=False))
    chance = chance_without_flow(flow, still)
    chosen = flow if chance < SIGNIFICANCE else still
    require_signal(chosen)

    withheld = store_results(result, chosen)
    store_curves(result, chosen, flow, still, chance)
    flag_doubts(result, chosen, chance, withheld)
    return result.dataset()


def _solve_without_spikes(
    transect: Transect, settings: SeepageSettings, result: Result
) -> Solution:
    count = int(transect.used.sum())
    allowed = min(count // _MOST_SPIKES, count - unknowns(transect, settings) - SPARE, _MOST_SPIKES)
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
    residual = solution.attribution.unexplained
    size = np.abs(residual)
    worst = int(np.argmax(size))
    least = max(2 * np.r_[0.0, size, 0.0][[worst, worst + 2]].max(), _LEAST_SPIKE)
    wild = outliers(residual, _SPIKE, least)[worst]
    return int(np.flatnonzero(solution.problem.transect.used)[worst]) if wild else None
