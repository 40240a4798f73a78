import re

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from heatprobe._readers.par import read_par
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import flags_of
from tests.pipeline.readers.marine_files import FORMS, PARS, PEN, garbled, read

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TAP = "".join(f"{record} {record - 100}.5 3100\n" for record in range(101, 109))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "Site.pen"


def test_header_and_readings(path):
    log = read(path, PEN)
    assert log.attrs == {
        "latitude": 12.5,
        "longitude": -40.25,
        "elevation": -3100,
        "tilt": 4.5,
        "pulse_energy": 550,
        "penetration_record": 102,
        "pulse_record": 105,
        "calibration_records": (100, 101),
        "source_format": "pen",
    }
    assert log["record"].values.tolist() == list(range(100, 107))
    assert log["temperature"].values[3].tolist() == [2.914, 2.624, 2.334]
    assert log["water_temperature"][3] == 2.044
    assert log["bottom_water"].values.tolist() == [2.01, 2.02, 2.03]
    assert log["bottom_water_reference"] == 2.04


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_alike(path, form):
    xr.testing.assert_identical(read(path, FORMS[form](PEN)), read(path, PEN))


@pytest.mark.parametrize("name", ["SITE.PEN", "site.txt", "冬 (copy 2).pen"])
def test_any_name(path, name):
    xr.testing.assert_identical(read(path.with_name(name), PEN), read(path, PEN))


@pytest.mark.parametrize(
    "title", ["", "  'cruise'", "-999 3 'a b ' -999", "1 3 'x' A long remark."]
)
def test_any_title(path, title):
    xr.testing.assert_identical(read(path, title + PEN[PEN.index("\n") :]), read(path, PEN))


def test_millidegrees(path):
    milli = re.sub(r"(\d)\.(\d{3})\b", r"\1\2.0", PEN)
    xr.testing.assert_allclose(read(path, milli), read(path, PEN))


def test_millidegrees_in_water_near_zero_are_flagged(path):
    log = read(path, re.sub(r"(\d)\.(\d{3})\b", lambda m: f"{int(m[1] + m[2]) - 2000}.0", PEN))
    assert log["temperature"][3, 0] == pytest.approx(0.914)
    assert [flag.code for flag in flags_of(log)] == ["millidegrees_assumed"]


@pytest.mark.parametrize(
    ("old", "new", "absent"),
    [
        ("12.5 -40.25 3100 4.5", "-999 -999 NaN -999", "latitude longitude elevation tilt"),
        ("12.5 -40.25", "0.0 0.0", "latitude longitude"),
        ("1 2 3 550", "logger probe 3", "pulse_energy"),
        ("3 550", "3 0", "pulse_energy"),
        ("3 550", "3 -999", "pulse_energy"),
        ("105 100 101", "-999", "pulse_record calibration_records"),
        ("105 100 101", "107 100 101", "pulse_record"),
        ("\n102\n", "\n-999\n", "penetration_record"),
    ],
)
def test_unknown_values_are_left_out(path, old, new, absent):
    left = read(path, PEN).attrs.keys() - read(path, PEN.replace(old, new)).attrs.keys()
    assert left == set(absent.split())


@pytest.mark.parametrize("position", ["23.4 108.3", "418000 2063000"])
def test_a_doubtful_position_is_never_guessed(path, position):
    log = read(path, PEN.replace("12.5 -40.25", position))
    (flag,) = flags_of(log)
    assert not {"latitude", "longitude"} & log.attrs.keys()
    assert all(number in flag.message for number in position.split())


def test_missing_readings_and_no_water_sensor(path):
    log = read(path, PEN.replace("2.914", "-999").replace("2.624", "NaN"))
    assert np.isnan(log["temperature"].values[3]).tolist() == [True, True, False]
    log = read(path, re.sub(r" 2\.04\d\n", "\n", PEN))
    assert log.sizes["sensor"] == 3
    assert not {"water_temperature", "bottom_water_reference"} & log.keys()


