"""Units that stand apart from a column's name, and one quantity in several units."""

import numpy as np
import pytest

from heatprobe._readers.columns import Columns
from tests.pipeline.readers.tables.samples import (
    DEPTH,
    GROUND,
    LAS,
    assert_hole,
    flags,
    hole,
    read,
    refusal,
    warnings_of,
    xlsx,
)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("depth,temperature,unit", "{m},{F},°F"),
        ("depth,temperature,Units", "{m},{F},F"),
        ("depth,temperature,UOM", "{m},{K},K"),
        ("depth,temperature,Scale", "{m},{F},Fahrenheit"),
        ("depth,temperature,", "{m},{F},F"),
        ("depth,temperature,remark", "{m},{F},degF"),
        ("depth,value,unit", "{m},{F},deg F"),
        ("depth,unit,value", "{m},F,{F}"),
        ("depth,temperature,units", "{ft},{F},ft/degF"),
        ("depth,temperature,units", '{ft},{F},"ft, F"'),
        ("depth temperature", "{ft} ft {F} degF"),
        ("unit,depth,temperature", "ft,{ft},{C}"),
        ("depth,temperature,unit", "{ft},{C},ft"),
        ("depth,unit,temperature,unit", "{ft},F,{F},F"),
        ("depth,temperature,depth_unit,temp_unit", "{ft},{F},feet,[degF]"),
        ("DepthUnits,TempUnits,depth,temperature", "ft,F,{ft},{F}"),
        ("depth,temperature,unit of depth", "{cm},{C},cm"),
        ("Teufe,Einheit,Temperatur,Einheit", "{cm},cm,{F},Grad Fahrenheit"),
        ("profondeur,unité,température", "{ft},pieds,{C}"),
        ("Глубина,Температура,Ед. изм.", "{m},{K},К"),
        ("depth (m),temperature (°C),unit", "{m},{C},degC"),
        ("depth,temperature,status", "{m},{C},ok"),
        ("depth,temperature,class", "{m},{C},F"),
        ("depth,temperature,unit", "{m},{C},Granite"),
        ("depth,temperature,rock unit", "{m},{C},F"),
        ("depth,temperature,unit", "{m},{C},{letter}"),
    ],
)
def test_a_column_of_units(header, row):
    assert_hole(read(hole(header, row), "borehole"))


def test_units_may_change_from_row_to_row_or_be_given_once():
    upper, lower = (hole("", row).split("\n") for row in ("{m},m,{C},°C", "{ft},ft,{F},°F"))
    assert_hole(read("\n".join(["depth,unit,T,unit", *upper[:9], *lower[9:]]), "borehole"))
    once = hole("depth,T,unit", "{m},{F},").replace(",\n", ",°F\n", 1)
    assert_hole(read(once, "borehole"))


def test_a_column_of_units_serves_each_sensor_beside_it():
    log = read("time,T1,T2,unit\n0,68,50,°F\n1,68,50,°F\n")
    np.testing.assert_allclose(log["temperature"][0], [20, 10])


def test_units_that_contradict_each_other_or_are_unknown():
    both = hole("depth,T (degC),unit", "{m},{F},°F")
    assert "in degC, and also in °F" in refusal(both, "borehole")
    log = read(both, "borehole", column_units={"temperature": "degF"})
    np.testing.assert_allclose(log["temperature"][:, 0], GROUND)
    assert "also in degF" in refusal(hole("depth,T (degC)\nm,degF", "{m},{F}"), "borehole")
    assert "zork" in refusal(hole("depth,depth unit,T", "{m},zork,{C}"), "borehole")
    odd = read(hole("depth,T,unit", "{m},{C},°De"), "borehole")
    assert warnings_of(odd) == ["unit_assumed"]


@pytest.mark.parametrize(
    ("title", "row"),
    [
        ("Depth unit: ft", "{ft},{C}"),
        ("Depth units,feet", "{ft},{C}"),
        ("# Depths are in feet; temperatures in °F.", "{ft},{F}"),
        ("Units: F", "{m},{F}"),
        ("Units: F, degC", "{ft},{C}"),
        ("Units = degF", "{m},{F}"),
        ("Temperature scale,Fahrenheit", "{m},{F}"),
        ("Unit of depth: cm" + "\nmore" * 40, "{cm},{C}"),
        ("# Units: ft, degF", "{ft},{F}"),
        ("# units: depth=ft temp=F", "{ft},{F}"),
        ("# Column 1: depth (ft)\n# Column 2: temperature (F)", "{ft},{F}"),
        (",Temperature [K]", "{m},{K}"),
        ("Tiefe in cm", "{cm},{C}"),
        ("Total depth: 400 ft\nAir temperature: 70 F", "{m},{C}"),
    ],
)
def test_a_unit_in_the_title(title, row):
    assert_hole(read(hole(f"{title}\ndepth,temperature", row), "borehole"))


