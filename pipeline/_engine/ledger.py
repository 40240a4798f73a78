"""What an output folder holds.

The products are the record. The ledger is a shortcut past opening each of them, good only while a
product's checksum matches, and a memory of the logs that gave no product. If it is lost, it is
rebuilt from the products.
"""

import json
from dataclasses import fields, replace
from pathlib import Path

from heatprobe._storage.files import checksum, patiently, remove_unfinished, write_atomically
from heatprobe._storage.layout import PRODUCT, REPORT, STALE_PRODUCT, STATE
from heatprobe._storage.row import Row
from heatprobe.reducers._core.errors import DataError

_KEPT = " Its earlier product is kept as "


class Ledger:
    """The rows of every station in one output folder."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self.stations: dict[str, dict[str, Row]] = {}
        self.summary = ""
        self._file = out / STATE / "ledger.json"
        self._saved = b""
        try:
            self._saved = patiently(self._file.read_bytes)
            content = json.loads(self._saved)
            self.summary = content["summary"]
            for row in (Row(**keys) for keys in content["rows"]):
                self.of(row.station)[row.measurement] = row
        except (OSError, ValueError, TypeError, KeyError):
            self.stations = {}
        self._adopt_products()

    def of(self, station: str) -> dict[str, Row]:
        """A station's rows by measurement."""
        return self.stations.setdefault(station, {})

    def save(self) -> None:
        """Store the ledger, if it has changed."""
        rows = [
            as_dict(r) for _, of in sorted(self.stations.items()) for _, r in sorted(of.items())
        ]
        content = json.dumps({"summary": self.summary, "rows": rows}).encode()
        if content != self._saved:
            write_atomically(self._file, content)
            self._saved = content

    def record(self, rows: list[Row], replaced: list[str]) -> None:
        """Enter the outcome of one log, whose measurements used to be `replaced`."""
        known = self.of(rows[0].station)
        fresh = {row.measurement for row in rows}
        for name in replaced:
            if name not in fresh and known[name].source == rows[0].source:
                cause = rows[0].reason if rows[0].status == "failed" else ""
                self.retire(known[name], cause or "Its log no longer holds this measurement.")
        for row in rows:
            known[row.measurement] = self._settled(row)

    def retire(self, row: Row, reason: str) -> None:
        """A measurement is gone: keep its product aside as stale, or forget it if it has none."""
        settled = self._settled(row.outdated(reason))
        if _KEPT in settled.reason:
            self.of(row.station)[row.measurement] = settled
        else:
            del self.of(row.station)[row.measurement]

    def tidy(self, station: str) -> None:
        """Clear a killed run's leftovers, and forget stale products that the user has deleted."""
        remove_unfinished(self.out / station)
        for row in list(self.of(station).values()):
            if row.status == "stale":
                self.retire(row, row.reason)
            elif row.status != "reduced":
                self.of(station)[row.measurement] = self._settled(row)

    def _settled(self, row: Row) -> Row:
        """Make the files agree with `row`: only a current product is called ``*.nc``."""
        product = self.out / row.station / f"{row.measurement}{PRODUCT}"
        stale = product.with_name(f"{row.measurement}{STALE_PRODUCT}")
        reason = row.reason.partition(_KEPT)[0]
        try:
            if row.status == "reduced":
                stale.unlink(missing_ok=True)  # replaced, like any product that is redone
                return row
            if product.is_file():
                product.replace(stale)
            if stale.is_file():
                reason += f"{_KEPT}{row.station}/{stale.name}."
        except OSError:
            return row
        return replace(row, reason=reason)

    def _adopt_products(self) -> None:
        """Enter the products that a killed run stored, or that a lost ledger knew."""
        for path in sorted(self.out.glob(f"*/*{PRODUCT}*")):
            station = path.parent.name
            stale = path.name.endswith(STALE_PRODUCT)
            name = path.name.removesuffix(STALE_PRODUCT if stale else PRODUCT)
            known = self.stations.get(station, {}).get(name)
            if station in (REPORT, STATE) or name == path.name:
                continue
            if known and (stale or known.status == "reduced"):
                continue
            row = _row_in(path)
            if row and (row.station, row.measurement) == (station, name):
                self.of(station)[name] = row.outdated("It was set aside.") if stale else row


def as_dict(row: Row) -> dict[str, object]:
    """A row's fields; `dataclasses.asdict` without its deep copy."""
    return {field.name: getattr(row, field.name) for field in fields(row)}


def _row_in(path: Path) -> Row | None:
    """The row of a whole product; None for a damaged or foreign file."""
    from heatprobe._storage.netcdf import content_checksum, load_product
    from heatprobe._storage.product import row_of

    try:
        product = load_product(path)
        whole = product.attrs["content_sha256"] == content_checksum(product)
        return row_of(product, checksum(path)) if whole else None
    except (DataError, KeyError):
        return None
