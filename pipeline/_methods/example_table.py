"""Writes simulated columns as a plain CSV file."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike


def write_table(path: Path, columns: Mapping[str, ArrayLike], decimals: int = 4) -> None:
    """Store `columns` under their headers, below a line that calls them simulated."""
    path.parent.mkdir(parents=True, exist_ok=True)
    frame = pd.DataFrame(dict(columns))
    frame = frame.round(dict.fromkeys(frame.select_dtypes("number"), decimals))
    table = frame.to_csv(index=False, lineterminator="\n")
    path.write_text(f"# Simulated by heatprobe\n{table}", encoding="utf-8")
