"""The command line. Each command imports what it needs, so that ``--help`` is instant."""

import os
import shlex
import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from heatprobe._version import VERSION
from heatprobe.reducers._core.errors import CampaignError, HeatprobeError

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
        "--prefect", help="Run as a Prefect flow, on PREFECT_API_URL or a server of its own."
    ),
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the flow's tasks on this Dask cluster.")
]


class Format(StrEnum):
    """What `export` can write."""

    GHFDB = "ghfdb"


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
    from heatprobe._engine.run import make_request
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

    draft = draft_campaign(folder)
    say(f"Wrote {draft.path}", "bold")
    for name, count in draft.stations.items():
        say(f"  station {name}: {count} log{'s' * (count != 1)}")
    for ignored in draft.ignored:
        say(f"  left out: {ignored}", "dim")
    for missing in draft.missing:
        say(f"To supply: {missing}", "yellow")
    say(f"Read it through, then run: heatprobe reduce {shlex.quote(str(folder))}")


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
def export(
    out: Results,
    to: Annotated[Path, typer.Option(metavar="FILE", help="The .xlsx or .csv file to write.")],
    format: Annotated[
        Format, typer.Option(help="ghfdb: the Global Heat Flow Database's columns.")
    ] = Format.GHFDB,
) -> None:
    """Write the heat fluxes as a table for a database."""
    from heatprobe._export.ghfdb import export_ghfdb
    from heatprobe.flows._terminal import say

    written = export_ghfdb(out, to)
    say(f"Wrote {written.rows} row{'s' * (written.rows != 1)} to {to}", "bold")
    for reason in written.left_out:
        say(f"  left out: {reason}", "dim")
    if written.missing:
        say("Mandatory fields that are still empty:", "yellow")
    for column, names in written.missing.items():
        some = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        say(f"  {column}: {some}")
    if written.missing:
        say("Give them in campaign.toml, as site keys or in a ghfdb table, and reduce again.")


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write it.")], prefect: Prefect = False
) -> None:
    """Write the simulated example campaign, and reduce it."""
    from heatprobe._campaign.demo import copy_example
    from heatprobe._engine.run import make_request
    from heatprobe.flows._reduce import reduce_and_print
    from heatprobe.flows._terminal import say

    copy_example(folder)
    request = make_request(folder)
    status = reduce_and_print(request, None, prefect, None)
    say(f"To see the figures: heatprobe report {shlex.quote(str(folder / request.out.name))}")
    raise typer.Exit(status)


def main() -> None:
    """The entry point: the project's errors become one message and an exit status."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits are too small to gain by threads
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="heatprobe")
    except (HeatprobeError, OSError) as error:
        from heatprobe.flows._terminal import say

        say(error, "red", error=True)
        sys.exit(2 if isinstance(error, CampaignError) else 1)
