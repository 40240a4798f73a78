"""The report: static pages, made from an output folder alone, that work without a network."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from heatprobe._report.charts import charts
from heatprobe._report.folder import CHARTS, LOGS, MEASUREMENTS, PAGE, Folder
from heatprobe._report.pages import Pages, chart_place, log_place, measurement_place
from heatprobe._storage.layout import REPORT
from heatprobe._storage.row import Row, tally
from heatprobe._storage.summary import campaign_title, read_rows
from heatprobe.reducers._core.errors import CampaignError

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Report:
    """What writing a report did.

    Attributes
    ----------
    index
        The front page.
    drawn, kept
        How many pages of products and continuous logs were drawn, and how many were current.
    problems
        A message for each product that could not be read and each figure that could not be drawn.
    tally
        How many measurements have each status.
    """

    index: Path
    drawn: int
    kept: int
    problems: list[str]
    tally: str


def write_report(out: Path, progress: Progress | None = None) -> Report:
    """Bring ``out/report`` up to date with the products in `out`.

    A second call on the same folder waits for the first. `progress` is told how many measurements
    are done, and how many there are.

    Raises
    ------
    CampaignError
        If `out` holds no results, or the report cannot be stored there.
    """
    out = Path(out)
    title = campaign_title(out)
    folder = Folder(out / REPORT)
    pages = Pages(out, folder, title)
    try:
        folder.path.mkdir(exist_ok=True)
        with FileLock(folder.path / ".lock"):
            rows = read_rows(out)
            _write_pages(pages, rows, progress or (lambda done, total: None))
    except OSError as error:
        raise CampaignError(
            f"the report cannot be written to {folder.path}: {error.strerror or error}."
        ) from error
    return Report(folder.path / PAGE, pages.drawn, pages.kept, pages.problems, tally(rows))


def _write_pages(pages: Pages, listed: list[Row], progress: Progress) -> None:
    pages.folder.keep_only(MEASUREMENTS, map(measurement_place, listed))
    rows, continuous = list(listed), set()
    around: list[Row | None] = [None, *listed, None]
    progress(0, len(rows))
    # Pages that must lose their values go first, in case this run is cut short.
    order = sorted(range(len(rows)), key=lambda index: rows[index].status == "reduced")
    for done, index in enumerate(order, start=1):
        rows[index], was_cut = pages.measurement(rows[index], around[index], around[index + 2])
        if was_cut:
            continuous.add(log_place(rows[index]))
        progress(done, len(rows))

    logs = defaultdict(list)
    for row in rows:
        if log_place(row) in continuous:
            logs[log_place(row)].append(row)
    for members in logs.values():
        pages.log(members)

    planned = charts(rows)
    pages.folder.keep_only(LOGS, logs)
    pages.folder.keep_only(CHARTS, map(chart_place, planned))
    pages.front(rows, planned, list(logs.values()))
