import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings

import heatprobe
from heatprobe._methods.marine import example_dump as continuous
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import flags_of
from heatprobe.reducers.marine._picks import PickSettings
from heatprobe.reducers.marine._split import split
from tests.pipeline.readers.marine_files import FORMS, garbled, read

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINEAR = {"kind": "polynomial", "scale": 65536, "coefficients": [-5, 50]}
WORDS = "1000 1001 1002 1003 1004 1005 1006 1007 1008 0000 FFFF 2000 3000 8003"
RBR = "\n\n99/12/31    23:59:40.0    00:01:10.0\n0001 0002 000a 000d 0000\n" + "".join(
    f"{'23:59' if n < 2 else '00:00' if n < 8 else '00:01'}:{(40 + 10 * n) % 60:02d}.0  {n + 1}\n"
    f"{WORDS} {n}.5 2000.25{n}\n"
    for n in range(10)
)


def ucsc_line(second):
    stamp = f"24-02-29 10:00:{second:02d}"
    return f"{stamp}:250 {stamp} ACC X-3 Y4 Z5 V25.0 D0.000 THM 1.{second:03d} -0.250 3.125\n"


UCSC = (
    "$ Heat flow probe log\n$ HOTS Heat pulse duration 15 \n"
    + "".join(map(ucsc_line, range(0, 10, 2)))
    + "24-02-29 10:00:09 !HSTART PWM 550 T 20000 \n"
    + "".join(map(ucsc_line, range(10, 30, 2)))
    + "24-02-29 10:00:29 !RPT A3000.00 V18.00 apV10.00 aP30.00 J612.50 \n"
    + "".join(map(ucsc_line, range(30, 36, 2)))
)
LOGS = {"rbr": (RBR, {"calibration": LINEAR}), "ucsc": (UCSC, {})}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.txt"


def codes(log):
    return [flag.code for flag in flags_of(log)]


def test_rbr_values_and_a_clock_that_passes_midnight(path):
    log = read(path, RBR, calibration=LINEAR)
    assert log.attrs["time_origin"] == "1999-12-31T23:59:40+00:00"
    assert log["time"].values.tolist() == list(range(0, 100, 10))
    expected = [-5 + 50 * (0x1000 + sensor) / 65536 for sensor in range(9)] + [np.nan] * 2
    np.testing.assert_allclose(log["temperature"][0], expected)
    assert (log["water_temperature"][0], log["tilt"][3], log["depth"][3]) == (1.25, 3.5, 2000.253)


def test_ucsc_values_and_pulse(path):
    log = read(path, UCSC)
    assert log.attrs == {"time_origin": "2024-02-29T10:00:00+00:00", "source_format": "ucsc"}
    assert (log["time"][1], log["water_temperature"][1]) == (2.25, 1.002)
    assert log["temperature"].values[0].tolist() == [-0.25, 3.125]
    assert log["tilt"][0] == pytest.approx(45.0)
    assert "depth" not in log
    assert [log[f"heater_{x}"].item() for x in ("record", "length", "energy")] == [5, 20, 612.5]


@pytest.mark.parametrize("form", [form for form in FORMS if "title" not in form])
@pytest.mark.parametrize("kind", LOGS)
def test_ordinary_forms_read_alike(path, kind, form):
    text, keys = LOGS[kind]
    xr.testing.assert_identical(read(path, FORMS[form](text), **keys), read(path, text, **keys))


@pytest.mark.parametrize("kind", LOGS)
def test_a_log_still_being_written_never_gives_a_wrong_reading(path, kind):
    text, keys = LOGS[kind]
    whole = read(path, text, **keys)
    for length in range(len(text) - 460, len(text), 1 if kind == "rbr" else 2):
        log = read(path, text[:length], **keys)
        assert set(codes(log)) <= {"unfinished_record"}
        for name in ("time", "temperature", "depth" if kind == "rbr" else "water_temperature"):
            np.testing.assert_array_equal(log[name], whole[name][: log.sizes["sample"]])
        if kind == "ucsc":
            assert np.nan_to_num(log["heater_energy"].item(), nan=612.5) == 612.5
    assert codes(read(path, text[:-3], **keys)) == ["unfinished_record"]


