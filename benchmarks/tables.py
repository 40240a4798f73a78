"""The table reader against ``pandas.read_csv``, and its growth with rows and with columns.

Memory is the peak that `tracemalloc` sees while a file is read, plus the file's own bytes.
"""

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


def simulated(records: int, sensors: int) -> pd.DataFrame:
    readings = np.random.default_rng(0).normal(20, 1, (records, sensors)).round(3)
    table = pd.DataFrame(readings, columns=[f"T{number}" for number in range(1, sensors + 1)])
    table.insert(0, "time", np.arange(records))
    return table


def forms(records: int, sensors: int) -> dict[str, bytes]:
    """One simulated log, saved in several ways."""
    table = simulated(records, sensors)
    moments = pd.date_range("2024-02-13", periods=records, freq="1s")
    dated = table.assign(time=moments)
    apart = table.assign(date=moments.strftime("%m/%d/%Y"), time=moments.strftime("%H:%M:%S"))
    wordy = table.astype(object)
    wordy.iloc[100::1000, 1] = "ERR"
    texts = {
        "clean": table.to_csv(index=False),
        "decimal commas": table.to_csv(index=False, sep=";", decimal=","),
        "spaces": table.to_csv(index=False, sep=" "),
        "calendar time": dated.to_csv(index=False, date_format="%d.%m.%Y %H:%M:%S"),
        "date and clock": apart.to_csv(index=False),
        "words": wordy.to_csv(index=False),
        "two runs": table.assign(run=1 + 2 * table["time"] // records).to_csv(index=False),
    }
    return {name: text.encode() for name, text in texts.items()}


def read(data: bytes) -> object:
    return read_source(Source(Path("log.csv"), data), ReadSettings())


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of two runs."""
    spent = []
    for _ in range(2):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def memory_ratio(data: bytes) -> float:
    tracemalloc.start()
    read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1 + peak / len(data)


def compare(title: str, short: dict[str, bytes], long: dict[str, bytes]) -> None:
    plain = seconds(lambda: pd.read_csv(io.BytesIO(long["clean"])))
    print(f"{title}\n{'':16}{'time / pandas':>15}{'time / a tenth':>16}{'memory / file':>15}")
    for name, data in long.items():
        spent = seconds(partial(read, data))
        growth = spent / seconds(partial(read, short[name]))
        print(f"{name:16}{spent / plain:15.1f}{growth:16.1f}{memory_ratio(data):15.1f}")


def main() -> None:
    compare("1,000,000 rows of 2 sensors", forms(100_000, 2), forms(1_000_000, 2))
    compare("500 rows of 2,000 sensors", forms(500, 200), forms(500, 2000))


if __name__ == "__main__":
    main()
