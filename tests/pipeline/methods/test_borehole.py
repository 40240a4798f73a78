import pytest
import xarray as xr

import heatprobe
from heatprobe._methods.borehole import example as borehole
from heatprobe._methods.needle import example as needle
from heatprobe.reducers._core.result import product_flags


def test_the_example_well_follows_its_cores(tmp_path):
    file, well = tmp_path / "campaign.toml", tmp_path / "reduced" / "well" / "log.nc"
    file.write_text(f"{needle.write(tmp_path)}\n{borehole.write(tmp_path)}", encoding="utf-8")
    heatprobe.reduce(tmp_path)
    product = xr.load_dataset(well)
    assert product["heat_flux"] == pytest.approx(65, rel=0.01)
    assert product.attrs["conductivity_source"] == "stations"
    assert not [flag for flag in product_flags(product) if flag.level == "warning"]

    file.write_text(file.read_text("utf-8").replace('"8 W/m"', '"8.8 W/m"'), encoding="utf-8")
    heatprobe.reduce(tmp_path)
    assert xr.load_dataset(well)["heat_flux"] == pytest.approx(71.5, rel=0.01)


def test_newbiggin_alone_is_flagged(shared, tmp_path):
    heatprobe.reduce(shared / "data" / "uk-boreholes", out=tmp_path)
    warnings = {
        path.parent.name: [
            f.code for f in product_flags(xr.load_dataset(path)) if f.level == "warning"
        ]
        for path in tmp_path.glob("*/*.nc")
    }
    assert "conductivity_coverage" in warnings.pop("newbiggin")
    assert warnings == {"becklees": [], "silloth_no2": []}