def test_a_unit_in_a_footer_or_a_sheets_title():
    assert_hole(read(hole("depth,T", "{ft},{C}") + "All depths in feet\n", "borehole"))
    body = np.column_stack([DEPTH / 0.3048, GROUND]).tolist()
    assert_hole(read(xlsx(log=[["Depth unit", "ft"], [], ["depth", "T"], *body]), "borehole"))


def test_a_unit_in_the_title_that_may_be_anothers_is_a_warning():
    assert "unit_assumed" in warnings_of(read(hole("Units: imperial\nz,T", "{m},{C}"), "borehole"))
    log = read(hole("Casing set at (feet) 40\ndepth,T", "{m},{C}"), "borehole")
    assert flags(log)["unit_assumed"].override == 'column_units = { depth = "feet" }'


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("depth (fm),T", "{fm},{C}"),
        ("depth [fms],T", "{fm},{C}"),
        ("depth_fathoms,T", "{fm},{C}"),
        ("depth (ft bgs),T", "{ft},{C}"),
        ("Depth (ftKB),BHT (degF)", "{ft},{F}"),
        ("Profundidad (pies),Temperatura (grados F)", "{ft},{F}"),
        ("Глубина (м),Температура (°С)", "{m},{C}"),
        ("深度(m),温度(℃)", "{m},{C}"),
        ("Messtiefe [m u. GOK],Temperatur [°C]", "{m},{C}"),
        ("Depth water [m],Depth sed [m],t [°C]", "3100,{m},{C}"),
        ("depth,T [ohm],T [degC]", "{m},10000,{C}"),
    ],
)
def test_names_and_units_of_other_trades_and_languages(header, row):
    assert_hole(read(hole(header, row), "borehole"))


def test_a_length_that_only_a_physicist_would_mean_is_not_applied():
    assert warnings_of(read(hole("depth (pm),T", "{m},{C}"), "borehole")) == ["unit_assumed"]


@pytest.mark.parametrize("columns", [None, {"depth": "depth(ft)", "temperature": "T(F)"}])
def test_a_twin_in_another_unit_fills_the_gaps(columns):
    header = "depth(ft),depth(m),T(C),T(F)"
    full, metric, other = (
        hole("", row).split("\n") for row in ("{ft},{m},{C},{F}", ",{m},{C},", "{ft},,,{F}")
    )
    content = "\n".join([header, *metric[:2], *full[2:9], *other[9:]])
    log = read(content, "borehole", columns=columns)
    assert_hole(log)
    assert "lines 2, 3" in flags(log)["cells_filled"].message


def test_twins_that_disagree_are_a_warning():
    log = read(hole("depth,T(C),T(F)", "{m},{C},{C}"), "borehole")
    assert flags(log)["column_doubtful"].override == "columns = { depth = [1], temperature = [3] }"


def test_a_row_with_values_only_in_unread_columns_is_named():
    content = hole("depth,T,cable depth,gamma", "{m},{C},{m},50")
    log = read(content + ",,400,50\n", "borehole")
    assert warnings_of(log) == ["rows_dropped"]
    assert "'cable depth', 'gamma' are dropped: line 22" in flags(log)["rows_dropped"].message
    assert flags(read(content + ",,,50\n", "borehole"))["rows_dropped"].level == "note"
    assert "line 22" in flags(read(content + "#400,9,400,50\n", "borehole"))["rows_dropped"].message


def test_unread_columns_that_bear_on_the_result_are_warnings():
    assert_hole(read(hole("depth,TVD,T", "{m},{m},{C}"), "borehole"))
    slanted = read(hole("depth,TVD,T", "{ft},{m},{C}"), "borehole")
    assert "depth = [2]" in flags(slanted)["column_doubtful"].override
    marked = hole("depth,T,quality", "{m},{C},good").replace("good", "bad", 1)
    assert "line 2" in flags(read(marked, "borehole"))["column_doubtful"].message


WITH_CONDUCTIVITY = Columns(("depth", "temperature"), ("conductivity",))


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("k [W/m/K]", "2.5", 2.5),
        ("TC (W/mK)", "2.5", 2.5),
        ("conductivity", "2.5", 2.5),
        ("Wärmeleitfähigkeit", "2.5", 2.5),
        ("K (mcal/cm s C)", "5", 2.092),
        ("Conductivity (µS/cm)", "2.5", None),
        ("Conductivity [mS/m]", "2.5", None),
        ("conductivity", "450", None),
        ("COND", "0.45", None),
        ("K (%)", "2.5", None),
        ("k error [W/m/K]", "0.1", None),
        ("conductivity", "see sheet {m}", None),
    ],
)
def test_a_logs_own_conductivity_is_thermal_or_left(name, cell, expected):
    log = read(hole(f"depth,T,{name}", "{m},{C}," + cell), WITH_CONDUCTIVITY)
    assert_hole(log)
    if expected:
        np.testing.assert_allclose(log["conductivity"], expected)
    else:
        assert "conductivity" not in log
        assert name in flags(log)["columns_unread"].message


