"""The steps of Ångström's method."""

from collections.abc import Iterable, Mapping

import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import check_excluded, check_positions
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.angstrom._disc import reduce_disc
from heatprobe.reducers.angstrom._joint import gather, reduce_runs
from heatprobe.reducers.angstrom._results import RESULTS
from heatprobe.reducers.angstrom._rod import reduce_rod
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import measure_waves


def reduce(log: xr.Dataset, settings: AngstromSettings) -> xr.Dataset:
    """Diffusivity from a periodic temperature wave.

    Parameters
    ----------
    log
        ``time(sample)`` in s and ``temperature(sample, sensor)`` in °C.

    Raises
    ------
    DataError
        If there is no wave, less than two periods of it, or the sensors do not suit the settings.
    """
    settings = settings.with_header(log.attrs)
    result = Result("angstrom", log, settings, RESULTS)
    if "run" in log.dims:
        reduce_runs(log, settings, result)
        return result.dataset()
    _check_columns(log, settings)
    waves = measure_waves(log, settings, result)
    if settings.geometry == "disc-on-rod":
        reduce_disc(waves, settings, result)
    else:
        reduce_rod(waves, settings, result)
    return result.dataset()


def fit_together(
    products: Iterable[xr.Dataset] | Mapping[str, xr.Dataset], settings: AngstromSettings
) -> xr.Dataset:
    """One diffusivity from the products of one disc's runs at several periods."""
    if not isinstance(products, Mapping):
        products = {f"run {number}": product for number, product in enumerate(products, 1)}
    return reduce(gather(products, settings), settings)


def _check_columns(log: xr.Dataset, settings: AngstromSettings) -> None:
    for role in ("time", "temperature"):
        if role not in log:
            raise DataError(f"the log has no {role} column", "Name it with columns")
    count = log.sizes["sensor"]
    check_excluded(settings.exclude_sensors, count)
    if settings.positions:
        check_positions(settings.positions, count)
    elif (kept := count - len(set(settings.exclude_sensors))) != 2:
        raise DataError(
            f"a disc needs two temperature columns, one for each face, and there are {kept}",
            "Pick them with columns or exclude_sensors",
        )
