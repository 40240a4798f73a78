"""Cut or garbled input gives data or a `DataError`, and nothing else."""

import gzip
import warnings
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe._readers.navigation import NavigationSettings, locate
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from tests.pipeline.readers.tables.samples import LAS, hole, read, rows, text, xls, xlsx

STAMPED = '"2024-02-01 10:{n:02d}:00",{n},{a:.4f},{b:.4f}'
LOGS = {
    "csv": (text(header="Run 7\ntime,T1,T2\ns,°C,°C").encode(), "needle"),
    "decimal commas": (text().replace(",", ";").replace(".", ",").encode(), "needle"),
    "spaces": (text(header="depth(m),T1,T2").replace(",", "  ").encode(), "borehole"),
    "utf-16": (text().encode("utf-16"), None),
    "toa5": (
        text(STAMPED, "TOA5,a\nTIMESTAMP,RECORD,T1,T2\nTS,RN,C,C\n,,Avg,Avg").encode(),
        "marine",
    ),
    "dates": (text("13/2/2024;1:{n:02d} PM;{a:.4f}", "date;time;T").encode(), "ring"),
    "runs": (
        (
            text("a,{t:.0f},{a:.4f},°F", "run,time,T,unit") + text("b,{t:.0f},{a:.4f},K", None)
        ).encode(),
        "needle",
    ),
    "holes": (
        (
            hole("Units: ft\nwell,z,T(C),T(F),k", "A,{m},{C},{F},2") + hole("", "B,{m},,{F},")
        ).encode(),
        "borehole",
    ),
    "sensors": (text("{t:.0f},a,{a:.4f}\n{t:.0f},b,{b:.4f}", "time,sensor,T").encode(), "ring"),
    "parts": (text("2024,74,10{n:02d},0,{a:.4f}", "year,doy,hhmm,sec,T").encode(), "ring"),
    "gz": (gzip.compress(text().encode(), mtime=0), "needle"),
    "las": (LAS.encode(), "borehole"),
    "xlsx": (xlsx(log=rows()), "needle"),
    "xls": (xls(rows()), "needle"),
}
NAVIGATION = {
    "named": text("p{n},2024-02-01,9 {a:.2f} N,{b:.4f},{t}", "name,date,lat,lon,distance").encode(),
    "track": text(STAMPED, "time,record,lat,lon").encode(),
}
PIECES = [
    b"",
    b"\n",
    b"\x00",
    b"\xff",
    b'"',
    b",",
    b";",
    b" ",
    b".",
    b":",
    b"-",
    b"9e999",
    b"#",
    b"x",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=4)
    ),
    max_size=6,
)
KEPT = st.just(1000) | st.integers(0, 1000)


def damaged(data, edits, kept):
    for place, length, piece in edits:
        start = place % (len(data) + 1)
        data = data[:start] + piece + data[start + length :]
    return data[: len(data) * kept // 1000]


@pytest.mark.parametrize("form", LOGS)
@given(edits=EDITS, kept=KEPT)
def test_a_damaged_log(form, edits, kept):
    data, method = LOGS[form]
    with warnings.catch_warnings(action="error"), suppress(DataError):
        log = read(damaged(data, edits, kept), method)
        within = np.ones(log.sizes["sample"] - 1, bool)
        for part in {"label", "segment"} & set(log):
            within &= log[part].values[1:] == log[part].values[:-1]
        assert (np.diff(log["record"])[within] > 0).all()
        assert not np.isinf(log["temperature"]).any()
        assert "time" not in log or (np.diff(log["time"])[within] > 0).all()


@pytest.mark.parametrize("form", NAVIGATION)
@given(edits=EDITS, kept=KEPT)
def test_damaged_navigation(form, edits, kept):
    source = Source(Path("nav.csv"), damaged(NAVIGATION[form], edits, kept))
    when = datetime(2024, 2, 1, 10, 5, 30, tzinfo=UTC)
    with warnings.catch_warnings(action="error"), suppress(DataError):
        found = locate(source, NavigationSettings(), ReadSettings(), "a", "p5", when)
        assert abs(found.get("latitude", 0)) <= 90
        assert abs(found.get("longitude", 0)) <= 180