@pytest.mark.parametrize(
    ("name", "years"), [("age", 1), ("age [year]", 1), ("Age (ka BP)", 1e3), ("age [Ma]", 1e6)]
)
def test_ages_and_uncertainties_are_read_on_request(name, years):
    content = f"{name},temperature,sigma (mK)\n30,-4,500\n10,1,200\n20,2,100\n"
    log = read(content, Columns(("age", "temperature"), ("uncertainty",), series=False))
    np.testing.assert_allclose(log["age"] / 31_557_600 / years, [30, 10, 20])
    np.testing.assert_allclose(log["uncertainty"], [0.5, 0.2, 0.1])
    assert not warnings_of(log)
    assert "age" not in read(content, None)


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("depth [10^3 m]", 1000),
        ("depth (10³ ft)", 304.8),
        ("depth (10-2 m)", 0.01),
        ("depth (1/10 ft)", 0.03048),
        ("depth_dm", 0.1),
        ("depth yd", 0.9144),
        ("depth (usft)", 0.30480061),
        ("DepthFeet", 0.3048),
    ],
)
def test_rarer_lengths_and_units_with_a_power_of_ten(name, metres):
    log = read(hole(f"{name},T", "{m},{C}"), "borehole")
    np.testing.assert_allclose(log["depth"], DEPTH * metres)
    assert not warnings_of(log)


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("10^-3 cal/cm s C", 5.975),
        ("10⁻³ cal/cm·s·°C", 5.975),
        ("mcal/°C-cm-sec", 5.975),
        ("BTU/hr-ft-F", 1.4445),
    ],
)
def test_conductivity_in_the_units_of_older_papers(unit, value):
    log = read(hole(f"depth,T,k ({unit})", f"{{m}},{{C}},{value}"), "borehole")
    np.testing.assert_allclose(log["conductivity"], 2.5, rtol=1e-4)


@pytest.mark.parametrize("name", ["T °Ré", "Temperature Reaumur"])
def test_reaumur_boils_at_80(name):
    assert read(hole(f"depth,{name}", "{m},80"), "borehole")["temperature"][0, 0] == 100


@pytest.mark.parametrize("unit", ["0.1 m", "10 m", "1000 ft"])
def test_a_plain_number_before_a_unit_may_be_a_step(unit):
    content = hole(f"depth ({unit}),T", "{m},{C}")
    assert flags(read(content, "borehole"))["unit_assumed"].override.endswith(f'"{unit}" }}')
    log = read(content, "borehole", column_units={"depth": unit})
    metres = {"0.1 m": 0.1, "10 m": 10, "1000 ft": 304.8}[unit]
    np.testing.assert_allclose(log["depth"], DEPTH * metres)


@pytest.mark.parametrize("name", ["T x 10 (C)", "T*100", "temp (C) (×10^2)", "T °De"])
def test_a_factor_or_a_scale_that_is_not_applied_is_a_warning(name):
    assert warnings_of(read(hole(f"depth,{name}", "{m},{C}"), "borehole")) == ["unit_assumed"]


def test_places_along_x_are_no_factors():
    assert not warnings_of(read(hole("time,T_x10,T_x25", "{m},{C},{C}"), "angstrom"))


def test_a_heater_with_a_unit_of_power_is_the_power():
    content = hole("time,T,heater (mW)", "{m},{C},1200")
    np.testing.assert_allclose(read(content)["power"], 1.2)
    assert "power" not in read(hole("time,T,heater", "{m},{C},1"))


@pytest.mark.parametrize("curve", ["DEPT..1IN", "DEPT.0.1IN", "DEPT.0.1 in"])
def test_a_las_depth_in_tenths_of_an_inch(curve):
    content = LAS.replace("DEPT.FT", curve).replace(".FT", ".")
    assert read(content, "borehole")["depth"][0] == pytest.approx(0.254)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,T1,T2,water,unit", "{m},{F},{F},{F},°F"),
        ("Temperatures are in degF\ntime,T1,T2,water", "{m},{F},{F},{F}"),
    ],
)
def test_one_unit_serves_the_sensors_and_the_water(header, row):
    log = read(hole(header, row), "marine")
    np.testing.assert_allclose(log["temperature"].T, [GROUND, GROUND])
    np.testing.assert_allclose(log["water_temperature"], GROUND)


def test_a_time_in_ticks_is_not_taken_for_seconds_in_silence():
    assert warnings_of(read(hole("time_ticks,T", "{m},{C}"))) == ["unit_assumed"]
    np.testing.assert_allclose(read(hole("time_cs,T", "{m},{C}"))["time"], DEPTH / 100)


def test_the_units_of_an_age():
    ages = Columns(("age", "temperature"), series=False)
    log = read(hole("Age (cal ka BP),T", "{m},{C}"), ages)
    np.testing.assert_allclose(log["age"], DEPTH * 1000 * 365.25 * 86400)
    titled = read(hole("Ages in ka\nage,T", "{m},{C}"), ages)
    assert "years is assumed" in flags(titled)["unit_assumed"].message
