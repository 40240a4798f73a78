"""Conductivity samples: screened, and flagged."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.readings import column
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.wording import some
from heatprobe.reducers._statistics.robust import robust_sigma
from heatprobe.reducers.borehole._settings import BoreholeSettings

_MANY_DROPPED = 0.1  # of the samples; a few blanks are usual in a core table
_FEWEST_TO_COMPARE = 5  # samples; fewer have no median to stand out from
_FAR, _UNLIKE = 4.0, 3.0  # standard deviations, and the factor that common rocks differ by at most
_NOTICEABLE = 0.03  # of the mean: the accuracy of a laboratory's conductivities


@dataclass(frozen=True)
class Cores:
    """Samples in the order given. `own` and `shared` are relative standard uncertainties."""

    depth: Floats
    conductivity: Floats
    own: Floats
    shared: Floats
    reason: NDArray[np.str_]
    source: str

    @property
    def sound(self) -> Mask:
        """Which samples may be used."""
        return self.reason == ""


def screen_cores(log: xr.Dataset, settings: BoreholeSettings) -> Cores:
    """The log's samples, each with the reason why it cannot be used, if there is one."""
    if settings.conductivity is not None or not _tables(log):
        source = "none" if settings.conductivity is None else "assumed"
        return Cores(np.empty(0), np.empty(0), np.empty(0), np.empty(0), np.empty(0, str), source)
    if "core_conductivity" in log:
        depth, conductivity = column(log, "core_depth"), column(log, "core_conductivity")
    else:  # in the log's own column, a blank only means that no sample was taken there
        taken = np.isfinite(log["conductivity"].values)
        depth, conductivity = column(log, "depth")[taken], column(log, "conductivity")[taken]
    low, high = settings.conductivity_limits
    reason = np.select(
        [np.isnan(depth), np.isnan(conductivity), (conductivity < low) | (conductivity > high)],
        ["no depth", "no value", "impossible value"],
        "",
    )

    def relative(name: str) -> Floats:
        given = np.nan_to_num(column(log, name)) if name in log else np.zeros(depth.size)
        return np.divide(given, conductivity, out=np.zeros(depth.size), where=reason == "")

    whole, shared = relative("core_conductivity_uncertainty"), relative("core_shared_uncertainty")
    own = np.sqrt((whole**2 - shared**2).clip(min=0.0))
    source = "stations" if "core_name" in log else "table"
    return Cores(depth, conductivity, own, shared, reason, source)


def flag_cores(
    result: Result, log: xr.Dataset, cores: Cores, used: Mask, settings: BoreholeSettings
) -> None:
    """Say which samples were passed over or dropped, and which stand out."""
    tables = _tables(log)
    if cores.source == "assumed" and tables:
        result.flag("samples_ignored", f"conductivity is set, so {tables[0]} was not used.")
    elif len(tables) > 1:
        result.flag("samples_ignored", f"{tables[0].capitalize()} was used, and not {tables[1]}.")
    _flag_dropped(result, cores, settings)
    _flag_outliers(result, cores, used, settings)


def _tables(log: xr.Dataset) -> list[str]:
    """The sets of conductivities that the log holds. The first wins."""
    tables = ["the table of samples"] if "core_conductivity" in log else []
    if "conductivity" in log and np.isfinite(log["conductivity"].values).any():
        tables.append("the log's own conductivity column")
    return tables


def _flag_dropped(result: Result, cores: Cores, settings: BoreholeSettings) -> None:
    ranges = settings.depth_range or [(-np.inf, np.inf)]
    inside = ~np.all([(cores.depth < top) | (cores.depth >= end) for top, end in ranges], axis=0)
    if not (dropped := np.flatnonzero(inside & ~cores.sound)).size:
        return
    low, high = settings.conductivity_limits
    listed = some([f"{_sample(cores, index)} ({cores.reason[index]})" for index in dropped])
    result.flag(
        "conductivity_dropped",
        f"{dropped.size} of {inside.sum()} conductivities were dropped: {listed}. "
        f"Possible values run from {low:g} to {high:g} W/m/K.",
        "warning" if dropped.size > _MANY_DROPPED * inside.sum() else "note",
        _limits(low, high),
    )


def _flag_outliers(result: Result, cores: Cores, used: Mask, settings: BoreholeSettings) -> None:
    """Ore and coal are real, so a sample unlike the others is kept, and pointed out."""
    if used.sum() < _FEWEST_TO_COMPARE:
        return
    logarithm = np.log(cores.conductivity[used])
    middle, reach = np.median(logarithm), max(np.log(_UNLIKE), _FAR * robust_sigma(logarithm))
    if not (far := np.abs(logarithm - middle) > reach).any():
        return
    terms = np.exp(-logarithm if settings.conductivity_mean == "harmonic" else logarithm)
    effect = abs(terms.mean() / terms[~far].mean() - 1)
    result.flag(
        "conductivity_outlier",
        f"{some([_sample(cores, index) for index in np.flatnonzero(used)[far]])}: far from the "
        f"median of {np.exp(middle):.3g} W/m/K, but possible, and so kept. That moves the "
        f"samples' mean by {effect:.1%}.",
        "warning" if effect > _NOTICEABLE else "note",
        _limits(np.exp(middle - reach), np.exp(middle + reach)),
    )


def _sample(cores: Cores, index: int | np.integer) -> str:
    return f"{cores.conductivity[index]:.4g} W/m/K at {cores.depth[index]:g} m"


def _limits(low: float, high: float) -> str:
    return f'conductivity_limits = ["{low:.3g} W/m/K", "{high:.3g} W/m/K"]'
