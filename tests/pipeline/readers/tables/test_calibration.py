"""Counts and ohms to °C."""

import numpy as np
import pytest
from pydantic import ValidationError

from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from tests.pipeline.readers.tables.samples import read, refusal, warnings_of

# The common 10 kΩ curve: its Steinhart–Hart coefficients, and its resistance at 0, 25 and 70 °C.
STEINHART = {"kind": "steinhart-hart", "coefficients": [1.129241e-3, 2.341077e-4, 8.775468e-8]}
OHMS = [32650, 10000, 1752]
BETA = {"kind": "beta", "beta": "3950 K", "resistance": "10 kohm"}


def table(readings, name="T"):
    return f"time,{name}\n" + "".join(f"{t},{reading}\n" for t, reading in enumerate(readings))


def celsius(readings, law, name="T"):
    log = read(table(readings, name), calibration=law)
    assert log["temperature"].attrs["units"] == "degC"
    return log["temperature"].values[:, 0]


def beta_ohms(temperature):
    return 1e4 * np.exp(3950 * (1 / (np.asarray(temperature) + 273.15) - 1 / 298.15))


def test_polynomial():
    law = {"kind": "polynomial", "scale": 1000, "coefficients": [1, 2, 3]}
    np.testing.assert_allclose(celsius([1000, 2000], law), [6, 17])


def test_steinhart_hart():
    np.testing.assert_allclose(celsius(OHMS, STEINHART), [0, 25, 70], atol=0.01)
    in_kilohms = celsius(np.divide(OHMS, 1000), STEINHART, "R1 [kΩ]")
    np.testing.assert_allclose(in_kilohms, [0, 25, 70], atol=0.01)


def test_beta_and_the_same_law_as_steinhart_hart():
    ohms = beta_ohms([2, 25, 60])
    np.testing.assert_allclose(celsius(ohms, BETA), [2, 25, 60])
    at_two = BETA | {"resistance": f"{ohms[0]} ohm", "temperature": "2 degC"}
    np.testing.assert_allclose(celsius(ohms, at_two), [2, 25, 60])
    four = STEINHART | {"resistance": "10 kohm", "coefficients": [1 / 298.15, 1 / 3950, 0, 0]}
    np.testing.assert_allclose(celsius(ohms, four), [2, 25, 60])


def test_counts_go_through_ohms():
    divider = BETA | {"scale": 4096, "series_resistance": "30 kohm"}
    np.testing.assert_allclose(celsius([1024, 1024], divider, "T [counts]"), 25)
    np.testing.assert_allclose(celsius([99, 99], BETA | {"ohms": [100, 100]}, "T [counts]"), 25)
    assert "series_resistance" in refusal(table([1024, 1025], "T [counts]"), calibration=BETA)


def test_a_coarse_table_follows_the_curve_and_is_not_extended():
    steps = np.arange(0, 41, 10)
    law = {"kind": "table", "points": np.column_stack([beta_ohms(steps), steps]).tolist()}
    log = read(table(beta_ohms([3, 14.5, 40, 45])), calibration=law)
    np.testing.assert_allclose(log["temperature"][:, 0], [3, 14.5, 40, np.nan], atol=1e-6)
    assert warnings_of(log) == ["outside_calibration"]


def test_a_straight_table_stays_straight():
    law = {"kind": "table", "points": [[100, 0], [200, 10], [400, 30]]}
    np.testing.assert_allclose(celsius([150, 300], law), [5, 20])


@pytest.mark.parametrize(
    "points",
    ["32650 0\n10000 25\n1752 70\n", "T (°F);R (kΩ)\n32;32,65\n77;10\n158;1,752\n"],
    ids=["bare", "as makers print it"],
)
def test_a_table_in_a_file_of_the_campaign(tmp_path, points):
    settings = ReadSettings(calibration={"kind": "table", "file": "curve.txt"})
    source = Source(tmp_path / "logs/a.csv", table(OHMS).encode(), tmp_path)
    assert settings.companions() == ("curve.txt",)
    with pytest.raises(DataError, match=r"curve\.txt: .* not there"):
        read_source(source, settings)
    (tmp_path / "curve.txt").write_text(points, encoding="utf-8")
    np.testing.assert_allclose(
        read_source(source, settings)["temperature"][:, 0], [0, 25, 70], atol=1e-9
    )


def test_each_channel_has_its_own_law_with_the_water_sensor_last():
    content = "time,water,T1,T2\n0,1,1,1\n1,1,1,1\n"
    laws = [{"kind": "polynomial", "coefficients": [0, gain]} for gain in (1, 2, 3)]
    log = read(content, "marine", calibration=laws)
    assert (*log["temperature"].values[0], log["water_temperature"].values[0]) == (1, 2, 3)
    assert "2 sensors and a water sensor" in refusal(content, "marine", calibration=laws[:2])


def test_calibration_is_needed_for_ohms_and_not_applied_to_degrees():
    assert "Set calibration" in refusal(table(OHMS, "T [ohm]"))
    log = read(table([20, 21], "T [degC]"), calibration=BETA)
    assert (log["temperature"][0, 0], warnings_of(log)) == (20, ["calibration_unused"])


def test_impossible_resistances():
    np.testing.assert_allclose(celsius([10000, 0, -5], BETA), [25, np.nan, np.nan])
    assert "no possible temperature" in refusal(table([-4, -5]), calibration=BETA)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ({"kind": "polynomial"}, "needs coefficients"),
        (BETA | {"coefficients": [1, 2]}, "takes no coefficients"),
        (STEINHART | {"coefficients": [1, 2]}, "3 or 4"),
        (BETA | {"series_resistance": "1 kohm"}, "needs scale"),
        ({"kind": "table"}, "either points or file"),
        ({"kind": "table", "points": [[1, 1], [2, 3], [3, 2]]}, "steadily"),
        ([], "at least 1"),
    ],
)
def test_impossible_laws(law, cause):
    with pytest.raises(ValidationError, match=cause):
        ReadSettings(calibration=law)
