import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from heatprobe._readers.grids.window import Site, read_window
from heatprobe.reducers._core.errors import DataError

X, Y = 500000 + 50.0 * np.arange(41), 5200000 + 50.0 * np.arange(31)
SITE = Site((500620.0, 5200410.0), None)
PLANE = 300 + 0.1 * (X - 500620) + 0.2 * (Y[:, None] - 5200410)
"""Rises to the east by 0.1 and to the north by 0.2, so any flip or shift shows."""


def assert_plane(window, tolerance=1e-3):
    expected = 300 + 0.2 * window["terrain_north"] + 0.1 * window["terrain_east"]
    assert float(abs(window["terrain_height"] - expected).max()) < tolerance


def esri(heights=PLANE, origin="xllcorner 499975\nyllcorner 5199975", cell=50):
    rows = "\n".join(" ".join(f"{h:g}" for h in row) for row in heights[::-1])
    return (
        f"ncols {X.size}\nnrows {Y.size}\n{origin}\ncellsize {cell}\nNODATA_value -9999\n{rows}\n"
    )


def read_text(folder, text, site=SITE, radius=2e4):
    (folder / "grid.asc").write_bytes(text.encode())
    return read_window(folder / "grid.asc", site, radius)


def with_cell(value):
    heights = PLANE.copy()
    heights[20, 30] = value
    return heights


@pytest.mark.parametrize(
    "text",
    [
        esri(),
        "\ufeff" + esri(origin="XLLCENTER 500000\nYLLCENTER 5200000").replace("\n", "\r\n"),
        esri().replace("cellsize 50", "dx 50,0\ndy 50,0"),
        esri().replace("5 ", "5\n").replace("xllcorner 499975\n", "xllcorner 499975\n\n"),
        esri().replace("1 ", "1\n").replace("6 ", "6\n"),
    ],
)
def test_esri_grids_in_their_usual_forms(tmp_path, text):
    assert_plane(read_text(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "site", "cause"),
    [
        (esri(), Site((400000.0, 5200410.0), None), "off the grid.*500000 to 502000"),
        (esri(), Site(None, (9.0, 47.0)), "Set easting"),
        (esri(with_cell(-9999)), SITE, "holes, the nearest 880 m"),
        (esri(with_cell(-32768)), SITE, "holes"),
        (esri(PLANE * 100), SITE, "no place on Earth"),
        (esri(origin="xllcorner 9\nyllcorner 47", cell=0.001), SITE, "degrees"),
        (esri(origin="xllcorner 0\nyllcorner 0", cell=0.5), Site((9.0, 9.0), None), "slopes"),
        (esri()[:1500], SITE, "heights"),
        (esri().replace("nrows 31", "nrows 1e12"), SITE, "fewer heights"),
        (esri().replace("cellsize 50\n", ""), SITE, "lacks cellsize"),
        ("x,y,z\n1,2,3\n", SITE, "no ESRI"),
    ],
)
def test_a_grid_that_cannot_serve_says_why(tmp_path, text, site, cause):
    with pytest.raises(DataError, match=cause):
        read_text(tmp_path, text, site)


def test_a_smaller_radius_keeps_clear_of_a_hole(tmp_path):
    assert_plane(read_text(tmp_path, esri(with_cell(-9999)), radius=800))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, 300) | st.integers(0, 5000),
    st.integers(0, 9),
    st.sampled_from(["", "\n", "-", "nan ", "x", "0"]),
)
def test_a_damaged_grid_is_read_or_refused(tmp_path, place, length, patch):
    try:
        window = read_text(tmp_path, esri()[:place] + patch + esri()[place + length :])
    except DataError:
        return
    assert np.isfinite(window["terrain_height"]).all()


@pytest.mark.parametrize("form", ["plain", "turned", "km", "depth", "classic"])
def test_netcdf_in_metres(tmp_path, form):
    grid = xr.Dataset(
        {"z": (("y", "x"), PLANE), "error": (("y", "x"), PLANE * 0)}, {"x": X, "y": Y}
    )
    if form == "turned":
        grid = grid.isel(y=slice(None, None, -1)).transpose("x", "y").expand_dims("band")
    if form == "km":
        grid = grid.assign_coords({n: (n, grid[n].values / 1e3, {"units": "km"}) for n in "xy"})
    if form == "depth":
        grid["z"] = (-grid["z"] / 0.3048).assign_attrs(units="feet", positive="down")
    grid.to_netcdf(tmp_path / "grid.nc", format="NETCDF3_CLASSIC" if form == "classic" else None)
    assert_plane(read_window((tmp_path / "grid.nc").rename(tmp_path / "höhe.nc"), SITE, 2e4))


@pytest.mark.parametrize("longitude", [-20.0, 179.99])
def test_a_grid_of_the_globe_is_read_only_around_the_site(tmp_path, longitude):
    """GEBCO's layout and size, 7 GB, with only the site's surroundings written."""
    east, north = (np.arange(86400) + 0.5) / 240 - 180, (np.arange(43200) + 0.5) / 240 - 90
    with netCDF4.Dataset(tmp_path / "globe.nc", "w") as file:
        for name, values, unit in (("lat", north, "degrees_north"), ("lon", east, "degrees_east")):
            file.createDimension(name, values.size)
            file.createVariable(name, "f8", name).units = unit
            file[name][:] = values
        heights = file.createVariable("elevation", "i2", ("lat", "lon"), chunksizes=(100, 100))
        rows, turned = slice(35970, 36030), (east - longitude + 180) % 360 - 180
        for column in np.flatnonzero(np.abs(turned) < 0.15):
            # A degree at 60° is 55,800 m of longitude and 111,412 m of latitude.
            heights[rows, column] = np.round(
                300 + 5580 * turned[column] + 22282.4 * (north[rows] - 60)
            )
    window = read_window(tmp_path / "globe.nc", Site(None, (longitude, 60.0)), 8000)
    assert_plane(window, 0.6)
    assert window["terrain_east"][[0, -1]].values == pytest.approx([-8000, 8000], abs=240)


@pytest.mark.parametrize(("crs", "stretch"), [("EPSG:32632", 0.9996), ("EPSG:3857", 2**0.5)])
def test_geotiff_is_placed_by_its_projection_and_true_to_scale(tmp_path, crs, stretch):
    rasterio = pytest.importorskip("rasterio")
    from rasterio.warp import transform

    (x,), (y,) = transform("EPSG:4326", crs, [9.0], [45.0])
    cell = 50 * stretch
    corner = rasterio.Affine(cell, 0, x - 12.9 * cell, 0, -cell, y + 22.3 * cell)
    layout = {"width": X.size, "height": Y.size, "count": 1, "dtype": "float32", "nodata": -1}
    with rasterio.open(tmp_path / "grid.tif", "w", crs=crs, transform=corner, **layout) as file:
        file.write(with_cell(-1)[::-1], 1)
    assert_plane(read_window(tmp_path / "grid.tif", Site(None, (9.0, 45.0)), 800), 0.5)
    with pytest.raises(DataError, match="holes"):
        read_window(tmp_path / "grid.tif", Site((x, y), None), 2e4)
