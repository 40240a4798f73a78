import csv
import json
import shutil
import zipfile

import numpy as np
import openpyxl
import pytest
import xarray as xr

import heatprobe
from heatprobe._export.geojson import export_geojson
from heatprobe._export.ghfdb import export_ghfdb
from heatprobe._ghfdb.columns import COLUMNS
from heatprobe._ghfdb.recognition import is_export
from heatprobe._ghfdb.settings import checked_fields
from heatprobe._methods.example_table import write_table
from heatprobe.reducers._core.errors import CampaignError
from tests.campaigns import INSTRUMENT, add_pen

FORMULA = '=HYPERLINK("x","y")'
CAMPAIGN = f"""
{INSTRUMENT}
ghfdb = {{ probe_type = "violin-bow probe (lister)", environment = "Offshore (continental)" }}

[station.full]
instrument = "lister"
files = "sea/p1.pen"
latitude = "-8.5 degree"
longitude = "273.25 degree"
elevation = "-3000 m"
date = 2002-09-14
tilt = "20 degree"
[station.full.ghfdb]
environment = "Offshore (marine)"
publication_reference = '{FORMULA}'
data_reference = "#N/A"
expedition = "bell \\u0007"
c_comment = "+1 try"
corr_S_flag = "Present and corrected"
corr_E_flag = "not recognized"
corr_TOPO_flag = "Present and not corrected"
corr_PAL_flag = "unspecified"
corr_SUR_flag = "Present not significant"
corr_CONV_flag = "unspecified"
corr_HR_flag = "unspecified"

[station."@assumed"]
instrument = "lister"
files = "sea/p1.pen"
use_pulse = false
conductivity = "0.9 W/m/K"

[station.site]
instrument = "lister"
files = "sea/*.pen"
latitude = "1 degree"
longitude = "2 degree"
ghfdb = {{ name = "one site" }}
measurement.p3.ghfdb = {{ relevant_child = "No" }}

[station.drift]
instrument = "lister"
files = ["sea/p1.pen", "sea/p2.pen"]
latitude = "3 degree"
longitude = "-4 degree"
measurement.p2.longitude = "356.000001 degree"
ghfdb = {{ q_method = "Other (specify in coments)" }}

[instrument.well]
method = "borehole"
files = "well.csv"

[station.well]
instrument = "well"
conductivity_file = "cores.csv"
flux_method = "interval"
inclination = "60 degree"
depth_range = [["200 m", "300 m"], ["20 m", "100 m"]]

[station.bare]
instrument = "well"
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    for number in (1, 2, 3):
        add_pen(folder / "sea" / f"p{number}.pen", 0.1 * number, number)
    (folder / "sea" / "empty.pen").touch()
    depth, cores = np.arange(0.0, 300.0, 10.0), np.arange(5.0, 300.0, 20.0)
    # Along a hole at 60°, 15 K/km is 30 K/km of vertical gradient.
    temperature = 10 + 0.015 * depth + np.random.default_rng(0).normal(0, 1e-3, depth.size)
    write_table(folder / "well.csv", {"depth (m)": depth, "temperature (degC)": temperature})
    conductivity = np.where(cores < 150, 2.0, 2.2)
    write_table(folder / "cores.csv", {"depth (m)": cores, "conductivity (W/m/K)": conductivity})
    (folder / "campaign.toml").write_text(CAMPAIGN)
    heatprobe.reduce(folder, workers=1)
    return folder / "reduced"


def exported(out, to):
    export = export_ghfdb(out, to)
    with to.open(encoding="utf-8", newline="") as file:
        rows = [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(file)]
    return export, rows


def named(rows, name):
    return [row for row in rows if row["name"] == name]


def test_a_penetration_fills_every_mandatory_cell(out, tmp_path):
    export, rows = exported(out, tmp_path / "q.csv")
    (row,) = named(rows, "full/p1")
    product = xr.load_dataset(out / "full" / "p1.nc")
    for column, name in {
        "q": "heat_flux",
        "qc": "heat_flux",
        "qc_uncertainty": "heat_flux_uncertainty",
        "T_grad_mean": "gradient",
        "tc_mean": "conductivity",
        "probe_penetration": "penetration_depth",
    }.items():
        assert float(row[column]) == pytest.approx(float(product[name]), abs=0.005)
    expected = {
        "lat_NS": "-8.5",
        "long_EW": "-86.75",
        "elevation": "-3000",
        "q_date": "2002-09",
        "probe_tilt": "20",
        "T_number": "11",
        "tc_number": "11",
        "environment": "[Offshore (marine)]",
        "probe_type": "[Violin-Bow probe (Lister)]",
        "Quality_Code": "U1.M1.Sxt-X--",
    }
    assert {key: row[key] for key in expected} == expected
    assert "flagged: high_tilt" in row["c_comment"]
    assert "V0.2" in row["Quality_Scheme"]
    assert not any("full/p1" in names for names in export.missing.values())


def test_every_term_is_in_the_vocabulary(reduced_example, tmp_path):
    _, rows = exported(reduced_example / "demo" / "reduced", tmp_path / "q.csv")
    assert len({row["q_method"] for row in rows}) >= 2
    for row in rows:
        terms = {k: v for k, v in row.items() if k in COLUMNS and type(COLUMNS[k].holds) is tuple}
        assert checked_fields(terms) == terms


def test_an_assumed_conductivity_claims_no_measurement(out, tmp_path):
    export, rows = exported(out, tmp_path / "q.csv")
    (row,) = named(rows, "'@assumed/p1")
    assert {key for key in row if key.startswith("tc_")} == {"tc_mean", "tc_uncertainty"}
    assert "conductivity assumed" in row["c_comment"]
    assert row["M_score"].endswith("x")
    assert "@assumed/p1" in export.missing["tc_source"]


def test_each_interval_of_a_borehole_is_a_child(out, tmp_path):
    export, rows = exported(out, tmp_path / "q.csv")
    upper, lower = named(rows, "well")
    columns = ("q_top", "q_bottom", "T_number", "tc_number", "q_method")
    assert [upper[key] for key in columns] == ["10", "45", "8", "4", "[Interval method]"]
    assert [lower[key] for key in columns] == ["100", "145", "10", "5", "[Interval method]"]
    assert [float(upper["qc"]), float(lower["qc"])] == pytest.approx([60, 66], rel=0.005)
    assert upper["q"] == lower["q"]
    assert 61 < float(upper["q"]) < 65
    assert export.missing["T_method_top"] == ["well/well"]
    assert "well/well" not in export.missing.get("probe_tilt", [])


def test_a_site_has_the_mean_of_its_relevant_children(out, tmp_path):
    rows = named(exported(out, tmp_path / "q.csv")[1], "one site")
    assert [float(row["qc"]) for row in rows] == pytest.approx([100, 200, 300], rel=0.02)
    assert [float(row["q"]) for row in rows] == pytest.approx([150] * 3, rel=0.02)
    assert float(rows[0]["q_uncertainty"]) == pytest.approx(50, rel=0.03)


def test_measurements_at_one_position_are_one_site_whatever_their_names(out, tmp_path):
    export, rows = exported(out, tmp_path / "q.csv")
    first, second = named(rows, "drift")
    assert float(first["q"]) == float(second["q"]) == pytest.approx(150, rel=0.02)
    assert "drift/p2" in second["c_comment"]
    named_alike, unnamed = export.warnings
    assert "drift/p1, drift/p2 share the position 3.0, -4.0" in unnamed
    assert "one site, here named 'drift'" in unnamed
    assert "one site," not in named_alike


def test_the_term_that_the_portal_refuses_is_never_written(out, tmp_path):
    row = named(exported(out, tmp_path / "q.csv")[1], "drift")[0]
    assert row["q_method"] == "[unspecified]"
    assert row["c_comment"].startswith("q_method: other;")


def test_a_map_has_a_point_for_each_measurement_with_a_position(out, tmp_path):
    pyogrio = pytest.importorskip("pyogrio")
    export = export_geojson(out, tmp_path / "q.geojson")
    layer = pyogrio.read_info(tmp_path / "q.geojson")
    assert layer["features"] == export.rows == 6
    assert layer["crs"] in ("EPSG:4326", "EPSG:4979")
    assert dict(zip(layer["fields"], layer["dtypes"], strict=True))["heat_flux"] == "float64"
    first = json.loads((tmp_path / "q.geojson").read_text(), parse_constant=pytest.fail)[
        "features"
    ][0]
    assert first["geometry"]["coordinates"] == [-86.75, -8.5, -3000]
    assert first["properties"]["heat_flux"] == xr.load_dataset(out / "full" / "p1.nc").heat_flux
    assert first["properties"]["heat_flux_units"] == "mW m-2"
    (unplaced,) = (names for why, names in export.left_out.items() if "no position" in why)
    assert unplaced == ["@assumed/p1", "well/well", "bare/well"]


def test_an_export_is_known_again_after_a_spreadsheet_has_saved_it(out, tmp_path):
    table, book, points = (tmp_path / f"q.{suffix}" for suffix in ("csv", "xlsx", "json"))
    export_ghfdb(out, table)
    export_ghfdb(out, book)
    export_geojson(out, points)
    table.write_text(table.read_text().replace(",", ";"), encoding="utf-8-sig")
    edited = openpyxl.load_workbook(book)
    edited.save(book)
    assert all(map(is_export, (table, book, points)))
    edited["data list"].delete_cols(72, 4)  # now it is the template, filled in by its user
    edited.save(book)
    points.write_text('{"type": "FeatureCollection", "features": []}')
    assert not any(map(is_export, (book, points, out / "summary.csv", tmp_path / "none.csv")))


def test_what_has_no_current_heat_flux_is_left_out_with_the_reason(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "out")
    (copy / "full" / "p1.nc").write_bytes(b"damaged")
    export, rows = exported(copy, tmp_path / "q.csv")
    reasons = {name: why for why, names in export.left_out.items() for name in names}
    assert set(reasons) == {"full/p1", "site/empty", "bare/well"}
    assert "damaged" in reasons["full/p1"]
    assert "no conductivity" in reasons["bare/well"]
    assert export.rows == len(rows) == 8


def test_no_cell_of_a_csv_file_is_a_formula(out, tmp_path):
    (row,) = named(exported(out, tmp_path / "q.csv")[1], "full/p1")
    assert row["publication_reference"] == f"'{FORMULA}"
    assert row["c_comment"].startswith("'+1 try;")


def test_a_workbook_has_the_layout_of_the_template_and_no_formula(out, tmp_path):
    export_ghfdb(out, tmp_path / "q.XLSX")
    with (tmp_path / "q.XLSX").open("rb") as file:
        lines = list(openpyxl.load_workbook(file)["data list"].iter_rows())
    assert {cell.data_type for line in lines for cell in line} == {"s", "n"}
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "q.XLSX").read("xl/worksheets/sheet1.xml")
    names = [cell.value for cell in lines[5]]
    assert names[:71] == ["Short Name", *COLUMNS]
    rows = [dict(zip(names, (cell.value for cell in line), strict=True)) for line in lines[8:]]
    (row,) = named(rows, "full/p1")
    assert (row["publication_reference"], row["data_reference"]) == (FORMULA, "#N/A")
    assert (row["long_EW"], row["T_number"], row["total_depth_MD"]) == (-86.75, 11, None)
    assert len(rows) == 9


@pytest.mark.parametrize("name", ["q.csv", "new/folder/q.xlsx"])
def test_an_earlier_export_is_replaced(out, tmp_path, name):
    assert export_ghfdb(out, tmp_path / name) == export_ghfdb(out, tmp_path / name)


def test_no_other_file_is_replaced(out, tmp_path):
    openpyxl.Workbook().save(tmp_path / "log.xlsx")
    (tmp_path / "text.xlsx").write_text("not a workbook")
    logs = out.parent / "well.csv", tmp_path / "log.xlsx", tmp_path / "text.xlsx"
    for path in (*logs, out / "summary.csv", out / "full" / "p1.nc"):
        before = path.read_bytes()
        with pytest.raises(CampaignError, match=path.name):
            export_ghfdb(out, path)
        assert path.read_bytes() == before


def test_a_wrong_call_is_refused(out, tmp_path):
    with pytest.raises(CampaignError, match="holds no results"):
        export_ghfdb(tmp_path, tmp_path / "q.csv")
    with pytest.raises(CampaignError, match="is in the way"):
        export_ghfdb(out, out / "summary.csv" / "q.csv")
    assert not list(tmp_path.iterdir())
