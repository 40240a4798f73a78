"""The figures of each method, drawn from a product alone."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def figures(product: "xr.Dataset | str | PathLike[str]") -> "dict[str, Figure]":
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
    from heatprobe._methods import METHODS
    from heatprobe._store import load_product
    from heatprobe.reducers._errors import DataError

    if isinstance(product, str | PathLike):
        if Path(product).is_dir():
            return _campaign_figures(Path(product))
        product = load_product(Path(product))
    method = METHODS.get(str(product.attrs.get("method")))
    if method is None:
        raise DataError("this dataset is not the product of one measurement")
    drawn = method.figures.draw(product)
    if "overview_record" in product.variables:
        from heatprobe._figures import overview

        drawn = drawn | overview.draw(product)
    return drawn


def _campaign_figures(out: Path) -> "dict[str, Figure]":
    from heatprobe._report.charts import charts
    from heatprobe._summary import read_rows

    return {chart.caption: chart.draw(chart.rows).figure for chart in charts(read_rows(out))}
