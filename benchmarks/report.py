"""The first report against the reduction, the size of its pages, and a front page of 10,000."""

import os
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from benchmarks._chromium import LAPTOP, chromium
from benchmarks.throughput import cost, write_campaign
from heatprobe._report.pages import Pages
from heatprobe._storage.summary import read_rows

_COMMAND = str(Path(sys.executable).with_name("heatprobe"))
_REPEATS = 3
_SETTLING = 2000  # ms, for the charts below the map


def write_front_page(out: Path, count: int) -> Path:
    """A front page that lists the measurements of `out` again and again, 50 to a station."""
    rows, random = read_rows(out), np.random.default_rng(0)
    centres = random.uniform((-60, -180), (60, 180), (count // 50, 2))
    listed = []
    for number in range(count):
        row, (north, east) = rows[number % len(rows)], centres[number // 50] + random.random(2) / 10
        values = row.values | {"latitude": float(north), "longitude": float(east)}
        warnings = "high_tilt" if number % 2 else ""
        names = {"station": f"s{number // 50}", "measurement": f"p{number}"}
        listed.append(replace(row, values=values, warnings=warnings, **names))
    page = out / "report" / f"front-{count}.html"
    page.write_text(Pages(out, "Archive", listed).front([]).html, encoding="utf-8")
    return page


def time_front_page(browser: Browser, file: Path) -> tuple[float, float, float]:
    """Seconds until the table can be used, until the map is drawn, and for a search."""
    page = browser.new_page(viewport=LAPTOP)
    moments = [time.perf_counter()]
    page.goto(file.as_uri(), wait_until="commit")
    page.wait_for_selector("#count:not(:empty)")
    moments.append(time.perf_counter())
    page.evaluate("document.querySelector('figure').scrollIntoView()")
    page.wait_for_selector("figure .tools")
    moments.append(time.perf_counter())
    page.wait_for_timeout(_SETTLING)
    start = time.perf_counter()
    page.fill("#search", "p199")
    search = time.perf_counter() - start
    page.close()
    opening, chart = np.diff(moments)
    return opening, chart, search


def main() -> None:
    """Print each figure beside its limit."""
    os.environ.pop("PREFECT_API_URL", None)
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_campaign(Path(scratch, "cruise"), 200)
        out = folder / "reduced"
        cost(_COMMAND, "reduce", folder, "--station", "s0")  # fills numba's cache
        shutil.rmtree(out)
        reduction, report = cost(_COMMAND, "reduce", folder), cost(_COMMAND, "report", out)
        for kind in ("wall", "cpu"):
            ours, theirs = getattr(report, kind), getattr(reduction, kind)
            print(
                f"first report / reduction of 200, {kind}: {ours / theirs:.2f} "
                f"(limit 2; {ours:.3g} / {theirs:.3g} s)"
            )
        largest = max(page.stat().st_size for page in (out / "report").rglob("*.html"))
        print(f"largest page: {largest / 1e3:.0f} kB (limit 150)")
        files = [write_front_page(out, count) for count in (200, 10_000)]
        with chromium() as browser:
            few, many = (
                np.median([time_front_page(browser, file) for _ in range(_REPEATS)], axis=0)
                for file in files
            )
        for what, ours, theirs in zip(("opening", "the map", "a search"), many, few, strict=True):
            print(
                f"front page of 10,000 / 200, {what}: {ours / theirs:.1f} "
                f"({ours:.2f} / {theirs:.2f} s)"
            )
        print(f"front page of 10,000: {files[1].stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
