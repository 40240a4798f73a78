"""Each ordinary way to save a table gives the clean file's numbers, or names the cause."""

import codecs
import tomllib

import numpy as np
import pandas as pd
import pytest

from heatprobe._readers.tables import delimited
from heatprobe._readers.text import decode
from tests.pipeline.readers.tables.samples import (
    TEMPERATURE,
    TIME,
    assert_clean,
    edited,
    flags,
    lines,
    read,
    refusal,
    text,
    warnings_of,
)

DEGREES = text(header="time,T1 [°C],T2 [°C]")
SPACED = "{t:8.0f} {a:10.4f} {b:10.4f}"
NOTED = "{t:.0f},{a:.4f},{b:.4f},ok", "time,T1,T2,note"


def european(content):
    return content.replace(",", ";").replace(".", ",")


FORMS = {
    "clean": text(),
    "utf-8 with a mark": DEGREES.encode("utf-8-sig"),
    "utf-16": DEGREES.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + DEGREES.encode("utf-16-be"),
    "utf-16 with no mark": DEGREES.encode("utf-16-le"),
    "utf-16 big-endian with no mark": DEGREES.encode("utf-16-be"),
    "utf-32": DEGREES.encode("utf-32"),
    **{page: DEGREES.encode(page) for page in ("cp1252", "cp437", "mac_roman", "gbk", "shift_jis")},
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "crlf translated twice": text().replace("\n", "\r\r\n"),
    "no last line end": text().rstrip(),
    "ctrl-z": text() + "\x1a",
    "padded with zeros": text() + "\x00" * 50_000,
    "tabs": text().replace(",", "\t"),
    "bars": text().replace(",", " | "),
    "semicolons": text().replace(",", ";"),
    "spaces after commas": text().replace(",", ", "),
    "tabs after commas": text().replace(",", ",\t"),
    "aligned": text(SPACED, "time T1 T2"),
    "aligned with units": text(SPACED, "time (s) T1 (deg C) T2 (deg C)"),
    "aligned with spaces in names": text(SPACED, "Elapsed time   Sensor 1   Sensor 2"),
    "aligned with quoted names": text(SPACED, '"Elapsed time" "Sensor 1" "Sensor 2"'),
    "aligned with a commented header": text(SPACED, "# time T1 T2"),
    "aligned with a row of units": text(SPACED, "time T1 T2\n[s] [degC] [degC]"),
    "aligned with a rule": text(SPACED, "time T1 T2\n---- ---- ----"),
    "aligned with a remark": edited(
        {5: "30 20.3897 -1.3298 stirred for 2 s"}, SPACED, "time T1 T2"
    ),
    "tabs and spaces": text("{t:.0f}\t{a:.4f}  {b:.4f}", "time\tT1  T2"),
    "runs of tabs": text().replace(",", "\t").replace("\n1", "\n\t1"),
    "decimal commas": european(text()),
    "decimal commas with tabs": text().replace(",", "\t").replace(".", ","),
    "decimal commas with spaces": text(SPACED, "time T1 T2").replace(".", ","),
    "decimal commas in quotes": text('{t:.0f};"{a:.4f}";"{b:.4f}"')
    .replace(";", ",")
    .replace(".", ","),
    "a point among decimal commas": european(text()).replace("20,3897", "20.3897"),
    "separator line": "sep=;\n" + european(text()),
    "all quoted": text('"{t:.0f}","{a:.4f}","{b:.4f}"', '"time","T1","T2"'),
    "trailing delimiter": text().replace("\n", ",\n"),
    "trailing delimiter in the rows": text("{t:.0f},{a:.4f},{b:.4f},"),
    "titles": "Run 7, salt\nDate: 2024-02-01 10:00:00\n\nInterval,10\n" + text(),
    "titles padded by a spreadsheet": "Run 7,,\nSerial,1234,\n,,\n" + text(),
    "titles of numbers": "7,2024,3\n" + text(),
    "titles with a number for each column": "Serial,1234,1235\nGain,1.0,1.0\n" + text(),
    "a long preamble": "".join(f"* setting {n} = {n}.5, on\n" for n in range(400)) + text(),
    "group names": "Clock,Probe,\n" + text(),
    "row of units": text(header="time,T1,T2\ns,°C,°C"),
    "row of units with gaps": text(header="time,T1,T2\n,(C),-"),
    "upper case": text().upper(),
    "lower case": text().lower(),
    "blank rows": text().replace("\n", "\n\n").replace("\n50,", "\n  \n,,\n50,") + ",,\n",
    "comments": edited({5: "# stirred, 2 s\n30,20.3897,-1.3298"}),
    "footer": text() + "End of log\n",
    "exponents": text("{t:.3E},{a:.6E},{b:.6E}"),
    "fortran exponents": text("{t:.3E},{a:.6E},{b:.6E}").replace("E+", "D+"),
    "plus signs": text("{t:+.0f},{a:+.4f},{b:+.4f}"),
    "typographic minus": text().replace("-", "−"),
    "units in cells": text("{t:.0f} s,{a:.4f} °C,{b:.4f}°C"),
    "other column order": text("{a:.4f},{b:.4f},{t:.0f}", "T1,T2,time"),
    "notes": text(*NOTED),
    "notes on some rows": edited({5: "30,20.3897,-1.3298,stirred"}, header="time,T1,T2,note"),
    "note with a comma": edited({5: '30,20.3897,-1.3298,"stirred, 2"'}, *NOTED),
    "note with a bare comma": edited({5: "30,20.3897,-1.3298,stirred, twice"}, *NOTED),
    "note with a line break": edited({5: '30,20.3897,-1.3298,"stirred,\ntwice"'}, *NOTED),
    "ditto marks": text('{t:.0f},{a:.4f},{b:.4f},"', "time,T1,T2,note"),
    "index column": text("{n},{t:.0f},{a:.4f},{b:.4f}", ",time,T1,T2"),
    "toa5": text(
        '"2024-02-01 10:00:00",{n},12.5,22.0,{t:.0f},{a:.4f},{b:.4f}',
        '"TOA5","site","CR1000","12","CR1000.Std.32","CPU:a.CR1","345","Table1"\n'
        '"TIMESTAMP","RECORD","BattV","PTemp_C","Elapsed","T(1)","T(2)"\n'
        '"TS","RN","Volts","Deg C","sec","Deg C","Deg C"\n"","","Smp","Smp","Smp","Avg","Avg"',
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_form_gives_the_clean_numbers(form):
    log = read(FORMS[form])
    assert_clean(log)
    np.testing.assert_array_equal(log["record"], np.arange(1, 31))
    assert not warnings_of(log)


@pytest.mark.parametrize("title", ["", "Run 7\n\n", "# a b c d e\n"])
@pytest.mark.parametrize("row", ["{t:.0f},{a:.4f},{b:.4f}", SPACED])
def test_no_header_needs_column_numbers(title, row):
    content = title + text(row, None)
    assert_clean(read(content, columns={"time": 1, "temperature": [2, 3]}))
    assert "columns = {" in refusal(content)


def test_a_bad_first_row_is_not_taken_for_a_header():
    log = read(
        edited({1: "ERR,20.0,-1.0"}, header=None), columns={"time": 1, "temperature": [2, 3]}
    )
    assert_clean(log, slice(1, None))
    assert "line 1" in flags(log)["rows_dropped"].message


def test_header_line_and_delimiter_settle_an_odd_layout():
    content = text("{t:.0f}~{a:.4f}~{b:.4f}", "0~15~30")
    columns = {"time": "0", "temperature": ["15", "30"]}
    assert_clean(read(content, delimiter="~", header_line=1, columns=columns))
    assert "delimiter" in refusal(content)


def test_sensors_named_by_numbers():
    assert_clean(read(text(header="time,0.1,0.2"), columns={"temperature": ["0.1", "0.2"]}))


@pytest.mark.parametrize(
    "cell", ["", "NaN", "nan", "NAN", "#N/A", "n/a", "-999", "-999.0", "-9999", "9.9e37"]
)
def test_no_reading_is_nan(cell):
    log = read(edited({5: f"30,{cell},-1.3298"}))
    assert np.isnan(log["temperature"].values).nonzero() == ([3], [0])
    assert "line 5" in flags(log)["cells_missing"].message


@pytest.mark.parametrize(
    "cell", ["ERR", "about 21", "<20", "20.3\x00\x00897", "2 0.4", "1.2.3", "TRUE", "20²"]
)
def test_a_word_in_a_number_column_is_nan_and_reported(cell):
    log = read(edited({5: f"30,{cell},-1.3298"}))
    assert np.isnan(log["temperature"].values).nonzero() == ([3], [0])
    assert "line 5" in flags(log)["cells_unreadable"].message


def test_a_sentinel_is_known_before_its_unit_is_converted():
    log = read("time,T [K]\n0,290\n1,-999\n2,85\n3,291\n", missing_values=85)
    np.testing.assert_allclose(log["temperature"][:, 0], [16.85, np.nan, np.nan, 17.85])


def test_a_dead_channel_keeps_its_place():
    log = read(text("{t:.0f},OPEN,{a:.4f}"))
    np.testing.assert_array_equal(np.isnan(log["temperature"]).all("sample"), [True, False])


def test_a_column_of_words_is_refused():
    assert "line 2: column 'T2' holds mostly words" in refusal(text("{t:.0f},{a:.4f},({a:.4f})"))


@pytest.mark.parametrize("row", ["30,20.3897", "30,20,3897,-1.3298", "30,20.3897,-1.340,20.5,-1.4"])
@pytest.mark.parametrize("mark", [",", " "])
def test_a_ragged_row_is_dropped_and_reported(row, mark):
    log = read(edited({5: row}).replace(",", mark))
    assert_clean(log, TIME != 30)
    assert "line 5" in flags(log)["rows_ragged"].message
    assert log["record"][3] == 5


def test_a_typed_comma_does_not_shift_a_row_into_its_notes():
    log = read(edited({5: "30,20,3897,-1.3298"}, header="time,T1,T2,note"))
    assert_clean(log, TIME != 30)


def test_many_ragged_rows_are_refused():
    assert "line 4: the table is ragged" in refusal(edited(dict.fromkeys(range(4, 10), "1,2")))


def test_commas_that_both_part_columns_and_mark_decimals_are_refused():
    content = text().replace(".", ",")
    assert "semicolons" in refusal(content, columns={"time": 1, "temperature": [2, 3]})


def test_a_header_of_another_width_is_not_trusted():
    content = text("{n},{t:.0f},{a:.4f},{b:.4f}")
    assert "3 names, but the rows have 4" in refusal(content)
    log = read(content, columns={"time": 2, "temperature": [3, 4]})
    assert_clean(log)
    assert warnings_of(log) == ["header_unused"]


def test_no_cut_gives_a_wrong_number():
    whole = text()
    for end in range(len(whole) - 45, len(whole)):
        log = read(whole[:end])
        values = log["temperature"].values
        known = ~np.isnan(values)
        np.testing.assert_allclose(values[known], TEMPERATURE[: len(values)][known])
        assert flags(log) or "\n" in whole[end - 1 : end + 1]


def test_a_last_number_that_may_be_cut_is_reported():
    assert "Line 4" in flags(read("time,T\n0,1.5\n1,1.625\n2,1.7"))["cut_off"].message


@pytest.mark.parametrize(
    ("cells", "expected", "settings"),
    [
        (["990", "1,000", "1,010.5"], [990, 1000, 1010.5], {}),
        (["990", "1.000", "1.010,5"], [990, 1000, 1010.5], {}),
        (["990", "1 000", "1\u202f010"], [990, 1000, 1010], {}),
        (["0,500", "1,000", "1,500"], [0.5, 1, 1.5], {}),
        (["1,000", "1,500", "2,000"], [1, 1.5, 2], {"decimal": ","}),
        (["1,000", "1,500", "2,000"], [1000, 1500, 2000], {"decimal": "."}),
        (["1.000", "1.500", "2.000"], [1000, 1500, 2000], {"decimal": ","}),
    ],
)
def test_thousands_and_decimals(cells, expected, settings):
    content = "time;T\n" + "".join(f"{cell};20\n" for cell in cells)
    np.testing.assert_array_equal(read(content, **settings)["time"], expected)


def test_an_open_comma_names_the_setting():
    message = refusal("time;T\n1,000;20\n1,500;21\n")
    assert "line 2: '1,000'" in message
    assert 'decimal = ","' in message


def test_a_temperature_shows_the_decimal_mark():
    log = read("time;T\n1,000;20,125\n1,500;21,250\n")
    assert (log["time"][1], log["temperature"][1, 0]) == (1.5, 21.25)
    assert "decimal" in refusal("depth;T\n10;20,125\n1.100;21,125\n", "borehole")


def test_a_summary_row_is_no_sample():
    log = read(text() + "Mean,21.9,-2.6\n", "rod", columns={"time": [], "temperature": [2, 3]})
    np.testing.assert_allclose(log["temperature"], TEMPERATURE)
    assert "line 32" in flags(log)["rows_dropped"].message


def test_a_repeated_header_is_skipped_and_another_table_is_refused():
    joined = read(edited({5: "time,T1,T2\n30,20.3897,-1.3298"}))
    assert_clean(joined)
    assert not warnings_of(joined)
    assert warnings_of(read(edited({5: "time (min),T1,T2"}))) == ["rows_of_words"]
    assert "line 5: another table" in refusal(edited({5: "time,T2,T1"}))


def test_leading_zeros_are_dropped_but_a_rise_from_zero_is_kept():
    log = read(edited({1: "time,T1,T2\n0,0,0\n0,0,0"}))
    assert_clean(log)
    assert "lines 2, 3" in flags(log)["leading_zeros"].message
    assert read("time,T\n0,0\n1,0.4\n2,0.7\n3,0.9\n").sizes["sample"] == 4


def test_blocks_join_up(monkeypatch):
    content = edited({20: "180,ERR,-2.9781", 25: "230,1", 31: "290,23.7663,-4.1"}).rstrip()
    whole = read(content)
    monkeypatch.setattr(delimited, "_BLOCK", 150)
    assert read(content).identical(whole)
    assert set(flags(whole)) == {"cells_unreadable", "rows_ragged", "cut_off", "clock_gaps"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\x1a", "empty"),
        (bytes(4096), "empty"),
        (np.random.default_rng(0).bytes(4096), "binary"),
        (lines()[0], "no row of numbers"),
    ],
    ids=["nothing", "blanks", "zeros", "random", "header"],
)
def test_no_table_at_all(data, cause):
    assert refusal(data).startswith("log.csv: ")
    assert cause in refusal(data)


def test_decoding():
    assert decode("Глубина\r\n".encode("cp1251"), "cp1251") == "Глубина\n"
    assert decode("é\n".encode("utf-8-sig"), "cp1251") == "é\n"
    assert decode("a\r\rb\r\n\nc\x1a".encode("utf-16")).split("\n") == ["a", "", "b", "", "c"]


def test_published_tables_agree_with_pandas(shared):
    checked = set()
    for name in ("apollo-17", "metal-rods", "needle", "outokumpu", "uk-boreholes"):
        path = shared / "data" / name / "campaign.toml"
        campaign = tomllib.loads(path.read_text())
        for station in campaign["station"].values():
            keys = campaign.get("instrument", {}).get(station.get("instrument"), {}) | station
            for file in set(path.parent.glob(keys["files"])) - checked:
                log = read(file.read_bytes(), keys["method"], columns=keys.get("columns"))
                assert not warnings_of(log), file
                assert np.isfinite(log["temperature"]).all(), file
                checked.add(file)
    linz = shared / "data/needle/Linz.csv"
    assert linz in checked
    expected = pd.read_csv(linz, sep=";", decimal=",").to_numpy()
    log = read(linz.read_bytes())
    found = np.column_stack([log["time"], log["temperature"], log["power"]])
    np.testing.assert_array_equal(found, expected)
