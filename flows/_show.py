"""``heatprobe show``: a product or an output folder, in the terminal."""

import json
import math
from contextlib import suppress
from pathlib import Path

import xarray as xr

from heatprobe._methods import RESULTS
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import (
    DEFAULT_OUT,
    STALE_PRODUCT,
    SUMMARIES,
    SUMMARY_NETCDF,
    product_name,
)
from heatprobe._storage.netcdf import content_checksum, load_product
from heatprobe._storage.row import tally
from heatprobe._storage.summary import read_summary
from heatprobe._text.numbers import with_uncertainty
from heatprobe.flows._tables import print_reasons, print_rows
from heatprobe.flows._terminal import (
    new_table,
    plain,
    print_table,
    say,
)
from heatprobe.reducers._core.errors import CampaignError, DataError
from heatprobe.reducers._core.result import product_flags

_SENSOR_COLUMNS = {
    "depth",
    "position",
    "equilibrium_temperature",
    "conductivity",
    "amplitude",
    "phase",
    "reason",
}


def show(path: Path) -> None:
    """Print a product, a station's folder, an output folder, or a campaign's results."""
    if not path.exists():
        raise CampaignError(f"{path} does not exist. Name a product or an output folder.")
    if path.name in SUMMARIES:
        _show_folder(path.parent)
    elif path.is_file():
        _show_product(path)
    elif (path / SUMMARY_NETCDF).is_file():
        _show_folder(path)
    elif (path / DEFAULT_OUT / SUMMARY_NETCDF).is_file():
        _show_folder(path / DEFAULT_OUT)
    elif (path.resolve().parent / SUMMARY_NETCDF).is_file():
        _show_folder(path.resolve().parent, path.resolve().name)
    else:
        _show_folder(path)


def _show_folder(out: Path, station: str | None = None) -> None:
    title, rows = read_summary(out)
    rows = [row for row in rows if station in (None, row.station)]
    say(f"{title}\n", "bold")
    print_rows(rows)
    print_reasons(rows)
    for row in rows:
        for comment in row.comments.splitlines():
            say(f"looked at {row.name}, {comment}", "dim")
    say(f"{tally(rows)}.")


def _show_product(path: Path) -> None:
    product = load_product(path)
    if product.attrs.get("content_sha256") != content_checksum(product):
        raise DataError(
            "its values are not those that were stored", "Reduce it again", file=str(path)
        )
    attrs = product.attrs
    say(f"{attrs['title']}: {attrs['method']}, {attrs['history']}", "bold")
    if path.name.endswith(STALE_PRODUCT):
        say("Stale: this product was set aside, and its values are not current.", "yellow")
    say("")
    _print_scalars(product)
    _print_sensors(product)
    _print_budget(product)
    _print_flags(product, _looked_at(path, product))
    from_header = [k for k, v in json.loads(attrs["settings"]).items() if v["origin"] == "header"]
    if from_header:
        say(f"Taken from the log's header: {', '.join(from_header)}.")


def _looked_at(path: Path, product: xr.Dataset) -> dict[str, str]:
    """The comment on each warning that has been looked at. The summary has those, if it is near."""
    name = product_name(product.attrs["station"], product.attrs["measurement"])
    out = path.resolve().parent.parent
    with suppress(CampaignError):
        for row in read_summary(out)[1]:
            if row.product == name and row.checksum == checksum(path):
                comments = dict(line.partition(": ")[::2] for line in row.comments.splitlines())
                return {code: comments.get(code, "") for code in row.reviewed.split()}
    return {}


def _print_flags(product: xr.Dataset, looked_at: dict[str, str]) -> None:
    for flag in product_flags(product):
        open_warning = flag.level == "warning" and flag.code not in looked_at
        say(f"{flag.level} {flag.code}: {flag.message}", "yellow" if open_warning else "")
        if flag.code in looked_at:
            say(f"    looked at: {looked_at[flag.code] or 'no comment'}", "dim")
        for line in flag.override.splitlines():
            say(f"    to decide otherwise: {line}", "dim")


def _value(product: xr.Dataset, name: str) -> str:
    value = product[name].item()
    if isinstance(value, str):
        return value
    if "flag_values" in product[name].attrs:
        return "yes" if value else "no"
    uncertainty = product.get(f"{name}_uncertainty")
    if math.isnan(value):
        return "–"
    return with_uncertainty(value, math.nan if uncertainty is None else uncertainty.item())


def _names(product: xr.Dataset, dims: tuple[str, ...]) -> list[str]:
    names = [str(name) for name, variable in product.data_vars.items() if variable.dims == dims]
    return [name for name in names if not name.endswith("_uncertainty")]


def _units(product: xr.Dataset, name: str) -> str:
    units = product[name].attrs.get("units", "1")
    return "" if units == "1" else units


def _print_scalars(product: xr.Dataset) -> None:
    table = new_table("Results", "", "value", "units", "")
    order = {name: place for place, name in enumerate(RESULTS)}
    for name in sorted(_names(product, ()), key=lambda name: order.get(name, len(order))):
        attrs = product[name].attrs
        remark = f"{attrs['status']}: {attrs['reason']}" if "reason" in attrs else ""
        table.add_row(*map(plain, (name, _value(product, name), _units(product, name), remark)))
    print_table(table)


def _print_sensors(product: xr.Dataset) -> None:
    """Positions, results and verdicts; a fit's inner parameters stay in the file."""
    names = [
        name
        for name in _names(product, ("sensor",))
        if name.removeprefix("sensor_") in _SENSOR_COLUMNS
    ]
    if not names or product.sizes["sensor"] < 2:
        return
    headings = [
        f"{name.removeprefix('sensor_').replace('_', ' ')}\n{_units(product, name)}"
        for name in names
    ]
    table = new_table("Sensors", "", *headings)
    for number in product["sensor"].values:
        one = product.sel(sensor=number)
        table.add_row(str(number), *(plain(_value(one, name)) for name in names))
    print_table(table)


def _print_budget(product: xr.Dataset) -> None:
    names = [name for name in RESULTS if f"{name}_budget" in product]
    if not names:
        return
    headings = [f"{name}\n{_units(product, name)}" for name in names]
    table = new_table("Standard uncertainty by source", "", *headings)
    for index, source in enumerate(product["uncertainty_source"].values):
        shares = [float(product[f"{name}_budget"][index]) for name in names]
        if any(shares):
            table.add_row(plain(source), *(f"{float(f'{s:.2g}'):g}" if s else "" for s in shares))
    print_table(table)
