"""The drilling tools' files, and the way from them and from recovery tables to a heat flux."""

import tomllib
from datetime import datetime, timedelta

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import heatprobe
from heatprobe._campaign.draft import draft_campaign
from heatprobe._methods import METHODS
from heatprobe._methods.downhole.example import antares_text, dvtp_text
from heatprobe.reducers._core.log import flags_of, make_log

START = datetime(1999, 12, 31, 23, 58)  # so that every clock passes midnight
TIME = 10.0 * np.arange(30)
READINGS = (12 - TIME / 20).round(3)
LOG = make_log(time=TIME, temperature=READINGS)


def adara_text(depth="41.5", events=((0, 30),)):
    lines = [
        '" **** Adara Temperature Tool Data File Version 3.0 ****"   ',
        '"      Serial Number:   7"',
        '" Download Reference: 03:23:58:00"',
        '" Start Logging Time: Fri Dec 31 23:58:00 1999"',
        f'"    Subbottom depth: {depth}  "',
    ]
    scans = iter(enumerate(READINGS, 1))
    for seconds, count in events:
        start = datetime(2000, 1, 3, 23, 58) + timedelta(seconds=seconds)
        lines += ["  ", f'" Start time: {start:%d:%H:%M:%S}"', '" Increment time: 00:00:00:10"', ""]
        lines += ["{:6d}, {:9.3f}".format(*next(scans)) for _ in range(count)]
    return "\n".join(lines) + "\n"


def set_text():
    lines = [" ACQUISITION DATE:,,, 12/31/99", " CF-2 SERIAL NUMBER:,,, 12", "", ""]
    lines += [" GMT TIME , Tip Temp, Tip R, Brd Temp, Batt Volts, Pressure, GMT Time, X, Y, Z"]
    lines += [" mm/dd/yy HH:MM:SS , deg C , Ohms, deg C, Volts, PSI, mm/dd/yy HH:MM:SS, g, g, g"]
    right = "12/31/99 23:57:59.10, 0.0, 0.1, -1.0"
    for time, value in zip(TIME, READINGS, strict=True):
        stamp = f"{START + timedelta(seconds=time):%m/%d/%y %H:%M:%S}.00"
        lines.append(f"{stamp}, {value:7.3f}, 9000.1, 20.0, 7.1,    ,{right}")
    return "\n".join(lines + [f", , , , , , {right}"] * 270) + "\x1a" * 40


