"""Conductivity samples: gathered from laboratory products and screened."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.readings import column
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.robust import robust_sigma
from heatprobe.reducers.borehole._settings import BoreholeSettings

OWN_SOURCES = ("noise", "scatter", "window")
"""The parts of a laboratory budget that differ from run to run. All others count as shared."""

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
    reason: list[str]
    source: str

    @property
    def sound(self) -> Mask:
        """Which samples may be used."""
        return np.array([not reason for reason in self.reason], dtype=bool)


def gather(products: Mapping[str, xr.Dataset], settings: BoreholeSettings) -> xr.Dataset:
    """The ``core_*`` variables of a raw dataset, from needle or Ångström products.

    `products` is keyed ``station/measurement``. Each needs a ``sample_depth``, in m along the hole.
    """
    if settings.conductivity is not None:
        raise DataError("conductivity and from_stations are both set", "Remove one of them")
    if not products:
        raise DataError("from_stations gives no product", "Reduce those stations first")
    names = sorted(products)
    if unplaced := [name for name in names if np.isnan(_scalar(products[name], "sample_depth"))]:
        raise DataError(
            f"the depth of the sample is not known for {_some(unplaced)}",
            'Set sample_depth, such as "120 m", for each measurement of from_stations',
        )
    ordered = [products[name] for name in names]
    columns = {
        "core_depth": [_scalar(one, "sample_depth") for one in ordered],
        "core_conductivity": [_scalar(one, "conductivity") for one in ordered],
        "core_conductivity_uncertainty": [_scalar(p, "conductivity_uncertainty") for p in ordered],
        "core_shared_uncertainty": [_shared_uncertainty(one) for one in ordered],
    }
    cores = xr.Dataset({key: ("core", values) for key, values in columns.items()})
    cores["core_name"] = ("core", np.array(names, dtype=str))
    if assumed := [name for name in names if _is_assumed(products[name])]:
        message = f"The conductivity of {_some(assumed)} is a setting there, not a measurement."
        add_flag(cores, Flag("samples_assumed", message, "note"))
    return cores


def screen_cores(log: xr.Dataset, settings: BoreholeSettings) -> Cores:
    """The log's samples, each with the reason why it cannot be used, if there is one."""
    if "core_conductivity" not in log or settings.conductivity is not None:
        source = "none" if settings.conductivity is None else "assumed"
        return Cores(np.empty(0), np.empty(0), np.empty(0), np.empty(0), [], source)
    depth, conductivity = column(log, "core_depth"), column(log, "core_conductivity")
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
    return Cores(depth, conductivity, own, shared, reason.tolist(), source)


def flag_cores(result: Result, cores: Cores, used: Mask, settings: BoreholeSettings) -> None:
    """Say which samples were dropped, and which stand out."""
    _flag_dropped(result, cores, settings)
    _flag_outliers(result, cores, used, settings)


def _flag_dropped(result: Result, cores: Cores, settings: BoreholeSettings) -> None:
    ranges = settings.depth_range or [(-np.inf, np.inf)]
    inside = ~np.all([(cores.depth < top) | (cores.depth >= end) for top, end in ranges], axis=0)
    if not (dropped := np.flatnonzero(inside & ~cores.sound)).size:
        return
    low, high = settings.conductivity_limits
    listed = _some([f"{_sample(cores, index)} ({cores.reason[index]})" for index in dropped])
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
        f"{_some([_sample(cores, index) for index in np.flatnonzero(used)[far]])}: far from the "
        f"median of {np.exp(middle):.3g} W/m/K, but possible, and so kept. That moves the "
        f"samples' mean by {effect:.1%}.",
        "warning" if effect > _NOTICEABLE else "note",
        _limits(np.exp(middle - reach), np.exp(middle + reach)),
    )


def _sample(cores: Cores, index: int | np.integer) -> str:
    return f"{cores.conductivity[index]:.4g} W/m/K at {cores.depth[index]:g} m"


def _limits(low: float, high: float) -> str:
    return f'conductivity_limits = ["{low:.3g} W/m/K", "{high:.3g} W/m/K"]'


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _scalar(product: xr.Dataset, name: str) -> float:
    return float(product[name]) if name in product.variables else np.nan


def _shared_uncertainty(product: xr.Dataset) -> float:
    if "conductivity_budget" not in product:
        return _scalar(product, "conductivity_uncertainty")
    shared = ~np.isin(product["uncertainty_source"].values, OWN_SOURCES)
    return float(np.linalg.norm(product["conductivity_budget"].values[shared]))


def _is_assumed(product: xr.Dataset) -> bool:
    return "conductivity" in product and product["conductivity"].attrs.get("status") == "assumed"
