"""What an output folder holds.

The products are the record. The ledger is a shortcut past opening each of them, good only while a
product's checksum matches, and a memory of the logs that gave no product. If it is lost, it is
rebuilt from the products.
"""

import json
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from heatprobe._storage import ownership
from heatprobe._storage.files import checksum, patiently
from heatprobe._storage.layout import (
    PRODUCT,
    STALE_PRODUCT,
    STATE,
    SUMMARIES,
    measurement_in,
    product_name,
)
from heatprobe._storage.proofs import is_product
from heatprobe._storage.row import Row
from heatprobe.reducers._core.errors import CampaignError, DataError

_KEPT = " Its earlier product is kept as "


class Ledger:
    """The rows of every station in one output folder.

    Attributes
    ----------
    summary, summary_files
        A checksum of what the summaries were last made from, and those of their files.
    found
        The folder had a ledger that could be read.
    open
        A run is storing products that the saved ledger does not list.
    in_the_way
        Files of others that kept a product from being set aside.
    """

    def __init__(self, out: Path) -> None:
        self.out = out
        self.stations: dict[str, dict[str, Row]] = {}
        self.summary = self.summary_files = ""
        self.found, self.open = False, True
        self.in_the_way: list[ownership.ForeignFile] = []
        self._file = out / STATE / "ledger.json"
        self._saved = b""
        try:
            self._saved = patiently(self._file.read_bytes)
            content = json.loads(self._saved)
            self.summary, self.summary_files = content["summary"], content.get("summary_files", "")
            for row in (Row(**keys) for keys in content["rows"]):
                self.of(row.station)[row.measurement] = row
            self.found, self.open = True, content.get("open", True)
        except (OSError, ValueError, TypeError, KeyError):
            self.stations = {}
        if self.open:  # otherwise a product that it does not list was put there by somebody else
            self._adopt_products()

    def of(self, station: str) -> dict[str, Row]:
        """A station's rows by measurement."""
        return self.stations.setdefault(station, {})

    def rows(self) -> list[Row]:
        """Every row, in order of name."""
        return [row for _, of in sorted(self.stations.items()) for _, row in sorted(of.items())]

    def save(self) -> None:
        """Store the ledger, if it has changed."""
        rows = [as_dict(row) for row in self.rows()]
        state = {"summary": self.summary, "summary_files": self.summary_files, "open": self.open}
        content = json.dumps(state | {"rows": rows}).encode()
        if content != self._saved:
            ownership.write(self._file, content, ownership.internal)
            self._saved = content

    def record(self, rows: list[Row], replaced: list[str]) -> None:
        """Enter the outcome of one log, whose measurements used to be `replaced`."""
        known = self.of(rows[0].station)
        fresh = {row.measurement for row in rows}
        for name in replaced:
            if name not in fresh and name in known and known[name].source == rows[0].source:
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
        ownership.remove_unfinished(self.out / station)
        for row in list(self.of(station).values()):
            if row.status == "stale":
                self.retire(row, row.reason)
            elif row.status != "reduced":
                self.of(station)[row.measurement] = self._settled(row)

    def _settled(self, row: Row) -> Row:
        """Make the files agree with `row`: only a current product is called ``*.nc``."""
        before = self.of(row.station).get(row.measurement)
        product, stale = (
            self.out / product_name(row.station, row.measurement, suffix)
            for suffix in (PRODUCT, STALE_PRODUCT)
        )
        was_kept = bool(before and before.reason.endswith(f"{STALE_PRODUCT}."))
        our_stale = partial(is_product, recorded=False)
        if row.status == "reduced":
            if was_kept:  # replaced, like any product that is redone
                with suppress(OSError):
                    ownership.remove(stale, our_stale)
            return row
        recorded = bool(before and before.status == "reduced")
        ours = partial(is_product, recorded=recorded, source=(before or row).source)
        kept = stale if was_kept and stale.is_file() else None
        try:
            if ownership.is_ours(product, ours):
                kept = product
                ownership.rename(product, stale, ours, our_stale)
                kept = stale
        except ownership.ForeignFile as error:
            self.in_the_way.append(error)
        except OSError:  # open in another program, say; the next run tries again
            kept = product
        reason = row.reason.partition(_KEPT)[0]
        return replace(row, reason=f"{reason}{_KEPT}{row.station}/{kept.name}." if kept else reason)

    def _adopt_products(self) -> None:
        """Enter the products that a killed run stored, or that a lost ledger knew."""
        damaged = set()
        for path in sorted(self.out.glob(f"*/*{PRODUCT}*")):
            station, name = path.parent.name, measurement_in(path)
            stale = path.name.endswith(STALE_PRODUCT)
            known = self.stations.get(station, {}).get(name)
            if name == path.name or (known and (stale or known.status == "reduced")):
                continue
            row = _row_in(path)
            if row and (row.station, row.measurement) == (station, name):
                aside = row.outdated(f"It was set aside.{_KEPT}{station}/{path.name}.")
                self.of(station)[name] = aside if stale else row
            else:
                damaged.add(f"{station}/{path.name}")
        for row in _listed(self.out) if damaged and not self.found else ():
            if row.product in damaged:  # the summary vouches for it, so it may be redone
                self.of(row.station)[row.measurement] = row


def summary_checksums(out: Path) -> str:
    """The checksums of the summaries that are in `out` now."""
    return " ".join(checksum(out / name) for name in SUMMARIES)


def as_dict(row: Row) -> dict[str, object]:
    """A row's fields; `dataclasses.asdict` without its deep copy."""
    return {field.name: getattr(row, field.name) for field in fields(row)}


def _listed(out: Path) -> list[Row]:
    from heatprobe._storage.summary import stored_summary

    try:
        return stored_summary(out)[1]
    except CampaignError:
        return []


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
