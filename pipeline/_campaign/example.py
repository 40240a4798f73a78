"""Writes the example campaign anew: ``python -m heatprobe._campaign.example FOLDER``."""

import sys
from pathlib import Path

from heatprobe._methods import METHODS
from heatprobe._storage.layout import CAMPAIGN_FILE

_HEAD = """\
# Every log here is simulated, and every position and date is invented.
title = "Example campaign (simulated)"
"""


def write_example(folder: Path) -> None:
    """Let each method store its simulated logs, and join their parts of campaign.toml."""
    folder.mkdir(parents=True, exist_ok=True)
    parts = [_HEAD, *(method.part("example").write(folder) for method in METHODS.values())]
    text = "\n\n".join(part.strip() for part in parts) + "\n"
    (folder / CAMPAIGN_FILE).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
