"""What the export and the terminal make of corrections, and of a borehole's sources."""

import csv

import numpy as np
import pytest
import xarray as xr

import heatprobe
from heatprobe._export.ghfdb import export_ghfdb
from heatprobe._ghfdb.settings import checked_fields
from heatprobe._methods.example_table import write_table
from heatprobe.flows._show import show
from tests.campaigns import edit, make_cruise

CAMPAIGN = """
[instrument.well]
method = "borehole"
files = "well.csv"
conductivity_file = "cores.csv"

[station.plain]
instrument = "well"
ghfdb = { corr_TOPO_flag = "Present and corrected" }

[station.eroded]
instrument = "well"
diffusivity = "1 mm^2/s"
sedimentation_rate = "-1 mm/year"
sedimentation_duration = "1e6 year"
depth_range = [["20 m", "100 m"], ["200 m", "300 m"]]
ghfdb = { corr_E_flag = "not recognized", corr_S_flag = "not recognized" }

[station.warm]
instrument = "well"
heat_production = "3 uW/m^3"
conductivity_law = "sass"
laboratory_temperature = "25 degC"
sample_state = "dry"
porosity = 0.1

[station.refused]
instrument = "well"
diffusivity = "1 mm^2/s"
surface_history = "no-history.csv"
heat_production = "3 uW/m^3"
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrected")
    depth, cores = np.arange(0.0, 300.0, 10.0), np.arange(5.0, 300.0, 20.0)
    temperature = 10 + 0.03 * depth + np.random.default_rng(0).normal(0, 1e-3, depth.size)
    write_table(folder / "well.csv", {"depth (m)": depth, "temperature (degC)": temperature})
    write_table(folder / "cores.csv", {"depth (m)": cores, "conductivity (W/m/K)": 2 + 0 * cores})
    (folder / "no-history.csv").write_text("age (year),temperature (degC)\n")
    (folder / "campaign.toml").write_text(CAMPAIGN)
    heatprobe.reduce(folder, workers=1)
    return folder / "reduced"


def rows_of(out, to, name):
    export = export_ghfdb(out, to / "q.csv")
    with (to / "q.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["name"] == name]
    return export, [{key: cell for key, cell in row.items() if cell} for row in rows]


def flags(row):
    return {key: cell for key, cell in row.items() if key.startswith("corr_")}


def test_the_heat_flux_is_the_corrected_one_and_the_flags_say_so(out, tmp_path):
    export, (upper, lower) = rows_of(out, tmp_path, "eroded/well")
    # At the surface this erosion raises the gradient by a factor of 1.217.
    assert float(upper["T_grad_mean"]) == pytest.approx(30, rel=0.002)
    assert float(upper["T_grad_mean_cor"]) == pytest.approx(30 / 1.217, rel=0.005)
    assert float(upper["qc"]) == pytest.approx(60 / 1.217, rel=0.005)
    product = xr.load_dataset(out / "eroded" / "well.nc")
    assert float(lower["q"]) == pytest.approx(product.corrected_heat_flux.item(), abs=0.005)
    assert float(lower["qc_uncertainty"]) == pytest.approx(
        product.interval_corrected_heat_flux_uncertainty[1].item(), abs=0.005
    )
    assert upper["c_comment"].startswith("before corrections: 60.0 ± ")
    assert upper["Quality_Code"].endswith(".xE-----")
    assert [warning.split(" tells")[0] for warning in export.warnings] == [
        "corr_E_flag of eroded/well"
    ]


def test_a_conductivity_brought_in_place_is_corrected_for_temperature_only(out, tmp_path):
    (row,) = rows_of(out, tmp_path, "warm/well")[1]
    assert flags(row) == {"corr_HP_flag": "[Yes]", "corr_IS_flag": "[Considered – T]"}
    terms = {key: row[key] for key in ("tc_pT_conditions", "tc_pT_fuction", "tc_saturation")}
    assert list(checked_fields(terms).values()) == [
        "[Corrected in-situ (T)]",
        "[T - Sass et al. (1992)]",
        "[Saturated calculated]",
    ]
    assert float(row["tc_mean"]) == pytest.approx(2.737, rel=0.02)  # saturated, and a little cooler


def test_what_was_not_corrected_is_not_called_so(out, tmp_path):
    (plain,), (refused,) = (rows_of(out, tmp_path, f"{n}/well")[1] for n in ("plain", "refused"))
    assert flags(plain) == {"corr_TOPO_flag": "[Present and corrected]"}  # by the user, beforehand
    assert flags(refused) == {
        "corr_HP_flag": "[No]",
        "corr_PAL_flag": "[Present and not corrected]",
    }
    assert refused["qc"] == plain["qc"]
    assert "T_grad_mean_cor" not in refused | plain


def test_the_terminal_puts_the_corrected_heat_flux_beside_the_measured(out, capsys):
    show(out)
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "eroded/well" in line)
    values = [float(word) for word in line.split()[1:10:3]]
    assert values == pytest.approx([60, 60 / 1.21, 30], rel=0.01)


def test_a_borehole_has_the_terms_of_the_stations_that_it_draws_on(reduced_example, tmp_path):
    out = reduced_example / "demo" / "reduced"
    (site,), (well,) = (rows_of(out, tmp_path, name)[1] for name in ("site", "well/log"))
    assert (site["T_method_top"], site["T_method_bottom"]) == ("[ODTT-PC]", "[ODTT-TP]")
    assert site["T_corr_bottom"] == "[Inverse numerical modelling]"
    assert well["tc_method"] == "[Lab - line source / full space]"
    assert "T_method_top" not in well


def test_a_probe_under_changing_water_has_the_depths_of_the_corrected_fit(
    reduced_example, tmp_path
):
    out = reduced_example / "demo" / "reduced"
    (row,) = rows_of(out, tmp_path, "slope")[1]
    assert float(row["qc"]) == pytest.approx(65, rel=0.05)
    assert [float(row["q_top"]), float(row["q_bottom"])] == pytest.approx([0.6, 5.1], abs=0.1)
    assert row["Quality_Code"].endswith(".----V--")


def test_a_conductivity_from_the_neighbours_is_from_another_location(tmp_path):
    cruise = make_cruise(tmp_path / "cruise", {"a": 3})
    edit(cruise, "", "measurement.p2.use_pulse = false")
    heatprobe.reduce(cruise, workers=1)
    (row,) = rows_of(cruise / "reduced", tmp_path, "a/p2")[1]
    assert (row["tc_location"], row["tc_source"]) == ("[Other location]", "[In-situ probe]")
    assert "conductivity assumed" in row["c_comment"]
