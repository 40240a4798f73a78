"""How heatprobe knows its own products and summaries. `ownership` asks before it touches one."""

from functools import partial
from pathlib import Path
from typing import Any

from heatprobe._storage.layout import SUMMARY_CSV, SUMMARY_HISTORY, SUMMARY_NETCDF, measurement_in
from heatprobe._storage.ownership import Proof

_HDF5 = b"\x89HDF\r\n\x1a\n"
_CSV_COLUMNS = (b"station", b"measurement", b"method", b"status", b"heat_flux")
_HEAD = 128  # bytes; enough for those names, in quotes


def is_product(path: Path, recorded: bool = False, source: str | None = None) -> bool:
    """Whether `path` holds a product, whole or damaged, that heatprobe stored there.

    Parameters
    ----------
    recorded
        The ledger says that a product was stored there. Otherwise the file itself must name that
        station and measurement, which a copy that the user keeps under another name does not.
    source
        The log that a product which is not `recorded` must come from.
    """
    attrs = _attributes(path)
    if attrs is None:
        return _is_wreck(path, recorded)
    name = measurement_in(path)
    here = (attrs.get("station"), attrs.get("measurement")) == (path.parent.name, name)
    same_log = source is None or attrs.get("source_file") == as_stored(source)
    return _by_heatprobe(attrs) and (recorded or (here and same_log))


def summary_proofs(out: Path, recorded: bool) -> dict[str, Proof]:
    """The proof for each summary. `recorded` says that heatprobe has written to `out` before."""

    def is_csv(path: Path) -> bool:
        # A lone summary.csv is a copy that somebody has put there.
        beside_ours = recorded or (out / SUMMARY_NETCDF).exists()
        return beside_ours and (is_summary_csv(path) or not path.read_bytes().strip(b"\0"))

    return {SUMMARY_NETCDF: partial(_is_summary_netcdf, recorded=recorded), SUMMARY_CSV: is_csv}


def summary_title(out: Path) -> str | None:
    """The title of the campaign that an output folder's summary.nc lists, if it has one."""
    attrs = _attributes(out / SUMMARY_NETCDF) if (out / SUMMARY_NETCDF).exists() else None
    return attrs.get("title") if attrs and _by_heatprobe(attrs) else None


def _is_summary_netcdf(path: Path, recorded: bool) -> bool:
    attrs = _attributes(path)
    if attrs is None:
        return _is_wreck(path, recorded)
    return _by_heatprobe(attrs) and attrs.get("history") == SUMMARY_HISTORY


def is_summary_csv(path: Path) -> bool:
    """Whether `path` starts as a summary.csv does, even after a spreadsheet has saved it."""
    with path.open("rb") as file:
        head = file.read(_HEAD).removeprefix(b"\xef\xbb\xbf").replace(b'"', b"")
    names = head.replace(b";", b",").replace(b"\t", b",").split(b",")
    return tuple(names[: len(_CSV_COLUMNS)]) == _CSV_COLUMNS


def is_netcdf(path: Path) -> bool:
    """Whether `path` holds NetCDF that can be opened, whoever wrote it."""
    return _attributes(path) is not None


def as_stored(name: str) -> str:
    """A file's name as NetCDF and CSV can hold it. One from an old code page is not Unicode."""
    return name.encode(errors="replace").decode()


def _attributes(path: Path) -> dict[str, Any] | None:
    from heatprobe._readers.netcdf import opened

    try:
        with opened(path) as file:
            return {name: str(file.getncattr(name)) for name in file.ncattrs()}
    except Exception:  # a damaged file raises whatever its first bad byte leads to
        return None


def _by_heatprobe(attrs: dict[str, Any]) -> bool:
    return "format_version" in attrs and attrs.get("source", "").startswith("heatprobe ")


def _is_wreck(path: Path, recorded: bool) -> bool:
    """What a failing disk or a broken copy leaves of one of our NetCDF files."""
    content = path.read_bytes()
    if recorded:
        return _HDF5.startswith(content[: len(_HDF5)]) or not content.strip(b"\0")
    return content.startswith(_HDF5) and b"heatprobe" in content
