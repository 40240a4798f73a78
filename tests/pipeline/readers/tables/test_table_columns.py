"""Which column is what, and in which unit."""

import subprocess
import sys

import numpy as np
import pytest
from pydantic import ValidationError

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.units import common_unit
from heatprobe.reducers._core.quantity import conversion
from tests.pipeline.readers.tables.samples import (
    assert_clean,
    flags,
    read,
    refusal,
    text,
    warnings_of,
)


def table(header):
    """Each column starts at its own number, so that a value tells where it came from."""
    width = header.split("\n")[0].count(",") + 1
    body = (",".join(str(column + row) for column in range(1, width + 1)) for row in range(3))
    return "\n".join([header, *body, ""])


def origins(log):
    return {name: log[name].values[0].tolist() for name in log.data_vars if name != "record"}


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        *[(n, 20, 20) for n in ("T_C", "thermistor_0/C", "Tf [degC]", "Temp(°C)", "T ℃", "T(1)")],
        *[
            (n, 68, 20)
            for n in ("T_F", "TempF", "Temp (øF)", "temp in deg F", '"Temp, °F (S/N: 1)"')
        ],
        *[(n, 293.15, 20) for n in ("heater_K", "T [Kelvin]", "T_K_Avg", "Temperature K")],
        ("temperature(degrees_F)", 68, 20),
        ("temp_degF_corrected", 68, 20),
        ("Temp (in Fahrenheit)", 68, 20),
        ("T [m°C]", 20000, 20),
        ("T (mK)", 293150, 20),
        ("T (mK)", 1500, 1.5),
        ("rise [K]", -0.5, -0.5),
        ("T [degR]", 527.67, 20),
    ],
)
def test_temperature_units(name, value, expected):
    log = read(f"time,{name}\n0,{value}\n1,{value}\n")
    np.testing.assert_allclose(log["temperature"], expected)
    assert not warnings_of(log)


@pytest.mark.parametrize(
    ("name", "role", "expected", "unit"),
    [
        ("time_ms", "time", 1e-3, "s"),
        ("Time (min)", "time", 60, "s"),
        ("t/h", "time", 3600, "s"),
        ("Elapsed days", "time", 86400, "s"),
        ("time (hours since start)", "time", 3600, "s"),
        ("minutes elapsed", "time", 60, "s"),
        ("depth_ft_bgl", "depth", 0.3048, "m"),
        ("hours", "time", 3600, "s"),
        ("time_of_day", "time", 1, "s"),
        ("depth(ft)", "depth", 0.3048, "m"),
        ("z_cm", "depth", 0.01, "m"),
        ("depth in hole", "depth", 1, "m"),
        ("Depth [fathom]", "depth", 1.8288, "m"),
        ("x_km", "distance", 1000, "m"),
        ("P [kW]", "power", 1000, "W"),
        ("power (mW/m)", "power", 1e-3, "W/m"),
        ("power_W_m", "power", 1, "W/m"),
        ("power W/m", "power", 1, "W/m"),
        ("thermopile_uV", "voltage", 1e-6, "V"),
        ("V1 [µV]", "voltage", 1e-6, "V"),
        ("conductivity(Wm-1K-1)", "conductivity", 1, "W/m/K"),
        ("k [W/(m·K)]", "conductivity", 1, "W/m/K"),
        ("K (mcal/cm s °C)", "conductivity", 0.4184, "W/m/K"),
        ("tilt [rad]", "tilt", 57.29578, "degree"),
    ],
)
def test_other_units(name, role, expected, unit):
    log = read(table(f"{name},temperature"), None)
    np.testing.assert_allclose(log[role][0], expected, rtol=1e-5)
    assert log[role].attrs["units"] == unit
    assert not warnings_of(log)


@pytest.mark.parametrize(
    ("written", "role"),
    [
        *[(u, "time") for u in ("ms", "µs", "ns", "min", "h", "d")],
        *[(u, "temperature") for u in ("degF", "K", "mK", "kohm", "mV")],
        *[(u, "depth") for u in ("cm", "mm", "km", "ft", "inch", "nmi")],
        *[(u, "conductivity") for u in ("mW/m/K", "cal/cm/s/K", "mcal/cm/s/K", "Btu/hr/ft/degF")],
    ],
)
def test_common_units_agree_with_pint(written, role):
    unit, scale, offset = common_unit(written, role)
    np.testing.assert_allclose((scale, offset), conversion(written, unit), rtol=1e-6)


def test_a_row_of_units_is_converted():
    assert origins(read(table("time,T\nmin,degF"))) == {
        "time": 60,
        "temperature": [pytest.approx(-50 / 3)],
    }


def test_a_setting_wins_over_the_header_and_says_so():
    log = read(table("time [s],T"), time_unit="min")
    assert log["time"][0] == 60
    assert warnings_of(log) == ["unit_overridden"]


def test_a_side_table_keeps_the_unit_in_its_own_header():
    side = ReadSettings(column_units={"depth": "ft"}, sheet=2).beside({"depth": 1})
    assert (side.unit_of("depth", "m"), side.unit_of("depth", None), side.sheet) == (
        "m",
        "ft",
        None,
    )


