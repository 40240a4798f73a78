"""The pages of measurements and of continuous logs, and the front page's pictures."""

from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2
import xarray as xr

from heatprobe._report import front
from heatprobe._report.charts import Chart, Plot
from heatprobe._report.facts import facts_of, list_settings
from heatprobe._report.figures import figures
from heatprobe._report.folder import CHARTS, LOGS, MEASUREMENTS, PAGE, Drawing, Folder, address
from heatprobe._report.text import words
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.row import Row
from heatprobe._text.toml import table_name
from heatprobe._version import VERSION
from heatprobe.reducers._core.errors import DataError


def measurement_place(row: Row) -> str:
    """The folder of a measurement's page."""
    return address(MEASUREMENTS, row.station, row.measurement)


def log_place(row: Row) -> str:
    """The folder of the page of the continuous log that a measurement was cut from."""
    return address(LOGS, row.station, PurePosixPath(row.source).stem)


def chart_place(chart: Chart) -> str:
    """The folder of one of the front page's pictures."""
    return address(CHARTS, "front", chart.caption)


class Pages:
    """Writes the pages of one report, and counts what it had to draw."""

    def __init__(self, out: Path, folder: Folder, title: str) -> None:
        self.out, self.folder, self.title = out, folder, title
        self.drawn = self.kept = 0
        self.problems: list[str] = []
        self._messages: dict[tuple[str, str], str] = {}

    def measurement(self, row: Row, before: Row | None, after: Row | None) -> tuple[Row, bool]:
        """Write its page. Returns the row as shown, and whether it was cut from a longer log."""
        place, drawing = measurement_place(row), None
        if row.status == "reduced":
            try:
                drawing = self._measurement_drawing(place, row)
                for flag in drawing["facts"]["flags"]:
                    self._messages.setdefault((row.name, flag["code"]), flag["message"])
            except DataError as error:
                self.problems.append(str(error))
                row = replace(row.outdated(str(error)), status="failed")
        table = table_name("station", row.station, "measurement", row.measurement)
        neighbours = {"before": before, "after": after}
        self._write(place, "measurement.html", drawing, row=row, table=table, **neighbours)
        return row, bool(drawing and drawing["facts"]["continuous"])

    def log(self, rows: list[Row]) -> None:
        """Write the overview of one continuous log, which `rows` were cut from."""
        from heatprobe._methods.marine import overview

        first = next(row for row in rows if row.status == "reduced")
        place = log_place(first)
        if not (drawing := self._recall(place, first.checksum)):
            try:
                product = self._load(first)
            except DataError as error:
                self.problems.append(str(error))
                return
            drawing = self.folder.draw(place, lambda: overview.draw(product))
            drawing["choices"] = list_settings(product, "picks", "add_picks", "drop_picks")
            self._remember(place, first.checksum, drawing, f"{first.station}/{first.source}")
        table = front.table(rows, attention_first=False)
        own = table_name("station", first.station, "measurement", PurePosixPath(first.source).stem)
        self._write(place, "log.html", drawing, row=first, table=table, own=own)

    def front(self, rows: list[Row], charts: list[Chart], logs: list[list[Row]]) -> None:
        """Write the front page, with what it needs beside it."""
        for asset in files(__package__).joinpath("static").iterdir():
            self.folder.write(asset.name, asset.read_bytes())
        pictures = [(chart_place(chart), self._chart(chart)) for chart in charts]
        page = self._rendered(
            "front.html",
            root="",
            counts=front.counts(rows),
            attention=front.attention(rows, self._messages),
            problems=self.problems,
            table=front.table(rows),
            charts=pictures,
            logs=logs,
        )
        self.folder.write(PAGE, page)

    def _measurement_drawing(self, place: str, row: Row) -> Drawing:
        if drawing := self._recall(place, row.checksum):
            return drawing
        product = self._load(row)
        try:
            facts = facts_of(product)
        except Exception as error:  # one product's fault must not cost the whole report
            raise DataError(
                f"cannot be shown ({type(error).__name__}: {error})", file=row.product
            ) from error
        drawing = self.folder.draw(place, lambda: figures(product)) | {"facts": facts}
        return self._remember(place, row.checksum, drawing, row.name)

    def _load(self, row: Row) -> xr.Dataset:
        return load_product(self.out / row.product)

    def _chart(self, chart: Chart) -> Drawing:
        place = chart_place(chart)
        basis = repr([(row.name, row.date, row.warnings, row.values) for row in chart.rows])
        if not (drawing := self.folder.recall(place, basis)):
            plots = []

            def draw() -> dict[str, Any]:
                plots.append(chart.draw(chart.rows))
                return {chart.caption: plots[0].figure}

            drawing = self.folder.draw(place, draw)
            if drawing["problem"]:
                self.problems.append(f"{chart.caption}: {drawing['problem']}")
            else:
                drawing["pictures"][0]["spots"] = _spots(plots[0])
            self.folder.remember(place, basis, drawing)
        self.folder.tidy(place, drawing)
        return drawing

    def _recall(self, place: str, basis: str) -> Drawing | None:
        drawing = self.folder.recall(place, basis)
        self.kept += drawing is not None
        return drawing

    def _remember(self, place: str, basis: str, drawing: Drawing, name: str) -> Drawing:
        self.drawn += 1
        if drawing["problem"]:
            self.problems.append(f"{name}: {drawing['problem']}")
        return self.folder.remember(place, basis, drawing)

    def _write(self, place: str, template: str, drawing: Drawing | None, **context: Any) -> None:
        page = self._rendered(template, root="../../../", drawing=drawing, **context)
        self.folder.write(f"{place}/{PAGE}", page)
        self.folder.tidy(place, drawing)

    def _rendered(self, template: str, **context: Any) -> bytes:
        page = _templates().get_template(template).render(campaign=self.title, **context)
        return page.encode(errors="replace")


def _spots(plot: Plot) -> list[dict[str, Any]]:
    """Where each point of a drawn figure lies, in per cent from its top left corner."""
    spots = []
    for axes, x, y, row in plot.points:
        across, up = (axes.transData - plot.figure.transFigure).transform((x, y))
        if 0 <= across <= 1 and 0 <= up <= 1:
            where = {"left": f"{100 * across:.2f}", "top": f"{100 * (1 - up):.2f}"}
            spots.append({"place": measurement_place(row), "label": front.label(row), **where})
    return spots


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: files(__package__).joinpath("templates", name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"words": words, "place": measurement_place, "log_place": log_place}
    environment.filters["states"] = front.states
    environment.globals["version"] = VERSION
    return environment
