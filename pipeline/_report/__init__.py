"""The report: static pages, made from an output folder alone, that work without a network."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from filelock import FileLock

from heatprobe._report.addresses import FRONT
from heatprobe._report.pages import Page, Pages, assets, package_files
from heatprobe._report.unsealed import is_unsealed_output
from heatprobe._storage.layout import REPORT, STATE
from heatprobe._storage.ownership import SealedFolder
from heatprobe._storage.row import tally
from heatprobe._storage.software import fingerprint
from heatprobe._storage.summary import campaign_title, read_rows
from heatprobe._text.digest import digest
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
        If `out` holds no results, the report cannot be stored there, or a file that heatprobe did
        not make is in the way.
    """
    out = Path(out)
    title = campaign_title(out)
    try:
        (out / STATE).mkdir(exist_ok=True)
        with FileLock(out / STATE / "report.lock"):
            writer = _Writer(Pages(out, title, read_rows(out)))
            return writer.write(progress or (lambda done, total: None))
    except OSError as error:
        raise CampaignError(
            f"the report cannot be written to {out / REPORT}: {error.strerror or error}."
        ) from error


class _Writer:
    """Stores the pages that are not current.

    A page's first line is a checksum of all that it was made from, so an interrupted run keeps
    the pages that it finished.
    """

    def __init__(self, pages: Pages) -> None:
        path = pages.out / REPORT
        self._pages, self._folder = pages, SealedFolder(path, partial(is_unsealed_output, path))
        self._problems: list[str] = []
        templates = sorted(package_files(__name__, "templates").items())
        self._common = digest([fingerprint(), repr(templates), pages.title])

    def write(self, progress: Progress) -> Report:
        pages, rows, shared = self._pages, self._pages.rows, assets()
        addresses = list(pages.places)
        names = {FRONT, *shared, *addresses, *pages.logs}
        self._folder.require_free(sorted(names))
        self._folder.keep_only(names)
        for name, content in shared.items():
            self._folder.write(name, content)

        drawn = []
        progress(0, len(rows))
        # Pages that must lose their values go first, in case this run is cut short.
        order = sorted(range(len(rows)), key=lambda index: rows[index].status == "reduced")
        for done, index in enumerate(order, start=1):
            basis = rows[index], pages.links(index)
            new = self._renew(addresses[index], basis, partial(pages.measurement, index))
            if rows[index].status == "reduced":
                drawn.append(new)
            progress(done, len(rows))
        for address, pieces in pages.logs.items():
            basis_of_log = [rows[index] for index in pieces]
            drawn.append(self._renew(address, basis_of_log, partial(pages.log, address)))
        self._renew(FRONT, (rows, self._problems), partial(pages.front, self._problems))
        front = self._folder.path / FRONT
        return Report(front, sum(drawn), drawn.count(False), self._problems, tally(rows))

    def _renew(self, address: str, basis: object, render: Callable[[], Page]) -> bool:
        """Store a page unless it was made from `basis` by this software. Says whether it did."""
        line = f"<!-- {digest([self._common, repr(basis)])} -->\n".encode()
        with suppress(FileNotFoundError), (self._folder.path / address).open("rb") as file:
            if file.read(len(line)) == line:
                return False
        page = render()
        if page.problem:  # without its checksum, the page is tried again next time
            self._problems.append(page.problem)
            line = b""
        self._folder.write(address, line + page.html.encode(errors="replace"))
        return True
