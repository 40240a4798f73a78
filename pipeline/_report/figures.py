"""Gathers the descriptions of a product's figures, and draws them with matplotlib."""

from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import xarray as xr

from heatprobe._figures.description import Figure
from heatprobe._methods import METHODS
from heatprobe._methods._corrections import figures as corrections
from heatprobe._report.charts import charts
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.summary import read_rows
from heatprobe.reducers._core.errors import DataError

if TYPE_CHECKING:
    import matplotlib.figure


def figures(source: xr.Dataset | str | PathLike[str]) -> "dict[str, matplotlib.figure.Figure]":
    """See `heatprobe.figures`."""
    from heatprobe._figures.paper import draw

    if isinstance(source, xr.Dataset) or not Path(source).is_dir():
        product = source if isinstance(source, xr.Dataset) else load_product(Path(source))
        described = describe(product) | describe_log(product)
    else:
        described = charts(read_rows(Path(source)))
    return {caption: draw(figure) for caption, figure in described.items()}


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The figures of a product's method, and then those of its corrections."""
    return _part(product).describe(product) | corrections.describe(product)


def describe_log(product: xr.Dataset) -> dict[str, Figure]:
    """The figures of the whole log that a product was cut from, if it holds any."""
    part = _part(product)
    return part.describe_log(product) if hasattr(part, "describe_log") else {}


def log_keys(method: str) -> tuple[str, ...]:
    """The keys that say where a method cuts a log; none if its logs have no page of their own."""
    return getattr(METHODS[method].part("figures"), "LOG_KEYS", ()) if method in METHODS else ()


def _part(product: xr.Dataset) -> ModuleType:
    method = METHODS.get(str(product.attrs.get("method")))
    if method is None:
        raise DataError("this dataset is not the product of one measurement")
    return method.part("figures")