TEXTS = {
    "antares": antares_text(LOG, START),
    "adara": adara_text(),
    "dvtp": dvtp_text(LOG, START),
    "set": set_text(),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tools") / "run.txt"

    def read(text, encoding="utf-8", **keys):
        path.write_bytes(text.encode(encoding))
        return heatprobe.read(path, **keys)

    return read


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(("ends", "encoding"), [("\n", "utf-8"), (" \r\n", "utf-16")])
def test_each_format_is_read_across_midnight(read, name, ends, encoding):
    log = read(TEXTS[name].replace("\n", ends), encoding)
    assert log.attrs["source_format"] == name
    assert log.attrs["time_origin"] == "1999-12-31T23:58:00+00:00"
    assert log.attrs.get("tool", "antares") == name
    assert log.attrs["logger_serial"]
    assert log["time"].values.tolist() == TIME.tolist()
    assert log["temperature"].values[:, 0].tolist() == READINGS.tolist()
    assert log["record"].values.tolist() == list(range(1, 31))
    assert not flags_of(log)


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_line_is_reported_and_the_other_records_keep_their_numbers(read, name):
    log = read(TEXTS[name].replace("9.500", "9.5?0"))
    assert "rows_dropped" in [flag.code for flag in flags_of(log)]
    assert log["temperature"].values[:, 0].tolist() == READINGS[log["record"] - 1].tolist()
    assert log["time"].values.tolist() == TIME[log["record"] - 1].tolist()


@given(st.sampled_from(list(TEXTS)), st.floats(0, 1))
def test_a_file_that_is_cut_anywhere_gives_true_readings_or_a_refusal(read, name, share):
    text = TEXTS[name][:3000]
    try:
        log = read(text[: round(share * len(text))], format=name)
    except heatprobe.DataError:
        return
    assert log["temperature"].values[:, 0].tolist() == READINGS[: log.sizes["sample"]].tolist()


def test_adara_events_keep_their_own_starts_and_the_depth_is_read(read):
    log = read(adara_text(events=((30, 5), (600, 25))))
    assert log["time"].values[[0, 4, 5, 29]].tolist() == [0, 40, 570, 810]
    assert log.attrs["time_origin"] == "1999-12-31T23:58:30+00:00"
    assert log.attrs["sample_depth"] == 41.5
    assert [flag.level for flag in flags_of(log)] == ["note"]
    for unknown in ("", "0.0", "136 ft"):
        assert "sample_depth" not in read(adara_text(unknown)).attrs


def test_a_doubled_row_is_one_reading_and_a_decimal_comma_a_point(read):
    doubled = read(TEXTS["dvtp"] + TEXTS["dvtp"].splitlines()[-1] + "\n")
    assert doubled.sizes["sample"] == 30
    assert not flags_of(doubled)
    commas = read(TEXTS["antares"].replace(".", ","))
    assert commas["temperature"].values[:, 0].tolist() == READINGS.tolist()


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("antares", "degC", "degF", "must be Temp"),
        ("dvtp", "string: a-b\n", "", "hexadecimal form"),
        ("dvtp", "99/12/31", "99/13/31", "not year/month/day"),
        ("adara", "Increment", "Step", "Increment time"),
        ("set", "deg C", "deg F", "deg C"),
    ],
)
def test_a_header_that_says_something_else_is_refused(read, name, old, new, cause):
    with pytest.raises(heatprobe.DataError, match=cause):
        read(TEXTS[name].replace(old, new))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    parts = [METHODS[name].part("example").write(folder) for name in ("downhole", "recovery")]
    hole = '[station.hole]\nmethod = "borehole"\nfrom_stations = ["relogged"]'
    (folder / "campaign.toml").write_text("\n".join([*parts, hole]), encoding="utf-8")
    heatprobe.reduce(folder, workers=1)
    return folder


def product(site, name):
    return xr.load_dataset(site / "reduced" / f"{name}.nc", decode_timedelta=False)


def test_one_run_takes_tool_files_and_repeated_logs_to_heat_flux(site):
    assert product(site, "site/site")["heat_flux"] == pytest.approx(1100 / 12, rel=0.015)
    assert product(site, "hole/hole")["gradient"] == pytest.approx(28, rel=0.01)
    assert product(site, "probe/core-16")["sample_depth"] == 144


@pytest.mark.parametrize(
    ("name", "method", "correction"),
    [
        ("shoe/core-04", "[ODTT-PC]", "[Inverse numerical modelling]"),
        ("probe/core-16", "[ODTT-TP]", "[Inverse numerical modelling]"),
        ("bottom-hole/runs", "[cBHT]", "[Cylinder source method]"),
        ("relogged/logs", "[cLOG]", "[Horner plot]"),
    ],
)
def test_each_product_has_figures_and_the_database_s_terms(site, name, method, correction):
    found = product(site, name)
    parts = METHODS[found.attrs["method"]]
    cells = parts.part("export").TERMS.as_source(found)
    assert (cells["T_method"], cells["T_corr"]) == (method, correction)
    assert cells.get("T_shutin") == {"[cBHT]": 26, "[cLOG]": 240 * 24}.get(method)
    assert all(figure.axes for figure in heatprobe.figures(found).values())


def test_init_knows_both_methods_and_asks_for_what_the_files_do_not_say(tmp_path):
    for name in ("downhole", "recovery"):
        METHODS[name].part("example").write(tmp_path)
    draft_campaign(tmp_path)
    draft = tomllib.loads((tmp_path / "campaign.toml").read_text(encoding="utf-8"))
    asked = {}
    for station in draft["station"].values():
        keys = draft["instrument"][station["instrument"]] | station
        gaps = {key for key, value in keys.items() if value == "TO SUPPLY"}
        asked[keys["files"]] = keys["method"], gaps
    assert asked == {
        "site/*.dat": ("downhole", {"tool"}),
        "site/core-16.eng": ("downhole", set()),
        "recovery/runs.csv": ("recovery", {"circulation_time"}),
        "recovery/logs.csv": ("recovery", {"circulation_time", "circulation_end"}),
    }
