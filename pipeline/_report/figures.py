"""The report's figures, drawn by matplotlib."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def figures(product: "xr.Dataset | str | PathLike[str]") -> "dict[str, Figure]":
    """See `heatprobe.figures`."""
    from heatprobe._methods import METHODS
    from heatprobe._storage.netcdf import load_product
    from heatprobe.reducers._core.errors import DataError

    if isinstance(product, str | PathLike):
        if Path(product).is_dir():
            return _campaign_figures(Path(product))
        product = load_product(Path(product))
    method = METHODS.get(str(product.attrs.get("method")))
    if method is None:
        raise DataError("this dataset is not the product of one measurement")
    from heatprobe._figures.paper import draw

    part = method.part("figures")
    if hasattr(part, "describe"):
        drawn = {caption: draw(figure) for caption, figure in part.describe(product).items()}
    else:
        drawn = part.draw(product)
    if "overview_record" in product.variables:
        from heatprobe._methods.marine import overview

        drawn = drawn | overview.draw(product)
    return drawn


def _campaign_figures(out: Path) -> "dict[str, Figure]":
    from heatprobe._report.charts import charts
    from heatprobe._storage.summary import read_rows

    return {chart.caption: chart.draw(chart.rows).figure for chart in charts(read_rows(out))}
