"""The corrections from campaign file to product."""

import pytest
import xarray as xr

import heatprobe
from heatprobe._methods.borehole import example
from heatprobe.reducers._core.result import product_flags
from tests.campaigns import edit, summary


@pytest.fixture
def valley(tmp_path):
    text = example.write(tmp_path)
    (tmp_path / "campaign.toml").write_text(text[text.index("[station.valley]") :])
    return tmp_path


def reduced(folder):
    heatprobe.reduce(folder, workers=1)
    return xr.load_dataset(folder / "reduced" / "valley" / "valley.nc")


def test_the_example_is_corrected_and_follows_its_history_and_its_grid(valley):
    first = reduced(valley)
    row = summary(valley / "reduced")["valley/valley"]
    assert first["corrected_heat_flux"] == pytest.approx(70, rel=0.002)
    assert any(name.startswith("terrain_correction") and row[name] for name in row)

    history, grid = valley / "well" / "history.csv", valley / "well" / "terrain.asc"
    history.write_text(history.read_text().replace("-2.0", "-4.0"))
    second = reduced(valley)
    assert second["climate_correction"] > first["climate_correction"] + 2
    grid.write_text(grid.read_text().replace("cellsize 250", "cellsize 255"))
    third = reduced(valley)
    assert third["terrain_correction"] > second["terrain_correction"] + 0.1
    assert third["heat_flux"] == first["heat_flux"]


@pytest.mark.parametrize(
    ("old", "new", "code", "cause"),
    [
        ('easting = "5000 m"', 'easting = "50 km"', "correction_refused", "terrain.asc: the site"),
        ('"well/history.csv"', '"well/terrain.asc"', "correction_refused", "terrain.asc"),
        ('"280 m"', '"85 m"', "correction_refused", "as if it held feet"),
        ('"280 m"', '"-280 m"', "correction_refused", "depths that count downward"),
        ('"280 m"', '"450 m"', "terrain_mismatch", "height at the site is 280 m"),
    ],
)
def test_a_side_file_that_cannot_serve_does_not_cost_the_measured_value(
    valley, old, new, code, cause
):
    edit(valley, old, new)
    product = reduced(valley)
    assert cause in {flag.code: flag.message for flag in product_flags(product)}[code]
    assert product["heat_flux"] == pytest.approx(61.5, abs=0.1)
    assert product["corrected_heat_flux"].isnull() == (code == "correction_refused")