def slugpen(rows, sensors):
    """A file in SlugPen's fixed widths, whose first row is also its bottom water."""
    lines = ["".join(f"{value:6.3f}" for value in row).replace("nan", "NaN") for row in rows]
    body = "".join(f"{record:6d} {line}\n" for record, line in enumerate(lines, 1))
    return f"A 1 'c' datum\n-999 -999 NaN 3.5\nlogger probe {sensors}\n1\n2 1 1\n{lines[0]}\n{body}"


@given(st.lists(st.integers(-1999, 59_999) | st.just(np.nan), min_size=8, max_size=8))
def test_readings_that_touch_are_parted(tmp_path, thousandths):
    rows = np.reshape([1801, 12_345, -512, 1799, *thousandths], (3, 4)) / 1000
    log = read(tmp_path / "a.pen", slugpen(rows, 3))
    np.testing.assert_array_equal(log["temperature"], rows[:, :3])
    np.testing.assert_array_equal(log["water_temperature"], rows[:, 3])


@pytest.mark.parametrize(
    ("channels", "sensors", "kept"),
    [
        ("xxx--x", 3, [1, 2, 3]),
        ("xxx---", 3, [1, 2, 3]),
        ("-xx--x", 3, [1, 2, 3]),
        ("--xx--", 2, [3, 4]),
        ("-x-xx-x", 3, [2, 3, 4, 5]),
    ],
)
def test_spare_channels_are_no_sensors_and_the_last_is_the_water(path, channels, sensors, kept):
    row = np.array([n + 0.001 if on == "x" else np.nan for n, on in enumerate(channels, 1)])
    log = read(path, slugpen([row] * 3, sensors))
    for name in ("temperature", "bottom_water"):
        np.testing.assert_array_equal(np.atleast_2d(log[name])[0], row[np.subtract(kept, 1)])
    np.testing.assert_array_equal(log["water_temperature"][0], row[-1])
    assert [flag.code for flag in flags_of(log)] == ["sensors_renumbered"] * (kept[0] > 1)


def test_every_chinook_file_is_read(shared):
    files = sorted((shared / "data" / "chinook").glob("*/*.pen"))
    sensors = {read_source(Source.load(p), ReadSettings()).sizes["sensor"] for p in files}
    assert sensors == {6, 11}


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", None, "empty"),
        (bytes(range(256)) * 4, None, "binary"),
        (PEN[: PEN.index("105 100")], 4, "cut off before its first record"),
        (PEN[: PEN.index("102 2.013")], 4, "before its penetration"),
        (PEN[:-13], 13, "cut off: it has 3 of 5"),
        (PEN[:-2], 13, "cut off within its last number"),
        (PEN.replace("2.624 ", ""), 10, "ragged"),
        (PEN.replace("2.624", "2.624 1.0"), 10, "ragged"),
        (PEN.replace("2.624", "2,624"), 10, "decimal point"),
        (PEN.replace("2.624", "inf"), 10, "not a number"),
        (PEN.replace("104 2", "103 2"), 11, "record 103 follows record 103"),
        (PEN.replace("1 2 3 550", "1 2 5 550"), 7, "6 temperatures"),
        (PEN.replace(" 2.010 2.020", " 2.010"), 6, "4 bottom-water readings"),
        (PEN.replace("1 2 3 550", "1 2 2 550"), 3, "counts 2 sensors, but 3 columns"),
        (PEN.replace("2.914 2.624", "12.914012.6240"), 10, "ragged"),
        (PEN.replace("3100 4.5", "3100"), 2, "latitude, longitude"),
        (re.sub(r"(\.\d)\d\d\b", r"\1", PEN), None, "°C or in m°C"),
    ],
)
def test_a_bad_file_names_file_line_and_cause(path, content, line, cause):
    with pytest.raises(DataError, match=cause) as caught:
        read(path, content)
    assert (caught.value.file, caught.value.line) == (path.name, line)


