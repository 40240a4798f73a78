"""The steps of Ångström's method."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import check_excluded, check_positions
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Estimate, total
from heatprobe.reducers.angstrom import _product, _rules
from heatprobe.reducers.angstrom._direct import fit_ratios
from heatprobe.reducers.angstrom._disc import solve_disc
from heatprobe.reducers.angstrom._fit import Profile
from heatprobe.reducers.angstrom._gather import gather, run_of
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import Waves, measure_waves


def reduce(log: xr.Dataset, settings: AngstromSettings) -> xr.Dataset:
    """Diffusivity from a periodic temperature wave.

    Parameters
    ----------
    log
        ``time(sample)`` in s and ``temperature(sample, sensor)`` in °C.
    settings
        The geometry, and what is known of the apparatus.

    Returns
    -------
    xarray.Dataset
        ``diffusivity`` in m²/s with its uncertainty, each sensor's amplitude in K and lag in
        radians, and the readings and fitted curves.

    Raises
    ------
    DataError
        If there is no wave, less than two periods of it, or the sensors do not suit the settings.
    """
    settings = settings.with_header(log.attrs)
    result = Result("angstrom", log, settings, _product.KINDS)
    if "run" in log.dims:
        _reduce_runs(log, settings, result)
        return result.dataset()
    _check_columns(log, settings)
    waves = measure_waves(log, settings, result)
    _rules.flag_waves(waves, result)
    if settings.geometry == "disc-on-rod":
        _reduce_disc(log, waves, settings, result)
    else:
        _reduce_rod(log, waves, settings, result)
    return result.dataset()


def fit_together(
    products: Iterable[xr.Dataset] | Mapping[str, xr.Dataset], settings: AngstromSettings
) -> xr.Dataset:
    """One diffusivity from the products of one disc's runs at several periods.

    Parameters
    ----------
    products
        From `reduce`, with the geometry ``disc-on-rod``; by name, or in a list.
    settings
        The disc and its rod.

    Returns
    -------
    xarray.Dataset
        ``diffusivity`` in m²/s with its uncertainty, and what each run gave alone.
    """
    if not isinstance(products, Mapping):
        products = {f"run {number}": product for number, product in enumerate(products, 1)}
    return reduce(gather(products, settings), settings)


def _reduce_disc(log: xr.Dataset, waves: Waves, settings: AngstromSettings, result: Result) -> None:
    result.unused("keep_sensors", "a disc always uses both its sensors")
    faces = waves.used
    if abs(waves.amplitude[faces[0]]) < abs(waves.amplitude[faces[1]]):
        faces = faces[::-1]
        message = f"Sensor {faces[0] + 1} has the stronger wave, so it is taken as the heated face."
        result.flag("faces_swapped", message, "note")
    disc = solve_disc(waves, faces, settings)
    _rules.flag_disc(disc, settings, result)
    _product.store_disc(disc, settings, result)
    _product.store_waves(log, waves, faces, result)


def _reduce_rod(log: xr.Dataset, waves: Waves, settings: AngstromSettings, result: Result) -> None:
    for key in ("tolerance", "max_iterations"):
        result.unused(key, "only a disc's diffusivity is corrected by iteration")
    outward = waves.used[np.argsort(np.array(settings.positions)[waves.used], kind="stable")]
    profile = _rules.without_crosstalk(Profile(waves, outward, settings))
    _rules.require_outward_decay(profile)
    fit = profile.fit()
    value = float(np.exp(fit.values[0].clip(-100, 100)))
    budget = (fit.errors[0] * value).budget() | {"period": value * waves.period_error}
    if not (fit.converged and total(budget) < value):
        raise DataError(
            f'the waves fit no rod of geometry "{settings.geometry}" well enough for a diffusivity',
            "Check geometry, and that positions follows the order of the columns",
        )
    if settings.geometry == "long-rod":
        budget |= _rules.check_for_reflection(profile, fit, result)
    _rules.flag_rod_misfit(profile, fit, result)
    _rules.flag_uncertainty(diffusivity := Estimate(value, budget), result)
    _product.store_rod(profile, fit, diffusivity, result)
    _product.store_waves(log, waves, profile.order, result)


def _reduce_runs(log: xr.Dataset, settings: AngstromSettings, result: Result) -> None:
    for key in log.attrs.get("unused_keys", ()):
        result.unused(key, "it acts on each run's own log, so set it on the runs")
    fit = fit_ratios([run_of(log.isel(run=index)) for index in range(log.sizes["run"])], settings)
    _rules.flag_runs(fit, result)
    _product.store_runs(log, fit, settings, result)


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
