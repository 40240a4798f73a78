"""Renders the pages of an output folder. The report stores them, and the review serves them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from heatprobe._figures.screen import pack
from heatprobe._report import front
from heatprobe._report.addresses import log_address, log_name, measurement_address
from heatprobe._report.charts import charts
from heatprobe._report.content import Content, log_content, measurement_content
from heatprobe._report.figures import log_keys
from heatprobe._report.text import words
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.row import Row
from heatprobe._text.toml import table_name
from heatprobe._version import VERSION
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import product_flags

_PACKAGE = "heatprobe._report"
_NUMBERED = re.compile(r"-\d{2,}$")  # a piece that was found in a log, and not labelled in it
_ROOT = "../../../"  # from the page of a measurement or a log to the front page


class Page(NamedTuple):
    """A page's HTML, and what kept it from being whole."""

    html: str
    problem: str = ""


@dataclass
class Pages:
    """The pages of the `rows` of the output folder `out`.

    Attributes
    ----------
    package
        The package whose folder ``templates`` has the pages' templates.
    """

    out: Path
    title: str
    rows: list[Row]
    package: str = _PACKAGE
    _messages: dict[str, dict[str, str]] = field(default_factory=dict)

    @cached_property
    def places(self) -> dict[str, int]:
        """The address of each measurement's page, and the number of its row."""
        return {measurement_address(row): index for index, row in enumerate(self.rows)}

    @cached_property
    def logs(self) -> dict[str, list[int]]:
        """The address of each continuous log's page, and the numbers of the rows cut from it."""
        pieces = defaultdict(list)
        for index, row in enumerate(self.rows):
            if _NUMBERED.search(row.measurement, len(log_name(row))) and log_keys(row.method):
                pieces[log_address(row)].append(index)
        return {
            address: indices
            for address, indices in pieces.items()
            if any(self.rows[index].status == "reduced" for index in indices)
        }

    def links(self, index: int) -> dict[str, Any]:
        """Where a row's page leads: its neighbours' names and addresses, and its log's address."""
        before, after = (
            (self.rows[i].name, measurement_address(self.rows[i]))
            if 0 <= i < len(self.rows)
            else None
            for i in (index - 1, index + 1)
        )
        log = log_address(self.rows[index])
        return {"before": before, "after": after, "log": log if log in self.logs else None}

    def measurement(self, index: int, **context: Any) -> Page:
        """The page of one row. If its product cannot be shown, the row counts as failed."""
        row, content, problem = self.rows[index], None, ""
        if row.status == "reduced":
            try:
                content = measurement_content(load_product(self.out / row.product), row.product)
                problem = content.problem and f"{row.name}: {content.problem}"
            except DataError as error:
                problem = str(error)
                row = self.rows[index] = replace(row.outdated(problem), status="failed")
        context |= self.links(index)
        return Page(self.of_row("measurement.html", row, content, **context), problem)

    def log(self, address: str, **context: Any) -> Page:
        """The overview of one continuous log."""
        rows = [self.rows[index] for index in self.logs[address]]
        first = next((row for row in rows if row.status == "reduced"), rows[0])
        try:
            content = log_content(load_product(self.out / first.product))
        except DataError as error:
            content = Content({}, {}, str(error), [])
        whole = replace(first, measurement=log_name(first))
        listing = front.table(rows, attention_first=False)
        html = self.of_row("log.html", whole, content, listing=listing, **context)
        return Page(html, content.problem and f"{first.station}/{first.source}: {content.problem}")

    def front(self, problems: list[str], **context: Any) -> Page:
        """The front page. `problems` says what is missing from the other pages."""
        html = self._rendered(
            "front.html",
            root="",
            counts=front.counts(self.rows),
            attention=front.attention(self.rows),
            message=self._message,
            problems=problems,
            listing=front.table(self.rows),
            charts={caption: pack([one])[0] for caption, one in charts(self.rows).items()},
            logs=[(address, self.rows[own[0]], len(own)) for address, own in self.logs.items()],
            **context,
        )
        return Page(html)

    def of_row(self, template: str, row: Row, content: Content | None, **context: Any) -> str:
        """A page, or a part of one, about one measurement or one log."""
        table = table_name("station", row.station, "measurement", row.measurement)
        return self._rendered(
            template, root=_ROOT, row=row, content=content, table=table, **context
        )

    def _message(self, row: Row, code: str) -> str:
        """A flag's words. Only the few products that the front page quotes are read."""
        if row.name not in self._messages:
            try:
                flags = product_flags(load_product(self.out / row.product))
            except DataError:  # its own page says so
                flags = []
            self._messages[row.name] = {flag.code: flag.message for flag in reversed(flags)}
        return self._messages[row.name].get(code, "")

    def _rendered(self, template: str, **context: Any) -> str:
        return templates(self.package).get_template(template).render(campaign=self.title, **context)


def assets() -> dict[str, bytes]:
    """The scripts and styles that all pages share: the report's own, and plotly's library."""
    library = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return package_files(_PACKAGE, "static") | {"plotly.min.js": Path(str(library)).read_bytes()}


def package_files(package: str, folder: str) -> dict[str, bytes]:
    """The files in one folder of a package, by name."""
    return {file.name: file.read_bytes() for file in (files(package) / folder).iterdir()}


@cache
def templates(package: str) -> jinja2.Environment:
    """The templates of `package`, then the report's, which are also known as ``report/NAME``."""
    report = jinja2.PackageLoader(_PACKAGE)
    loaders = [jinja2.PackageLoader(package), report, jinja2.PrefixLoader({"report": report})]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "words": words,
        "address": measurement_address,
        "states": front.states,
        "remarks": front.remarks,
        "comments": front.comments,
    }
    environment.globals["version"] = VERSION
    return environment