@pytest.mark.parametrize(
    ("kind", "old", "new", "lost", "line"),
    [
        ("rbr", "8003 4.5", "80?3 4.5", 5, 13),
        ("rbr", "00:00:20.0  5", "07:00:20.0  5", 5, 13),
        ("rbr", "00:00:20.0  5", "00:00:20.0  55", 5, 13),
        ("ucsc", "1.004 -0.250 3.125", "1.004 -0.250", 3, 5),
        ("ucsc", "24-02-29 10:00:04:", "24-02-31 10:00:04:", 3, 5),
    ],
)
def test_a_damaged_record_is_dropped_and_reported(path, kind, old, new, lost, line):
    text, keys = LOGS[kind]
    log = read(path, text.replace(old, new), **keys)
    assert set(read(path, text, **keys)["record"].values) - set(log["record"].values) == {lost}
    assert f"dropped: {line}" in flags_of(log)[0].message


def test_a_restart_repeats_the_settings_and_leaves_a_gap(path):
    log = read(path, UCSC + UCSC.replace(" 10:00", " 11:00").replace(" T 20000", ""))
    assert log["record"].values.tolist() == list(range(1, 37))
    assert log["heater_length"].values.tolist() == [20, 15]
    assert codes(log) == ["clock_gap"]


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("rbr", RBR + RBR[RBR.index("23:59:40.0  1") :], "line 25: record 1 follows record 10"),
        ("rbr", RBR.replace("99/12/31", "12/31/99"), "year/month/day"),
        ("rbr", RBR.replace(" 3000", ""), "14 words"),
        ("rbr", RBR[:100], "cut off"),
        ("ucsc", "$ Heat flow probe log\n", "no data line"),
    ],
)
def test_a_ruined_log_is_refused(path, kind, content, cause):
    with pytest.raises(DataError, match=cause):
        read(path, content, **LOGS[kind][1])


@settings(max_examples=150)
@given(rbr=garbled(RBR), ucsc=garbled(UCSC))
def test_garbled_logs_give_data_or_our_error(path, rbr, ucsc):
    for kind, data in (("rbr", rbr), ("ucsc", ucsc)):
        try:
            log = read(path, data, format=kind, **LOGS[kind][1])
        except DataError:
            continue
        assert (np.diff(log["record"]) > 0).all()
        assert np.isfinite(log["time"]).all()


def test_a_logged_pulse_gives_its_energy_to_its_piece(path):
    station = continuous.simulate_station([{}, {}], interval=2.0, hover=400.0)
    pieces = split(read(path, continuous.as_ucsc(station, energy=640.0)), PickSettings())
    assert [p.attrs["pulse_record"] - 210 for p in pieces] == station.attrs["true_entries"]
    assert {(p.attrs["pulse_energy"], p.attrs["pulse_length"]) for p in pieces} == {(640, 20)}


def test_the_example_station_reduces_and_keeps_an_overview(tmp_path):
    (tmp_path / "campaign.toml").write_text(continuous.write(tmp_path), encoding="utf-8")
    heatprobe.reduce(tmp_path)
    products = list(map(xr.load_dataset, sorted((tmp_path / "reduced" / "dump").glob("*.nc"))))
    assert [p["heat_flux"].item() for p in products] == pytest.approx([12, 110, 850], rel=0.03)
    assert all(-31.2 < p["latitude"] < -31.1 for p in products)
    assert products[0]["overview_penetration_record"].size == 3
    peak = max(product["temperature"][:, 0].max() for product in products)
    assert products[0]["overview_temperature"].where(lambda t: t < 15).max() >= peak - 0.2


@pytest.mark.parametrize(
    "absent", [[], ["water_temperature", "tilt", "depth"]], ids=["all", "bare"]
)
@pytest.mark.parametrize("name", ["ticoflux-log", "middle-valley-log", "chinook-log"])
def test_published_picks(shared, name, absent):
    folder = shared / "data" / name
    campaign = tomllib.loads((folder / "campaign.toml").read_text())
    reading = ReadSettings(calibration=campaign["instrument"]["lister"].get("calibration"))
    reference = pd.read_csv(folder / "reference.csv")
    for station, keys in campaign["station"].items():
        log = read_source(Source.load(folder / keys["files"]), reading)
        pieces = split(log.drop_vars(absent, errors="ignore"), PickSettings())
        found = np.array([piece.attrs["penetration_record"] for piece in pieces])
        rows = reference[reference.station == station]
        assert max(abs(found - pick).min() for pick in rows.value[rows.check == "picks"]) <= 3
        assert all(rows.value[rows.check == "count"] == len(found))
