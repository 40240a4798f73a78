"""The command line. Each command imports what it needs, so that ``--help`` is instant."""

import os
import signal
import sys
import threading
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from heatprobe._version import VERSION
from heatprobe.flows._shell import command_line
from heatprobe.reducers._core.errors import CampaignError, HeatprobeError

_EXIT_SECONDS = 5  # for the libraries' own tidying, once a command is done
_NAMED_STATIONS = 40  # a few lines

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Campaign = Annotated[Path, typer.Argument(help="The folder that holds campaign.toml.")]
Results = Annotated[Path, typer.Argument(help="The output folder of `heatprobe reduce`.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder [default: CAMPAIGN/reduced].")
]
WorkerCount = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Processes to use [default: as many as the work pays for]."
    ),
]
Prefect = Annotated[
    bool,
    typer.Option(
        "--prefect", help="Run as a Prefect flow, on your Prefect server or on one of its own."
    ),
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the flow's tasks on this Dask cluster.")
]


class Format(StrEnum):
    """What `export` can write."""

    GHFDB = "ghfdb"
    GEOJSON = "geojson"


def _print_version(asked: bool) -> None:
    if asked:
        print(f"heatprobe {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Conductivity, diffusivity, gradient and heat flux from folders of raw thermistor logs.

    Exit status: 0 all reduced or skipped, 1 some measurement failed, 2 the call or the campaign
    file is wrong.
    """


@app.command()
def reduce(
    campaign: Campaign,
    out: Out = None,
    station: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this station; may be repeated.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Redo what is up to date, too.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be done and why; change nothing.")
    ] = False,
    workers: WorkerCount = None,
    prefect: Prefect = False,
    dask: Dask = None,
) -> None:
    """Reduce the logs that are new or have changed."""
    from heatprobe._engine.request import make_request
    from heatprobe.flows._reduce import print_preview, reduce_and_print

    request = make_request(campaign, out, station or (), force)
    if dry_run:
        print_preview(request)
    else:
        raise typer.Exit(reduce_and_print(request, workers, prefect, dask))


@app.command()
def serve(
    campaign: Campaign,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help='A schedule in UTC, such as "0 * * * *".')
    ] = None,
    every: Annotated[
        str | None, typer.Option(metavar="DURATION", help="An interval, such as 10min or 2h.")
    ] = None,
    out: Out = None,
    report: Annotated[bool, typer.Option("--report", help="Keep the report current.")] = False,
    workers: WorkerCount = None,
    dask: Dask = None,
) -> None:
    """Reduce a campaign on a schedule, until stopped."""
    from heatprobe.flows._serve import serve_campaign

    serve_campaign(campaign, out, cron=cron, every=every, report=report, workers=workers, dask=dask)


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="A folder of logs.")]) -> None:
    """Draft campaign.toml from the logs in a folder."""
    from heatprobe._campaign.draft import draft_campaign
    from heatprobe.flows._terminal import say
    from heatprobe.reducers._core.wording import counted, some

    draft = draft_campaign(folder)
    stations, logs = len(draft.stations), sum(draft.stations.values())
    say(f"Wrote {draft.path}: {counted(stations, 'station')}, {counted(logs, 'log')}", "bold")
    say(some([f"{name} ({count})" for name, count in draft.stations.items()], _NAMED_STATIONS))
    for ignored in draft.ignored:
        say(f"Left out: {ignored}", "dim")
    for doubt in draft.checks:
        say(f"Check: {doubt}", "yellow")
    for missing in draft.missing:
        say(f"To supply: {missing}", "yellow")
    say(f"Read it through, then run: {command_line('heatprobe', 'reduce', folder)}")


@app.command()
def show(path: Annotated[Path, typer.Argument(help="A product or an output folder.")]) -> None:
    """Print a product, or a whole output folder."""
    from heatprobe.flows import _show

    _show.show(path)


@app.command()
def report(out: Results) -> None:
    """Draw OUT/report/index.html from the products."""
    from heatprobe._report import write_report
    from heatprobe.flows._terminal import progress_bar, say

    with progress_bar("Drawing") as bar:
        written = write_report(
            out, lambda done, total: bar.update(bar.task_ids[0], completed=done, total=total)
        )
    for problem in written.problems:
        say(problem, "red", error=True)
    say(f"{written.tally}. Pages drawn: {written.drawn}; unchanged: {written.kept}.")
    say(f"Open {written.index}")
    raise typer.Exit(int(bool(written.problems)))


@app.command()
def review(
    campaign: Campaign,
    out: Out = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The port on 127.0.0.1 [default: any]."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the pages in your browser.")] = True,
) -> None:
    """Look through the measurements in a browser, and try and save changes."""
    from heatprobe.flows import _review

    _review.review(campaign, out, port, browser)


@app.command()
def export(
    out: Results,
    to: Annotated[
        Path, typer.Option(metavar="FILE", help="The .xlsx, .csv or .geojson file to write.")
    ],
    format: Annotated[
        Format | None,
        typer.Option(
            help="ghfdb: the Global Heat Flow Database's columns. geojson: points for a map. "
            "[default: as the file's name ends]"
        ),
    ] = None,
) -> None:
    """Write the results for a database or a map."""
    from heatprobe._export.geojson import export_geojson
    from heatprobe._export.ghfdb import export_ghfdb
    from heatprobe._ghfdb.recognition import GEOJSON_SUFFIXES
    from heatprobe.flows._terminal import say
    from heatprobe.reducers._core.wording import counted, some

    points = format == Format.GEOJSON if format else to.suffix.lower() in GEOJSON_SUFFIXES
    written = (export_geojson if points else export_ghfdb)(out, to)
    say(f"Wrote {counted(written.rows, 'point' if points else 'row')} to {to}", "bold")
    for reason, names in written.left_out.items():
        say(f"  left out: {some(names)}: {reason}", "dim")
    for warning in written.warnings:
        say(f"Warning: {warning}", "yellow")
    if written.missing:
        say("Mandatory fields that are still empty:", "yellow")
        for column, names in written.missing.items():
            say(f"  {column}: {some(names)}")
        say("Give them in campaign.toml, as site keys or in a ghfdb table, and reduce again.")


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write it.")], prefect: Prefect = False
) -> None:
    """Write the simulated example campaign, and reduce it."""
    from heatprobe._campaign.demo import copy_example
    from heatprobe._engine.request import make_request
    from heatprobe.flows._reduce import reduce_and_print
    from heatprobe.flows._terminal import say

    copy_example(folder)
    request = make_request(folder)
    status = reduce_and_print(request, None, prefect, None)
    say(f"To see the figures: {command_line('heatprobe', 'report', folder / request.out.name)}")
    raise typer.Exit(status)


def main() -> None:
    """The entry point."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits are too small to gain by threads
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    status = run_command(sys.argv[1:])
    if "prefect" in sys.modules:  # at exit it offers a lost server each event in turn, for minutes
        from heatprobe.flows._terminal import leave

        limit = threading.Timer(_EXIT_SECONDS, leave, [status])
        limit.daemon = True
        limit.start()
    sys.exit(status)


def run_command(arguments: list[str]) -> int:
    """Do one command, and return its exit status. The project's errors become one message."""
    try:
        app(arguments, prog_name="heatprobe")
    except SystemExit as end:
        return int(end.code or 0)
    except (HeatprobeError, OSError) as error:
        from heatprobe.flows._terminal import say

        say(error, "red", error=True)
        return 2 if isinstance(error, CampaignError) else 1
    return 0
