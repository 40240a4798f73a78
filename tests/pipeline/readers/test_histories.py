from datetime import UTC, datetime
from pathlib import Path

import pytest

from heatprobe._readers.histories import read_mooring, read_surface_history
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError

YEAR = 365.25 * 86400


def history(text):
    return read_surface_history(Source(Path("history.csv"), text.encode()), ReadSettings())


def mooring(text):
    now = datetime(2024, 1, 21, tzinfo=UTC)
    return read_mooring(Source(Path("mooring.csv"), text.encode()), ReadSettings(), now)


def days(temperatures):
    return "time,temperature\n" + "".join(
        f"2024-01-{day:02}T00:00:00Z,{value}\n" for day, value in enumerate(temperatures, 1)
    )


@pytest.mark.parametrize(
    "text",
    [
        "age [year],temperature [degC]\n1000000,5\n90000,-5\n0,10\n",
        "Age (ka);Temperature (°F)\n0;50\n90;23\n1000;41\n",
    ],
)
def test_a_history_in_any_unit_and_either_order(text):
    found = history(text)
    assert found["history_age"].values / YEAR == pytest.approx([1e6, 9e4, 0])
    assert found["history_temperature"].values == pytest.approx([5, -5, 10])


def test_a_history_s_uncertainties_stay_with_their_rows():
    found = history("age [ka],temperature [degC],uncertainty [K]\n10,8,0.5\n90,-2,2\n")
    assert found["history_uncertainty"].values.tolist() == [2, 0.5]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("100,5\n", "two rows"),
        ("100,5\n100,6\n10,7\n", "repeat"),
        ("100,5\n10,6\n50,7\n", "out of order"),
        ("100,5\n-10,6\n", "negative"),
        ("100,5\n50,\n10,6\n", "lacks"),
    ],
)
def test_a_history_that_cannot_serve_says_why(rows, cause):
    with pytest.raises(DataError, match=cause):
        history(f"age [year],temperature [degC]\n{rows}")


def test_calendar_years_are_not_taken_for_ages():
    with pytest.raises(DataError, match="columns age and temperature"):
        history("year,temperature\n1850,8\n1980,9\n")


def test_a_mooring_counts_back_from_the_measurement_and_loses_its_spikes():
    found = mooring(days([4 + 0.01 * day if day != 9 else 25 for day in range(22)]))
    assert found["mooring_age"].values[[0, -1]].tolist() == [20 * 86400, -86400]
    assert found["mooring_temperature"].max() == pytest.approx(4.21)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time (d),temperature\n1,4\n2,4.1\n", "not dates"),
        (days([277.1, 277.2, 277.0]), "no bottom water"),
        (days(["4,6", "4.1,6.1"]).replace("temperature", "T1,T2"), "several series"),
    ],
)
def test_a_mooring_that_cannot_serve_says_why(text, cause):
    with pytest.raises(DataError, match=cause):
        mooring(text)
