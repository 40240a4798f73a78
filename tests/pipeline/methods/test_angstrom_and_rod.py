"""Both methods from files to products and figures."""

import io

import pandas as pd
import pytest
import xarray as xr

import heatprobe
from heatprobe._methods.angstrom import example as angstrom_example
from heatprobe._methods.rod import example as rod_example
from heatprobe.reducers import angstrom, rod


def products_of(campaign, out):
    heatprobe.reduce(campaign, out=out, workers=1)
    return {
        f"{path.parent.name}/{path.stem}": xr.load_dataset(path, decode_timedelta=False)
        for path in out.glob("*/*.nc")
    }


def assert_drawn(product, count):
    figures = heatprobe.figures(product)
    assert len(figures) == count
    for figure in figures.values():
        figure.savefig(io.BytesIO(), dpi=30)
        assert figure.axes[0].lines


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    text = angstrom_example.write(folder) + rod_example.write(folder)
    (folder / "campaign.toml").write_text(text, encoding="utf-8")
    return products_of(folder, folder / "reduced")


@pytest.mark.parametrize(
    ("name", "variable", "truth", "figures"),
    [
        ("disc/silica-240s", "diffusivity", 0.85e-6, 3),
        ("disc-together/disc-together", "diffusivity", 0.85e-6, 1),
        ("brass/brass", "conductivity", 110, 3),
        ("transducers/two-rods", "heat_flux", 80, 2),
    ],
)
def test_example_gives_its_stated_truth_and_figures(example, name, variable, truth, figures):
    assert float(example[name][variable]) == pytest.approx(truth, rel=0.005)
    assert "warning" not in example[name].flag_level.values.tolist()
    assert_drawn(example[name], figures)


@pytest.mark.filterwarnings("error")
def test_figures_of_undetermined_results():
    keys = {"thickness": 0.01, "rod_conductivity": 3.4, "rod_diffusivity": 1.4e-6}
    true, wrong = (
        angstrom.Settings(geometry="disc-on-rod", conductivity=k, **keys) for k in (3.4, 0.1)
    )
    runs = [angstrom.reduce(angstrom.simulate(true, 1.4e-6, period), wrong) for period in (99, 240)]
    assert_drawn(runs[0], 3)
    assert_drawn(angstrom.fit_together(runs, wrong), 1)
    pile = rod.Settings(
        length=2,
        diameter=0.1,
        outer_radius=2,
        rod_conductivity=17,
        positions=0.9,
        reference_positions=0,
        sensitivity=0.004,
    )
    assert_drawn(rod.reduce(rod.simulate(pile, 2, 0.05, samples=1).drop_vars("time"), pile), 2)


@pytest.mark.parametrize(
    ("name", "limit"), [("simulated-discs", 0.015), ("metal-rods", 0.07), ("simulated-rods", 0.03)]
)
def test_reference_values(shared, tmp_path, name, limit):
    products = products_of(shared / "data" / name, tmp_path)
    for row in pd.read_csv(shared / "data" / name / "reference.csv").itertuples():
        product = products[f"{row.station}/{row.measurement}"]
        assert float(product[row.variable]) == pytest.approx(row.value, rel=limit)
        assert abs(product[row.variable] - row.value) < 2 * product[f"{row.variable}_uncertainty"]
        assert "reflection" not in product.attrs["flags"]