def test_doubtful_units_are_never_passed_over():
    assert "column_units" in refusal(table("depth [dbar],T"), "borehole")
    assert "Fahrenheit" in refusal(table("time,T_f"))
    assert "calibration" in refusal("time,T\n0,10432\n1,10433\n2,10435\n")
    assert "line 3" in refusal("time,T [degC]\n0,20\n1,68 °F\n")
    assert warnings_of(read("Oven set in °F\n" + table("time,T1"))) == ["unit_assumed"]
    assert warnings_of(read(table("time,T1,T2\n,degR,degR"))) == ["rows_of_words"]
    assert warnings_of(read(table("time,T (zork)"))) == ["unit_assumed"]
    assert warnings_of(read("time,T\n0,293.1\n1,293.2\n")) == ["unit_assumed"]


@pytest.mark.parametrize(
    ("header", "method", "expected"),
    [
        ("t,T", "needle", {"time": 1, "temperature": [2]}),
        ("T,t", "needle", {"time": 2, "temperature": [1]}),
        ("T,T1,T2", "ring", {"time": 1, "temperature": [2, 3]}),
        ("z,t", "borehole", {"depth": 1, "temperature": [2]}),
        ("time,T_A,T_B,T_F,T_K", "ring", {"time": 1, "temperature": [2, 3, 4, 5]}),
        ("time,T_F,T_C", "needle", {"time": 1, "temperature": [3]}),
        ("time,T1,T1_std,logger_temp,P [dbar]", "needle", {"time": 1, "temperature": [2]}),
        ("time,T (top),T (base)", "angstrom", {"time": 1, "temperature": [2, 3]}),
        ("depth(ft),depth(m),depth_error(m),temp", "borehole", {"depth": 2, "temperature": [4]}),
        ("depth,water temperature", "borehole", {"depth": 1, "temperature": [2]}),
        (
            "time,T1,T2,Twater,tilt,depth",
            "marine",
            {"time": 1, "temperature": [2, 3], "water_temperature": 4, "tilt": 5, "depth": 6},
        ),
    ],
)
def test_headers_are_recognised(header, method, expected):
    assert origins(read(table(header), method)) == expected


def test_columns_left_unread_are_listed():
    assert "'probe'" in flags(read(table("time,T1,probe")))["columns_unread"].message


def test_two_candidates_for_one_role_are_refused():
    assert "columns = { depth = 1 }" in refusal(table("cable depth,true depth,T"), "borehole")


@pytest.mark.parametrize("pick", ["T*", "t?", "T[12]", ["t1", "T 2"], ["T1", 3], "T? [°C]"])
def test_picks(pick):
    assert_clean(read(text(header="time,T1 [°C],T2 [°C]"), columns={"temperature": pick}))


def test_a_pattern_leaves_other_roles_their_columns():
    columns = {"temperature": "T?", "water_temperature": "T3", "time": "ts"}
    expected = {"temperature": [2, 3], "water_temperature": 4, "time": 1}
    assert origins(read(table("ts,T1,T2,T3"), "marine", columns=columns)) == expected


def test_a_name_with_its_unit_finds_a_column_over_a_row_of_units():
    log = read(table("t,Tf\nmin,degC"), columns={"time": "t [min]", "temperature": "Tf [degC]"})
    assert origins(log) == {"time": 60, "temperature": [2]}


def test_an_empty_list_turns_a_role_off():
    assert "power" not in read(table("time,T,power"), columns={"power": []})


def test_numbered_sensors_stand_in_the_order_of_their_numbers():
    log = read(text("{t:.0f},{b:.4f},{a:.4f}", "time,T10,T9"))
    assert_clean(log)
    assert flags(log)["sensors_reordered"].override == "columns = { temperature = [2, 3] }"


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"temperature": "Temp1"}, "the header has 'time', 'T1', 'T2'"),
        ({"temperature": 4}, "the table has 3"),
        ({"time": 1, "temperature": "time"}, "chosen twice"),
        ({"time": "T?"}, "could each be the time"),
    ],
)
def test_wrong_picks(columns, cause):
    assert cause in refusal(text(), columns=columns)


def test_depths_may_repeat_and_fall():
    log = read("depth,T\n30,3\n20,2\n20,2.1\nlost,1.5\n10,1\n", "borehole")
    np.testing.assert_array_equal(log["depth"], [30, 20, 20, 10])
    assert list(flags(log)) == ["rows_dropped"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"columns": {"temprature": 2}}, "Did you mean 'temperature'"),
        ({"columns": {"time": 0}}, "number from 1"),
        ({"columns": {"time": True}}, "number from 1"),
        ({"columns": {"depth": [1, 2]}}, "one column"),
        ({"columns": {"temperature": [2, 2]}}, "twice"),
        ({"column_units": {"depth": "kg"}}, "wrong kind"),
        ({"column_units": {"time": "s"}}, "time_unit"),
        ({"time_unit": "m"}, "wrong kind"),
        ({"time_zone": "../etc"}, "not a time zone"),
        ({"encoding": "hex"}, "not an encoding"),
        ({"delimiter": "."}, "cannot part"),
        ({"format": "tabel"}, "Did you mean 'table'"),
        ({"split_by": True}, "no column name"),
    ],
)
def test_impossible_settings(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        ReadSettings(**settings)


def test_settings_load_no_numerical_library():
    code = (
        "import sys, heatprobe._readers.navigation, heatprobe._readers.text;"
        "import heatprobe._readers.settings as s;"
        "s.ReadSettings(time_unit='min', column_units={'depth': 'ft'});"
        "print({'numpy', 'pandas', 'pint'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
