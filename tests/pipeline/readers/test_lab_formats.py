import re

import numpy as np
import pytest
import xarray as xr
from hypothesis import given

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import flags_of
from tests.pipeline.readers.lab_files import STAR_ODDI, tk04
from tests.pipeline.readers.marine_files import FORMS, garbled, read

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TK04 = tk04(1.5)


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.txt"


def test_a_tk04_curve_has_its_power_and_its_geometry(path):
    log = read(path, TK04.encode("utf-16"))
    assert log["time"].values[[0, -1]].tolist() == [0, 80]
    assert log["temperature"][0, 0] == pytest.approx(20, abs=1e-3)
    assert (set(log["power"].values), log["power"].attrs["units"]) == ({2.5}, "W/m")
    assert log.attrs["geometry"] == "half-space"
    assert read(path, TK04.replace("H12345", "V10701")).attrs["geometry"] == "full-space"
    assert "geometry" not in read(path, TK04.replace("H12345", "mine")).attrs


@pytest.mark.parametrize("power", ["", "0", "2.5x"])
def test_a_tk04_power_that_is_not_known_is_left_out(path, power):
    assert "power" not in read(path, TK04.replace("2.5000\n", f"{power}\n", 1))


def test_a_star_oddi_log_gives_time_temperature_and_depth_alone(path):
    log = read(path, STAR_ODDI.encode("cp1252"), time_zone="+02:00")
    assert set(log.data_vars) == {"record", "time", "temperature", "depth"}
    assert log.attrs["time_origin"] == "2020-03-02T21:59:40+00:00"
    assert log["time"].values.tolist() == [0, 10, 20, 30]
    assert log["temperature"].values[:, 0].tolist() == [4.125, 4.127, 4.131, 4.138]
    assert log["depth"][-1] == 814.75
    assert not [flag for flag in flags_of(log) if flag.level == "warning"]


STAR_ODDI_FORMS = {
    "decimal comma": commas(STAR_ODDI).replace("point:\t.", "point:\t,"),
    "month first": STAR_ODDI.replace("dd-mm", "mm/dd")
    .replace("02-03-", "03/02/")
    .replace("03-03-", "03/03/"),
    "points in stamps": re.sub(r"(?<=\d)[-:](?=\d)", ".", STAR_ODDI),
    "date apart": STAR_ODDI.replace("2020 ", "2020\t"),
    "blanks": STAR_ODDI.replace("\t", " "),
    "channels": re.sub(r"##\tSeries\t(\d)", r"#9\tChannel \1:", STAR_ODDI),
    "a series left out": STAR_ODDI.replace("31.21", "____"),
}


@pytest.mark.parametrize("form", STAR_ODDI_FORMS)
def test_seastars_options_read_alike(path, form):
    log, plain = read(path, STAR_ODDI_FORMS[form]), read(path, STAR_ODDI)
    xr.testing.assert_equal(log, plain)
    assert log.attrs["time_origin"] == plain.attrs["time_origin"]


def test_star_oddi_fahrenheit(path):
    log = read(path, STAR_ODDI.replace("°C", "°F"))
    assert log["temperature"][0, 0] == pytest.approx((4.125 - 32) / 1.8)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [TK04, STAR_ODDI], ids=["tk04", "star-oddi"])
def test_ordinary_forms_read_alike(path, text, form):
    xr.testing.assert_equal(read(path, FORMS[form](text)), read(path, text))


def test_tk04_with_decimal_commas(path):
    xr.testing.assert_equal(read(path, commas(TK04)), read(path, TK04))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.dwl", TK04.replace("R [Ohm]", ""), "a TK04 curve has the columns"),
        ("a.dat", STAR_ODDI.replace("Temp(", "Salt("), "no series of temperatures"),
    ],
    ids=["tk04", "star-oddi"],
)
def test_a_file_without_its_columns_is_refused(tmp_path, name, text, cause):
    with pytest.raises(DataError, match=cause):
        read(tmp_path / name, text)


@given(garbled(TK04[:700]), garbled(STAR_ODDI))
def test_a_garbled_file_gives_data_or_our_error(path, curve, series):
    for content, name in ((curve, "tk04"), (series, "star-oddi")):
        try:
            log = read(path, content, format=name)
        except DataError:
            continue
        assert not np.isinf(log["temperature"]).any()


def test_the_published_samples(shared, path):
    log = read(path, (shared / "data" / "dialects" / "4S12074.DAT").read_bytes())
    assert (log.sizes["sample"], log.attrs["time_origin"]) == (410, "2024-05-14T22:00:00+00:00")
    assert read(path, (shared / "data" / "tk04" / "2X101.dwl").read_bytes()).sizes["sample"] == 121
