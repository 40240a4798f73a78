"""Writes the example campaign anew: ``python -m heatprobe._example FOLDER``."""

import sys
from importlib import import_module
from pathlib import Path

from heatprobe._layout import CAMPAIGN_FILE
from heatprobe._methods import METHODS

_HEAD = """\
# Every log here is simulated, and every position and date is invented.
title = "Example campaign (simulated)"
"""


def write_example(folder: Path) -> None:
    """Simulate a station for each method, and one continuous marine log."""
    folder.mkdir(parents=True, exist_ok=True)
    first, *others = METHODS
    modules = [
        import_module(f"heatprobe._example.{name}") for name in (first, "continuous", *others)
    ]
    parts = [_HEAD, *(module.write(folder) for module in modules)]
    text = "\n\n".join(part.strip() for part in parts) + "\n"
    (folder / CAMPAIGN_FILE).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
