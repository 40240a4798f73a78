"""A small simulated table, and ways to save and read it."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt

from heatprobe._methods import METHODS
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import flags_of

TIME = np.arange(30) * 10.0
TEMPERATURE = np.round(np.column_stack([20.0001 + TIME / 77, -1.0001 - TIME / 91]), 4)
DEPTH = 10.0 * np.arange(1, 21)
GROUND = np.round(9 + DEPTH / 40, 3)
LAS = """\
# Simulated
~Version
VERS. 2.0 : CWLS
WRAP. NO : one line a step
~Well
STRT.FT 100.0 :
STOP.FT 130.0 :
STEP.FT 10.0 :
NULL. -1.5 :
~Curve
DEPT.FT : depth
GR.GAPI : gamma ray
TEMP.DEGF : temperature
DTEM.DEGF : differential temperature
~ASCII DEPT GR TEMP DTEM
100.0 51.0 50.0 0.1
110.0 52.0 59.0 0.1
120.0 53.0 -1.5 0.1
130.0 54.0 68.0 0.1
"""


def lines(row="{t:.0f},{a:.4f},{b:.4f}", header="time,T1,T2"):
    body = [
        row.format(t=t, a=a, b=b, n=n)
        for n, (t, (a, b)) in enumerate(zip(TIME, TEMPERATURE, strict=True), 1)
    ]
    return [header, *body] if header else body


def text(*args, **kwargs):
    return "\n".join(lines(*args, **kwargs)) + "\n"


def edited(changes, *args, **kwargs):
    """The table with the lines numbered in `changes` replaced."""
    numbered = dict(enumerate(lines(*args, **kwargs), 1)) | changes
    return "\n".join(line for line in numbered.values() if line is not None) + "\n"


def hole(header, row):
    """A log of a hole, whose `row` may give the depth and the temperature in several units."""
    body = (
        row.format(
            m=m,
            cm=100 * m,
            ft=f"{m / 0.3048:.5f}",
            fm=f"{m / 1.8288:.5f}",
            C=c,
            F=f"{1.8 * c + 32:.4f}",
            K=f"{c + 273.15:.3f}",
            n=n,
            letter="ABCF"[n // 5],
        )
        for n, (m, c) in enumerate(zip(DEPTH, GROUND, strict=True))
    )
    return "\n".join([*filter(None, [header]), *body, ""])


def read(content, method="needle", name="log.csv", **settings):
    data = content.encode() if isinstance(content, str) else content
    columns = METHODS[method].columns if isinstance(method, str) else method
    return read_source(Source(Path(name), data), ReadSettings(**settings), columns)


def refusal(content, *args, **settings):
    with pytest.raises(DataError) as caught:
        read(content, *args, **settings)
    return str(caught.value)


def flags(log):
    return {flag.code: flag for flag in flags_of(log)}


def warnings_of(log):
    return [flag.code for flag in flags_of(log) if flag.level == "warning"]


def assert_clean(log, rows=slice(None)):
    np.testing.assert_allclose(log["time"], TIME[rows], atol=1e-5)
    np.testing.assert_allclose(log["temperature"], TEMPERATURE[rows], atol=1e-9)


def assert_hole(log):
    np.testing.assert_allclose(log["depth"], DEPTH, atol=1e-4)
    np.testing.assert_allclose(log["temperature"], GROUND[:, None])
    assert not warnings_of(log)


def rows():
    return [["time", "T1", "T2"], *np.column_stack([TIME, TEMPERATURE]).tolist()]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(content):
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    for row, cells in enumerate(content):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(stream := io.BytesIO())
    return stream.getvalue()
