"""Columns beside the readings that bear on the heat flux: angles and conductivities."""

import numpy as np
import pytest

from tests.pipeline.readers.tables.samples import LAS, hole, read, warnings_of


@pytest.mark.parametrize(
    ("name", "cell", "degrees"),
    [
        ("inclination", 30, 30),
        ("Hole deviation (deg)", 30, 30),
        ("inc (rad)", 0.5236, 30),
        ("dip", -60, 30),
        ("dip", 55, 35),
        ("inclination", -90, 0),
        ("Neigung", 88, 2),
    ],
)
def test_the_angle_of_a_hole_counts_from_the_vertical(name, cell, degrees):
    log = read(hole(f"depth,T,{name}", f"{{m}},{{C}},{cell}"), "borehole")
    np.testing.assert_allclose(log["tilt"], degrees, atol=1e-3)


def test_the_angle_may_stand_in_the_title_or_a_las_curve():
    titled = "Inclination: 30 deg\n" + hole("depth,T", "{m},{C}")
    assert read(titled, "borehole")["tilt"][0] == 30
    assert read(LAS.replace("GR.GAPI : gamma ray", "DEVI.DEG :"), "borehole")["tilt"][0] == 51


@pytest.mark.parametrize(
    ("header", "cell"),
    [("TVD,T,inclination", 30), ("depth,T,dip", 12), ("depth,T,std dev", 20), ("depth,T,inc", 200)],
)
def test_other_numbers_are_no_angle_of_the_hole(header, cell):
    assert "tilt" not in read(hole(header, f"{{m}},{{C}},{cell}"), "borehole")


@pytest.mark.parametrize(
    ("method", "names", "cells", "warned"),
    [
        ("borehole", "k1 (W/m/K),k2 (W/m/K)", "2.5,2.6", True),
        ("borehole", "thermal conductivity (Btu/in day R)", "2.5", True),
        ("seepage", "k (W/m/K)", "0.8", True),
        ("borehole", "conductivity (mS/cm)", "2.5", False),
        ("borehole", "k (W/m/K)", "2.5", False),
    ],
)
def test_a_thermal_conductivity_is_not_passed_over(method, names, cells, warned):
    log = read(hole(f"depth,T,{names}", f"{{m}},{{C}},{cells}"), method)
    assert warnings_of(log) == ["column_doubtful"] * warned


@pytest.mark.parametrize("names", ["pitch (deg),roll (deg)", "tilt_x,tilt_y", "X Tilt,Y Tilt"])
def test_a_probes_tilt_on_two_axes(names):
    content = hole(f"time,T,{names}", "{m},{C},-30,30")
    # cos 30° · cos 30° = 3/4
    np.testing.assert_allclose(read(content, "marine")["tilt"], 41.4096, atol=1e-4)
    assert "tilt" not in read(content, "marine", columns={"tilt": []})
    assert "tilt" not in read(hole(f"time,T,{names}", "{m},{C},88,170"), "marine")
