"""Writes an output folder's heat flux values in the form of the Global Heat Flow Database."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from heatprobe._export.entries import children, lacking, share_sites, why_left_out
from heatprobe._export.sheets import ENCODERS
from heatprobe._ghfdb.columns import COLUMNS, Entry
from heatprobe._ghfdb.quality import quality
from heatprobe._ghfdb.recognition import is_export
from heatprobe._storage import ownership
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_rows
from heatprobe.reducers._core.errors import CampaignError, DataError


@dataclass(frozen=True)
class Export:
    """What an export holds and lacks. Measurements are named ``station/measurement``.

    Attributes
    ----------
    rows
        The number of heat flux values written.
    missing
        For each mandatory column with an empty cell, the measurements that lack it.
    left_out
        A line for each measurement that has no row, with the reason.
    """

    rows: int
    missing: dict[str, list[str]]
    left_out: list[str]


def export_ghfdb(out: Path, to: Path) -> Export:
    """Write every current heat flux in the output folder `out` to `to`, an .xlsx or .csv file.

    Raises
    ------
    CampaignError
        If `out` holds no results, or `to` cannot be written or is a file other than an export.
    """
    out, to = Path(out), Path(to)
    if not (encode := ENCODERS.get(to.suffix.lower())):
        raise CampaignError(f"{to} is not a file type of the export. End it in .xlsx or .csv.")
    measurements, left_out = _collect(out)
    share_sites([own for _, own in measurements])
    entries = [entry for _, own in measurements for entry in own]
    missing = defaultdict(list)
    for row, own in measurements:
        for column in {column for entry in own for column in lacking(entry, row.method)}:
            missing[column].append(row.name)
    try:
        ownership.write(to, encode([entry | quality(entry) for entry in entries]), _is_replaceable)
    except OSError as error:
        raise CampaignError(f"{to} cannot be written: {error.strerror}.") from error
    in_order = {column: missing[column] for column in COLUMNS if column in missing}
    return Export(len(entries), in_order, left_out)


def _collect(out: Path) -> tuple[list[tuple[Row, list[Entry]]], list[str]]:
    measurements, left_out = [], []
    for row in read_rows(out):
        reason = f"{row.status}. {row.reason}"
        if row.status == "reduced":
            try:
                product = load_product(out / row.product)
                reason = why_left_out(product)
            except DataError as error:
                reason = str(error)
        if reason:
            left_out.append(f"{row.name}: {reason}")
        else:
            measurements.append((row, children(product, {})))
    return measurements, left_out


def _is_replaceable(path: Path) -> bool:
    """Logs and the summary are .csv and .xlsx files too, so only an export is ever replaced."""
    return not path.stat().st_size or is_export(path)
