"""The functions that ``import heatprobe`` offers. Each imports its libraries when it is called."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heatprobe.reducers._core.errors import DataError, HeatprobeError

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

StrPath = str | PathLike[str]


def reduce(
    campaign: StrPath,
    out: StrPath | None = None,
    *,
    stations: str | Sequence[str] = (),
    force: bool = False,
    workers: int | None = None,
) -> xr.Dataset:
    """Reduce what is new or changed in a campaign, without Prefect.

    Parameters
    ----------
    campaign
        The folder that holds ``campaign.toml``, or the file itself.
    out
        The output folder; by default ``reduced`` in the campaign's.
    stations
        Reduce only these.
    force
        Redo products that are up to date.
    workers
        The most processes to use; by default, as many as the work pays for.

    Returns
    -------
    xarray.Dataset
        The summary of the whole output folder. A log that fails raises nothing: its row has the
        ``status`` "failed", and a ``reason``.

    Raises
    ------
    CampaignError
        The call or the campaign file is wrong, or a file that heatprobe did not make is in the way.
    """
    from heatprobe._engine.pool import Workers
    from heatprobe._engine.request import make_request
    from heatprobe._engine.run import Observer, run
    from heatprobe._storage.summary import as_dataset

    class Warner(Observer):
        def notice(self, message: str) -> None:
            warnings.warn(message, stacklevel=2)

    with Workers(workers) as pool:
        outcome = run(make_request(campaign, out, stations, force), pool.execute, Warner())
    if outcome.error:
        raise HeatprobeError(outcome.error)
    return as_dataset(outcome.title, outcome.rows)


def read(path: StrPath, **settings: Any) -> xr.Dataset:
    """Read one raw log, of any format that heatprobe knows.

    Parameters
    ----------
    path
        The file.
    **settings
        The campaign's reading keys, such as ``columns`` and ``calibration``.

    Returns
    -------
    xarray.Dataset
        The raw dataset, along ``sample``: SI units, with temperatures in °C. It is not split.

    Raises
    ------
    DataError
        If the file cannot be read.
    """
    from heatprobe._campaign.recipe import read_settings
    from heatprobe._readers.registry import read_source
    from heatprobe._readers.source import Source

    reading = read_settings(settings)
    try:
        return read_source(Source.load(Path(path)), reading)
    except OSError as error:
        raise DataError(str(error.strerror), "Check the path", file=str(path)) from error


def make_log(attrs: dict[str, Any] | None = None, **columns: ArrayLike) -> xr.Dataset:
    """Build a raw dataset, as a reader returns it and a reducer takes it.

    Parameters
    ----------
    attrs
        Values from the file's header, named like campaign keys and in SI units.
    **columns
        One array for each role, with a value for each sample: ``time`` (s), ``record``, ``depth``
        and ``distance`` (m), ``water_temperature`` (°C), ``tilt`` (degrees), ``power`` (W).
        ``temperature`` (°C) and ``voltage`` (V) may have a column for each sensor.

    Returns
    -------
    xarray.Dataset
        The columns along ``sample``. Records count from 1 if none are given.
    """
    from heatprobe.reducers._core import log

    return log.make_log(attrs, **columns)


def open_results(out: StrPath) -> xr.Dataset:
    """The summary of an output folder, along the dimension ``row``.

    Parameters
    ----------
    out
        The output folder.

    Returns
    -------
    xarray.Dataset
        A row for each measurement, checked against its product, whose path below `out` is in
        ``product``. Each result has its unit in the attribute ``units``.

    Raises
    ------
    CampaignError
        If the folder holds no results.
    """
    from heatprobe._storage.summary import as_dataset, read_summary

    return as_dataset(*read_summary(Path(out)))


def figures(product: xr.Dataset | StrPath) -> dict[str, Figure]:
    """The figures that the report shows for a product, or for a whole output folder.

    Parameters
    ----------
    product
        A product, as a dataset or a path. An output folder gives the front page's figures: the
        map, and the heat flux along each station.

    Returns
    -------
    dict
        matplotlib figures by caption. pyplot does not know them, so no window opens and they
        need no closing.

    Raises
    ------
    HeatprobeError
        If `product` is neither a readable product nor a folder of results.
    """
    from heatprobe._report.figures import figures as draw

    return draw(product)
