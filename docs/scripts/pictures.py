"""Draw the manual's pictures from the simulated example: ``python pictures.py docs/images``.

Each method gets ``<method>.png``, and the corrections ``corrections.png``. With ``--review``,
Chromium also takes ``review.png``.
"""

import argparse
import tempfile
from pathlib import Path

import heatprobe
from heatprobe._campaign.demo import copy_example
from heatprobe._figures.paper import draw
from heatprobe._methods import METHODS
from heatprobe._report.figures import describe
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_rows

DOTS_PER_INCH = 100
CAPTIONS = {"rod": "Temperature along the rod"}
"""How the caption starts, where a method's first figure is not the one that explains it best."""


def draw_methods(out: Path, rows: list[Row], folder: Path) -> None:
    """One figure of each method's first measurement."""
    for method in METHODS:
        row = next(row for row in rows if row.method == method)
        figures = describe(load_product(out / row.product))
        caption = next(one for one in figures if one.startswith(CAPTIONS.get(method, "")))
        draw(figures[caption]).savefig(folder / f"{method}.png", dpi=DOTS_PER_INCH)


def main() -> None:
    """Reduce a copy of the example, and draw."""
    parser = argparse.ArgumentParser(description="Draw the manual's pictures.")
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        campaign = Path(scratch, "demo")
        copy_example(campaign)
        heatprobe.reduce(campaign)
        out = campaign / "reduced"
        draw_methods(out, read_rows(out), arguments.folder)


if __name__ == "__main__":
    main()