@pytest.mark.parametrize("name", ["Site.tap", "Site.TAP", "sITE.Tap"])
def test_tap_is_found_in_any_case_and_joined_by_record(path, name):
    path.with_name(name).write_text(TAP)
    log = read(path, PEN)
    np.testing.assert_array_equal(log["tilt"], [np.nan, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5])
    assert log["depth"][-1] == 3100


def test_a_bad_tap_is_named(path):
    path.with_suffix(".tap").write_text(TAP.replace("3.5 3100", "3.5"))
    with pytest.raises(DataError, match=r"Site\.tap, line 3"):
        read(path, PEN)
    path.with_suffix(".tap").write_text("1 2.0 3000\n")
    assert [flag.code for flag in flags_of(read(path, PEN))] == ["tap_unused"]


@settings(max_examples=200)
@given(pen=garbled(PEN), tap=garbled(TAP))
def test_garbled_pen_or_tap_gives_data_or_our_error(tmp_path, pen, tap):
    (tmp_path / "b.tap").write_bytes(tap)
    for name, content in (("a.pen", pen), ("b.pen", PEN)):
        try:
            log = read(tmp_path / name, content, format="pen")
        except DataError:
            continue
        assert (np.diff(log["record"]) > 0).all()
        assert not np.isinf(log["temperature"]).any()


def test_no_cut_gives_a_wrong_reading(path):
    whole = read(path, PEN)
    for length in range(len(PEN)):
        try:
            log = read(path, PEN[:length])
        except DataError:
            continue
        xr.testing.assert_equal(log, whole.isel(sample=slice(log.sizes["sample"])))


@pytest.mark.parametrize("form", ["CRLF", "CR", "UTF-16", "byte-order mark", "blank lines"])
@pytest.mark.parametrize("layout", PARS)
def test_par_layouts(path, layout, form):
    par = read_par(Source(path, FORMS[form](PARS[layout])))
    assert (par.sensors, par.sample_interval, par.radius, par.sensor_spacing) == (3, 15, 5e-3, 0.25)
    assert (par.pulse_length, par.pulse_energy, par.tau_range) == (12, 450, (1.5, 9))
    assert par.heat_capacity_coefficients == (5.5, -3.5, 1.0)
    expected = ((0.9, 0.8, 0.7), ()) if layout == "hfred" else ((), (0.8, 0.05))
    assert (par.conductivities, par.conductivity_polynomial) == expected
    assert not par.converts_readings


@pytest.mark.parametrize("layout", PARS)
def test_a_par_that_lost_a_line_is_refused(path, layout):
    lines = PARS[layout].splitlines(keepends=True)
    for index, line in enumerate(lines):
        if line.lstrip()[0].isdigit() and not line.startswith("99|"):
            with pytest.raises(DataError):
                read_par(Source(path, "".join(lines[:index] + lines[index + 1 :]).encode()))


@settings(max_examples=150)
@given(garbled(PARS["slugheat"]) | garbled(PARS["piped"]))
def test_garbled_par_gives_parameters_or_our_error(tmp_path, data):
    try:
        par = read_par(Source(tmp_path / "a.par", data))
    except DataError:
        return
    assert 0 < par.radius <= 0.05


def test_every_published_dialect(shared):
    folder = shared / "data" / "dialects"
    logs = {p.stem: read_source(Source.load(p), ReadSettings()) for p in folder.glob("*.pen")}
    assert all(1 < log["temperature"][0, 0] < 3 for log in logs.values())
    assert logs["five-sensors"].sizes["sensor"] == 5
    assert "tilt" in logs["tutorial"]
    xr.testing.assert_equal(logs["chinook"], logs["chinook-no-station"])
    assert [read_par(Source.load(p)).pulse_energy for p in folder.glob("*.par")] == [600] * 3
