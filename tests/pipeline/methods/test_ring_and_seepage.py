"""The ring and seepage methods from a campaign file to products and figures."""

import io

import numpy as np
import pytest
import xarray as xr

import heatprobe
from heatprobe._methods.marine.example import write_pen
from heatprobe._methods.ring import example as ring_example
from heatprobe._methods.seepage import example as seepage_example
from heatprobe.reducers import marine, seepage
from tests.campaigns import INSTRUMENT, PROBE, edit, summary

LAYER = seepage.Layer(
    thickness=10,
    conductivity=0.9,
    velocity=5e-7,
    heat_flux=0.1,
    crack_temperature=2.8,
    bottom_water_temperature=2.0,
)


def load(path):
    return xr.load_dataset(path, decode_timedelta=False)


def drawn(figures):
    for figure in figures.values():
        figure.savefig(io.BytesIO(), format="png", dpi=30)
    return len(figures)


def holds(product, **truth):
    return all(
        abs(product[name] - value) < min(product[f"{name}_uncertainty"], 0.02 * value)
        for name, value in truth.items()
    )


def test_the_examples_give_the_values_that_they_state(tmp_path):
    text = ring_example.write(tmp_path) + seepage_example.write(tmp_path)
    (tmp_path / "campaign.toml").write_text(text, encoding="utf-8")
    heatprobe.reduce(tmp_path, tmp_path / "out")
    probe, crack = (
        load(tmp_path / "out" / name) for name in ("regolith/run-1.nc", "crack/transect.nc")
    )
    assert holds(probe, conductivity=0.02, diffusivity=1.6e-8, contact_conductance=3.5)
    assert holds(crack, velocity=6e-7, heat_flux=120, crack_temperature=2.3)
    assert not any(row["warnings"] for row in summary(tmp_path / "out").values())
    assert drawn(heatprobe.figures(probe)) == 3
    assert drawn(heatprobe.figures(crack)) == 2


def test_a_transect_without_flow_is_drawn():
    settings = seepage.Settings(layer_thickness=10, conductivity=1, bottom_water_temperature=2)
    truth = {"velocity": 1e-12, "heat_flux": 0.1, "crack_temperature": 2}
    product = seepage.reduce(seepage.simulate(settings, [5, 9], [1, 2, 3], **truth), settings)
    product["profile_name"] = "profile", ["$\\broken{$", "b"]
    assert drawn(heatprobe.figures(product)) == 1


def test_a_transect_of_marine_penetrations(tmp_path):
    text = f'{INSTRUMENT}[station.line]\ninstrument = "lister"\nfiles = "*.pen"\n'
    for number, distance in enumerate((2, 5, 12, 30, 70)):
        depth = 3.3 + 0.1 * number - 0.3 * np.arange(11)
        datum = 0.01 * number  # the bottom water differs from one lowering to the next
        log = marine.simulate(
            marine.Settings(**PROBE),
            equilibrium_temperature=LAYER.temperature(distance, depth) + datum,
            bottom_water_temperature=2.0 + datum,
            penetration_depth=depth[0],
            seed=number,
        )
        write_pen(tmp_path / f"p{number}.pen", log)
        text += f'[station.line.measurement.p{number}]\ndistance = "{distance} ± 0.3 m"\n'
    text += (
        '[station.flow]\nmethod = "seepage"\nfrom_stations = ["line"]\nlayer_thickness = "10 m"\n'
    )
    (tmp_path / "campaign.toml").write_text(text, encoding="utf-8")
    out = tmp_path / "out"

    heatprobe.reduce(tmp_path, out)
    (path,) = (out / "flow").glob("*.nc")
    product = load(path)
    assert holds(product, velocity=5e-7, heat_flux=100, crack_temperature=2.82, conductivity=0.9)
    assert product["depth"].values[10::11] == pytest.approx([3.3, 3.4, 3.5, 3.6, 3.7], abs=0.02)
    assert product["profile_name"].values[0] == "line/p0"
    budget = dict(
        zip(product["uncertainty_source"].values, product["velocity_budget"].values, strict=True)
    )
    assert budget["distance"] > 0.02 * 5e-7
    assert budget["probe_geometry"] > 0
    # One probe measured every conductivity, so its error does not average away.
    assert (
        product["conductivity_uncertainty"]
        >= 0.9 * load(out / "line/p0.nc").conductivity_uncertainty
    )
    assert drawn(heatprobe.figures(product)) == 2

    edit(tmp_path, 'distance = "12 ± 0.3 m"', "")
    heatprobe.reduce(tmp_path, out)
    row = summary(out)[f"flow/{path.stem}"]
    assert row["status"] == "failed"
    assert "distance from the crack is set for line/p2" in row["reason"]


def test_apollo_17_shows_the_trade_against_the_probe(shared, tmp_path):
    heatprobe.reduce(shared / "data" / "apollo-17", tmp_path, stations=["H11"])
    product = load(tmp_path / "H11" / "H11.nc")
    # Doubling the probe's conductivity costs a quarter, at nearly the same misfit.
    assert 0.25 < 2 * product["conductivity_uncertainty"] / product["conductivity"] < 0.5
    assert "trades against probe_conductivity" in " ".join(product["flag_message"].values)
    assert drawn(heatprobe.figures(product)) == 3
