"""Draw the manual's pictures from the simulated example: ``python -m docs.scripts.pictures``.

Each method gets ``<method>.png``, the corrections ``corrections.png``, and the review, which needs
Chromium, ``review.png``.
"""

import argparse
import tempfile
from pathlib import Path

import heatprobe
from benchmarks._chromium import LAPTOP, chromium, wait_until_drawn
from heatprobe._campaign.demo import copy_example
from heatprobe.flows._review import serving

DOTS_PER_INCH = 100
PICTURES = {  # the measurement, and how the figure's caption starts
    "marine": ("lance/p1", "The log"),
    "angstrom": ("disc/silica-120s", "The log"),
    "needle": ("cores/core-060", "The run"),
    "rod": ("transducers/two-rods", "Temperature along the rod"),
    "borehole": ("well/log", "Temperature, gradient"),
    "ring": ("regolith/run-1", "Temperature rise"),
    "seepage": ("crack/transect", "Profiles"),
    "downhole": ("shoe/core-07", "The stay"),
    "recovery": ("bottom-hole/runs", "The readings"),
    "corrections": ("valley/valley", "From the measured"),
}


def draw_figures(out: Path, folder: Path) -> None:
    """One figure for each page."""
    for name, (measurement, start) in PICTURES.items():
        figures = heatprobe.figures(out / f"{measurement}.nc")
        figure = next(one for caption, one in figures.items() if caption.startswith(start))
        figure.savefig(folder / f"{name}.png", dpi=DOTS_PER_INCH)


def photograph_review(campaign: Path, folder: Path) -> None:
    """A penetration with a warning, just after a click has left one sensor out."""
    with serving(campaign) as address, chromium() as browser:
        page = browser.new_page(viewport={"width": LAPTOP["width"], "height": 900})
        page.goto(f"{address}measurements/lance/p4/index.html")
        wait_until_drawn(page)
        page.get_by_label("sensor 1", exact=True).click()
        page.wait_for_selector("#panel[aria-busy=false]")
        page.screenshot(path=folder / "review.png")


def main() -> None:
    """Reduce a copy of the example, and draw."""
    parser = argparse.ArgumentParser(description="Draw the manual's pictures.")
    parser.add_argument("folder", type=Path, nargs="?", default=Path("docs/images"))
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        campaign = Path(scratch, "demo")
        copy_example(campaign)
        heatprobe.reduce(campaign)
        draw_figures(campaign / "reduced", folder)
        photograph_review(campaign, folder)


if __name__ == "__main__":
    main()
