"""A marine penetration from a table of ohms, located by a track, through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import heatprobe
from heatprobe.reducers import marine

PROBE = {
    "radius": "4.76 mm",
    "sensor_spacing": "0.3 m",
    "pulse_energy": "600 J/m",
    "pulse_length": "20 s",
}
CAMPAIGN = """\
[station.hf1]
method = "marine"
files = "log.csv"
columns = { temperature = "R*", water_temperature = "R12" }
calibration = { kind = "beta", beta = "3950 K", resistance = "10 kohm" }
navigation = "track.csv"
"""


@pytest.mark.parametrize("pick", ["", "penetration_record = 31"])
def test_heat_flux_and_position_from_tables(tmp_path, pick):
    log = marine.simulate(marine.Settings(**PROBE), heat_flux=0.25, lead=300, tail=120)
    kelvin = np.column_stack([log["temperature"], log["water_temperature"]]) + 273.15
    ohms = 1e4 * np.exp(3950 * (1 / kelvin - 1 / 298.15))
    table = pd.DataFrame(ohms.round(2), columns=[f"R{number} [Ω]" for number in range(1, 13)])
    table.insert(0, "Time", pd.date_range("2024-02-01 12:00", periods=len(table), freq="10s"))
    table.to_csv(tmp_path / "log.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    track = "time,lat,lon\n2024-02-01 11:58,9.5,-86.5\n2024-02-01 12:10,9.5,-86.5\n"
    (tmp_path / "track.csv").write_text(track)
    keys = "".join(f'{key} = "{value}"\n' for key, value in PROBE.items())
    (tmp_path / "campaign.toml").write_text(CAMPAIGN + keys + pick)

    heatprobe.reduce(tmp_path, workers=1)

    (path,) = tmp_path.glob("reduced/hf1/*.nc")
    product = xr.load_dataset(path)
    assert float(product["heat_flux"]) == pytest.approx(250, rel=0.02)
    assert (float(product["latitude"]), float(product["longitude"])) == (9.5, -86.5)
    assert product.attrs["date"] == "2024-02-01T12:05:00+00:00"
