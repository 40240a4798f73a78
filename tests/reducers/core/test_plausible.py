"""Slips of unit are named, in settings and in results, and real extremes pass."""

import subprocess
import sys

import pytest
import xarray as xr

from heatprobe.reducers import ring, seepage
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._core.result import Result, product_flags


@pytest.mark.parametrize(
    ("name", "value", "medium", "given", "slip"),
    [
        ("conductivity", 250, "rock", True, "W/cm/K in place of W/m/K (it would be 2.5 W/m/K)"),
        ("conductivity", 8.6, "seafloor", True, "decimal point (it would be 0.86 W/m/K)"),
        ("conductivity", 9.5e6, "solid", False, "9,500,000 W/m/K"),
        ("diffusivity", 3.4e-3, "solid", False, "cm in place of mm (it would be 34 mm²/s)"),
        ("elevation", 3100, "seafloor", True, "minus sign (it would be -3,100 m)"),
        ("bottom_water_temperature", 275.15, "seafloor", True, "kelvin read as °C (it would be 2 "),
        ("volumetric_heat_capacity", 2.3, "rock", True, "J in place of MJ"),
        ("gradient", 25, "rock", False, "km read as m (it would be 25 K/km)"),
    ],
)
def test_the_slip_is_named(name, value, medium, given, slip):
    assert slip in doubt(name, value, medium, given=given).message


@pytest.mark.parametrize(
    ("name", "value", "medium"),
    [
        ("conductivity", 401, "solid"),  # copper
        ("diffusivity", 1.17e-4, "solid"),
        ("conductivity", 9e-4, "regolith"),  # the Moon's surface
        ("heat_flux", 30, "seafloor"),  # beside a vent
        ("elevation", 3100, "rock"),
        ("conductivity", float("nan"), "rock"),
    ],
)
def test_real_extremes_pass(name, value, medium):
    assert doubt(name, value, medium) is None


def test_one_slip_gives_one_warning_which_names_the_setting():
    settings = seepage.Settings(layer_thickness="10 m", conductivity="0.8 W/cm/K")
    result = Result("seepage", xr.Dataset(), settings)
    result.assumed("conductivity", 80, 1, "given")
    result.measured("heat_flux", 900, {"noise": 1})
    first, second = product_flags(result.dataset())
    assert first.message.startswith("conductivity is given as 80 W/m/K")
    assert (first.code, second.code) == ("unusual_conductivity", "unusual_heat_flux")


def test_the_apparatus_may_be_of_any_material_but_not_of_none():
    probe = {"radius": 0.01, "heater_length": 0.02, "positions": 0}
    probe |= {"heating": {"on": 0, "power": 1}, "probe_conductivity": 0, "heater_conductivity": 400}
    assert not ring.Settings(**probe, heater_heat_capacity=3e6).doubts("regolith")
    (found,) = ring.Settings(**probe, heater_heat_capacity=3).doubts("regolith")
    assert found.message.startswith("heater_heat_capacity is given as")


def test_the_table_loads_without_numpy():
    code = "import sys, heatprobe.reducers._core.plausible; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
