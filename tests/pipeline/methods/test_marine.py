"""The lance station, its figures, and the published cruises."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import heatprobe
from heatprobe._methods.marine import example_slope
from heatprobe._methods.marine.example import write
from heatprobe.reducers import marine

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def settings_of(campaign):
    keys = tomllib.loads(campaign)["instrument"]["lister"]
    return marine.Settings(**{key: value for key, value in keys.items() if key != "method"})


def test_the_example_gives_its_true_values_and_names_its_faults(tmp_path):
    settings = settings_of(write(tmp_path))
    expected = {
        "p1": (110, set()),
        "p2": (145, {"trimmed"}),
        "p3": (260, {"sensor_dead", "sensor_noisy"}),
        "p4": (190, {"high_tilt", "sensor_in_water"}),
        "p5": (95, {"conductivity_assumed", "water_sensor_failed"}),
    }
    for name, (heat_flux, flags) in expected.items():
        product = marine.reduce(heatprobe.read(tmp_path / "lance" / f"{name}.pen"), settings)
        assert product.heat_flux == pytest.approx(heat_flux, rel=0.015)
        assert flags <= set(product.flag_code.values)


def test_the_example_s_outriggers_are_aligned_and_corrected_and_named_for_cf(tmp_path):
    (tmp_path / "campaign.toml").write_text(example_slope.write(tmp_path), encoding="utf-8")
    heatprobe.reduce(tmp_path, workers=1)
    product = xr.load_dataset(tmp_path / "reduced" / "slope" / "slope.nc")
    assert product.corrected_heat_flux == pytest.approx(65, rel=0.015)
    assert product.heat_flux < 60
    assert product.clock_shift.values == pytest.approx([0, -10, 5, 0, -15, 10, 0], abs=0.5)
    assert product.heat_flux.standard_name == "upward_geothermal_heat_flux_at_sea_floor"
    assert product.bottom_water_temperature.standard_name == "sea_water_temperature_at_sea_floor"
    assert product.sensor_depth.standard_name == "depth_below_sea_floor"


@pytest.mark.parametrize(
    ("tilt", "truth", "count"),
    [
        (3.0, {"penetration_depth": 2.6, "tail": 40.0}, 4),
        (3.0, {"pulse_time": None}, 3),
        (80.0, {"sensors": 4}, 3),
        (3.0, {"duration": 40.0}, 1),
    ],
)
def test_figures_show_what_was_determined(tilt, truth, count):
    settings = marine.Settings(radius=0.00476, sensor_spacing=0.3, pulse_energy=600.0, tilt=tilt)
    figures = heatprobe.figures(marine.reduce(marine.simulate(settings, **truth), settings))
    assert len(figures) == count
    for figure in figures.values():
        figure.savefig(io.BytesIO(), dpi=20)


def test_ticoflux_matches_the_published_values_within_the_uncertainty(shared):
    folder = shared / "data" / "ticoflux"
    settings = settings_of((folder / "campaign.toml").read_text())
    rows = pd.read_csv(folder / "reference.csv")
    logs = (heatprobe.read(folder / r.station / f"{r.measurement}.pen") for r in rows.itertuples())
    products = [marine.reduce(log, settings) for log in logs]
    found, sigma = np.array([[p.heat_flux, p.heat_flux_uncertainty] for p in products]).T
    high, error = rows.value > 40, np.abs(found - rows.value)
    assert np.median((error / rows.value)[high]) < 0.012
    assert np.quantile((error / rows.value)[high], 0.9) < 0.035
    assert np.mean(error < 2 * sigma) >= 0.85
    assert np.median((sigma / found)[high]) < 0.05
