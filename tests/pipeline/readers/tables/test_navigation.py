"""Positions and times from a navigation table."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from heatprobe._readers.navigation import NavigationSettings, locate
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from tests.pipeline.readers.tables.samples import xlsx

NOON = datetime(2024, 2, 1, 12, tzinfo=UTC)
TRACK = """\
time,lat,lon,water depth (m)
2024-02-01 12:00:00,10.0,179.9,3000
2024-02-01 12:10:00,10.4,-179.9,3100
2024-02-01 12:15:00,0,0,3100
2024-02-01 12:20:00,10.8,-179.7,3100
2024-02-01 15:00:00,12.0,-179.0,3200
"""


def site(content, measurement="p1", when=None, station="hf1", **settings):
    source = Source(Path("nav.csv"), content.encode() if isinstance(content, str) else content)
    return locate(
        source, NavigationSettings(**settings), ReadSettings(), station, measurement, when
    )


def minutes(count):
    return NOON + timedelta(minutes=count)


def test_a_row_for_each_measurement():
    content = (
        "Station,Measurement,Date,Time,Latitude,Longitude,Elevation (ft),Distance [km]\n"
        "hf2,p1,2024-02-02,12:00,9.0,-87.0,-9000,0.1\n"
        "HF1,P1.pen,2024-02-01,12:00,9.5,273.5,-10000,1.5\n"
        "hf1,p2,,,,,,2\n"
    )
    expected = {"latitude": 9.5, "longitude": -86.5, "elevation": -3048, "distance": 1500}
    assert site(content) == expected | {"date": NOON}
    assert site(content, "p2") == {"distance": 2000}
    assert site(content, "p3", NOON) == {}


def test_a_row_for_each_station():
    content = xlsx(holes=[["borehole", "lat", "lon"], ["hf1", 54.9, -3.0], ["hf2", 55.0, -1.5]])
    assert site(content) == {"latitude": 54.9, "longitude": -3.0}


def test_names_are_not_numbers():
    content = "name,lat,lon\n1.1,1.5,1.5\n1.10,2.5,2.5\n007,3.5,3.5\n"
    assert [site(content, name)["latitude"] for name in ("1.1", "1.10", "007")] == [1.5, 2.5, 3.5]


def test_no_header():
    columns = {"measurement": 1, "latitude": [2, 3, 4], "longitude": [5, 6, 7]}
    found = site("p1 48 30.0 S 0 15.0 W\np2 48 31.0 S 0 16.0 W\n", navigation_columns=columns)
    assert found == {"latitude": -48.5, "longitude": -0.25}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat;lon", "-48,5;-0,25"),
        ("lat;lon", "48.5S;0.25 w"),
        ("lat;lon", "48° 30.0' S;0°15.0′W"),
        ("lat;lon", "S48 30;W000 15"),
        ("lat;lon", "48°30'00\"S;0°15'00\"W"),
        ("lat;lon", "-48 30.0;-0 15.0"),
        ("lat;lon", "−48:30:00;-0:15:00"),
        ("Latitude (°S);Longitude (W)", "48.5;0.25"),
        ("lat_south;lon_W", "48 30.0;0 15.0"),
        ("lat;lon;NS;EW", "48.5;0.25;South;West"),
        ("lat;lon;time", "-48.5;-0.25;12:30"),
        ("lat;NS;lon;EW", "4830.000;S;00015.000;W"),
        ("lat_deg;lat_min;hem;lon_deg;lon_min;hem", "48;30;S;0;15;W"),
        ("lat (DD.MM);lon (DDD.MM)", "-48.3;-0.15"),
        ("lat (dd.mmss);lon (ddd.mmss)", "48.3000 S;0.15 W"),
        ("lat (ddmm.mm);lon (dddmm.mm)", "-4830.00;-15.0"),
        ("lat DDMMSS;lon DDDMMSS", "483000S;0001500W"),
    ],
)
def test_angles(header, cells):
    assert site(f"name;{header}\np1;{cells}\n") == {"latitude": -48.5, "longitude": -0.25}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat (rad);lon (rad)", "-0.78539816;3.05432619"),
        ("lat_radians;lon_radians", "-0.78539816;3.05432619"),
        ("lat [gon];lon [gon]", "-50;194.444444"),
        ("Breite (Grad);Länge (Grad)", "-45;175"),
    ],
)
def test_angles_in_the_unit_of_their_heading(header, cells):
    found = site(f"name;{header}\np1;{cells}\n")
    assert found == pytest.approx({"latitude": -45, "longitude": 175})


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("48 30.0;128 40.0", "neither a sign nor a hemisphere"),
        ("48.5;-128.5 W", "both a minus and a hemisphere"),
        ("48.5 E;128.5 W", "cannot be east"),
        ("48 75.0 N;128.5 W", "not in degrees, minutes"),
        ("5370000;512000", "not in degrees"),
        ("48.5;near the vent", "not an angle"),
    ],
)
def test_no_sign_is_guessed(cells, cause):
    with pytest.raises(DataError, match=f"nav.csv, line 2: .*{cause}"):
        site(f"name;lat;lon\np1;{cells}\n")


def test_a_bad_row_fails_only_its_own_measurement():
    content = "name,lat,lon\np1,9.5,86.5 W\np2,9.6,86.6\np3,1.5,2.5 W\np3,1.5,2.6 W\n"
    assert site(content)["longitude"] == -86.5
    with pytest.raises(DataError, match="line 3"):
        site(content, "p2")
    with pytest.raises(DataError, match="line 5: 'p3' has other values than on line 4"):
        site(content, "p3")


def test_a_track_is_interpolated_across_the_date_line():
    found = site(TRACK, when=minutes(7.5))
    assert found.pop("date") == minutes(7.5)
    assert found == pytest.approx({"latitude": 10.3, "longitude": -179.95, "elevation": -3075})
    assert site(TRACK, when=minutes(15))["latitude"] == pytest.approx(10.6)
    assert site(TRACK, when=minutes(180))["latitude"] == 12


@pytest.mark.parametrize("when", [None, minutes(-1), minutes(60), minutes(181)])
def test_a_track_is_not_extended_or_bridged(when):
    assert site(TRACK, when=when) == {}


def test_a_fix_that_leaps_out_and_back_is_left_out():
    fixes = (f"2024-02-01 12:0{n},{north},-86" for n, north in enumerate([9, 9.001, 45, 9.003]))
    found = site("\n".join(["time,lat,lon", *fixes, ""]), when=minutes(2))
    assert found["latitude"] == pytest.approx(9.002)


def test_the_track_has_its_own_gap_and_zone():
    assert site(TRACK, when=minutes(100), navigation_gap="3 h")["latitude"] == pytest.approx(11.4)
    assert site(TRACK, when=minutes(360), navigation_time_zone="-06:00")["latitude"] == 10


def test_refusals_name_the_navigation_keys():
    with pytest.raises(DataError, match="navigation_date_order"):
        site(TRACK.replace("2024-02-01", "01/02/2024"))
    with pytest.raises(DataError, match="navigation_columns"):
        site("lat,lon\n1.5,2.5\n")
    with pytest.raises(DataError, match="navigation_columns"):
        site("name,ship lat,probe lat,lon\np1,1.5,1.6,2.5\n")
    with pytest.raises(ValueError, match="Did you mean 'latitude'"):
        NavigationSettings(navigation_columns={"lattitude": 2})


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat;lon", "-1.25E+01;-1.1025e2"),
        ("lat;lon", "－１２．５;－１１０．２５"),
        ("lat;lon", "-١٢.٥;-١١٠.٢٥"),
        ("lat;lon", "12.5°Ю;110.25°З"),
        ("lat;lon", "12°30' ю.ш.;110°15' з.д."),
        ("lat;lon", "南纬12度30分;西经110度15分"),
        ("lat;lon", "12Â°30' Sud;110º15' Ouest"),
        ("Latitud (sur);Longitud (oeste)", "12.5;110.25"),
        ("Breite;NS;Länge;OW", "12,5;Süd;110,25;West"),
    ],
)
def test_angles_in_other_digits_and_languages(header, cells):
    assert site(f"name;{header}\np1;{cells}\n") == {"latitude": -12.5, "longitude": -110.25}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat;lon", "12.5°Ν;110.25°Δ"),
        ("lat;lon", "12.5²;110.25"),
        ("lat;lon", "12½;110.25"),
        ("lat;lon", "12.5 N;110.25 O"),
        ("lat;lon (O)", "12.5;110.25"),
        ("lat;NS;lon;EO", "12.5;N;110.25;O"),
        ("lat;h;lon;h", "12.5;Ν;110.25;Δ"),
        ("lat;lon", "12°30'15.5.2 N;110.25 W"),
    ],
)
def test_nothing_in_an_angle_is_passed_over(header, cells):
    with pytest.raises(DataError, match="hemisphere"):
        site(f"name;{header}\np0;{cells}\np1;{cells}\n")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("water depth (fm)", "1000"),
        ("water depth,unit", "1000,fathoms"),
        ("water depth,depth units", "6000,ft"),
        ("elevation,unit", "-6000,ft"),
        ("water depth", "1000 fm"),
    ],
)
def test_soundings_in_other_units(header, cells):
    found = site(f"name,lat,lon,{header}\np1,1.5,2.5,{cells}\n")
    assert found["elevation"] == pytest.approx(-1828.8)


def test_a_doubt_in_navigation_is_a_refusal():
    for zone in ("CST", "local", "ship time"):
        track = TRACK.replace("time", f"time ({zone})")
        with pytest.raises(DataError, match="Set navigation_time_zone"):
            site(track, when=NOON)
        assert site(track, when=minutes(360), navigation_time_zone="-06:00")["latitude"] == 10
    with pytest.raises(DataError, match="'zork' in column 'water depth"):
        site("name,lat,lon,water depth (zork)\np1,1.5,2.5,100\n")
