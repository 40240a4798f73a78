"""The table reader against ``pandas.read_csv``, and its growth with the length of a log."""

import io
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source

RECORDS = 20_000


def forms(records: int) -> dict[str, bytes]:
    """One simulated log of twelve sensors, saved in several ways."""
    readings = np.random.default_rng(0).normal(20, 1, (records, 12)).round(4)
    table = pd.DataFrame(readings, columns=[f"T{number}" for number in range(1, 13)])
    table.insert(0, "time", np.arange(records) * 10)
    dated = table.assign(time=pd.date_range("2024-02-13", periods=records, freq="10s"))
    wordy = table.astype(object)
    wordy.iloc[100::1000, 3] = "ERR"
    texts = {
        "clean": table.to_csv(index=False),
        "decimal commas": table.to_csv(index=False, sep=";", decimal=","),
        "spaces": table.to_csv(index=False, sep=" "),
        "calendar time": dated.to_csv(index=False, date_format="%d.%m.%Y %H:%M:%S"),
        "words": wordy.to_csv(index=False),
    }
    return {name: text.encode() for name, text in texts.items()}


def read(data: bytes) -> object:
    return read_source(Source(Path("log.csv"), data), ReadSettings())


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    short, long = forms(RECORDS), forms(10 * RECORDS)
    plain = seconds(lambda: pd.read_csv(io.BytesIO(long["clean"])))
    print(f"{'form':16}time / pandas on the clean form; time and memory for 10 times the records")
    for name in short:
        small, large = partial(read, short[name]), partial(read, long[name])
        spent, memory = seconds(large), peak_bytes(large)
        print(
            f"{name:16}{spent / plain:5.1f}{spent / seconds(small):7.1f}"
            f"{memory / peak_bytes(small):7.1f}   (memory / file: {memory / len(long[name]):.1f})"
        )


if __name__ == "__main__":
    main()
