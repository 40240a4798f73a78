"""Reads the histories and the grid that a measurement's settings name."""

from pathlib import Path

import xarray as xr

from heatprobe._readers.grids.window import Site, read_window
from heatprobe._readers.histories import read_mooring, read_surface_history
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, flags_of
from heatprobe.reducers.corrections._settings import CorrectionSettings
from heatprobe.reducers.corrections._site import date_of, site_of

_ELEVATION_ERROR = 30.0, 0.05  # m, and a share: of a coarse grid, and of an echo sounder
_SLIPS = {-1.0: "depths that count downward", 1 / 0.3048: "feet", -1 / 0.3048: "depths in feet"}


def attach(
    log: xr.Dataset, files: dict[str, Path], settings: CorrectionSettings, reading: ReadSettings
) -> xr.Dataset:
    """The log with the content of each side file.

    A file that cannot serve must not cost the measured value, so its reason is left in the
    attribute ``<key>_refusal``, for the stage to report.
    """
    log = log.copy()
    # The log's own units say nothing of a table that was written by someone else.
    reading = reading.beside(None).model_copy(update={"column_units": None})
    for key, path in files.items():
        try:
            found = _read(key, path, log, settings, reading)
        except DataError as error:
            error.file = path.name
            log.attrs[f"{key}_refusal"] = str(error).removesuffix(".")
            continue
        log.update(found)
        for flag in flags_of(found):
            add_flag(log, flag)
    return log


def _read(
    key: str, path: Path, log: xr.Dataset, settings: CorrectionSettings, reading: ReadSettings
) -> xr.Dataset:
    if key == "terrain":
        return _terrain(path, log, settings)
    if key == "surface_history":
        return read_surface_history(Source.load(path), reading)
    if (now := date_of(log)) is None:
        raise DataError(
            "the measurement's date is not known, to place it in this record", "Set date"
        )
    return read_mooring(Source.load(path), reading, now)


def _terrain(path: Path, log: xr.Dataset, settings: CorrectionSettings) -> xr.Dataset:
    site = site_of(log)
    on_grid = on_globe = None
    if settings.easting is not None and settings.northing is not None:
        on_grid = (settings.easting, settings.northing)
    if "longitude" in site and "latitude" in site:
        on_globe = (site["longitude"], site["latitude"])
    window = read_window(path, Site(on_grid, on_globe), settings.terrain_radius)
    if "elevation" in site:
        _check_elevation(window, site["elevation"], path.name)
    return window


def _check_elevation(window: xr.Dataset, elevation: float, file: str) -> None:
    """A grid states no unit, but the site's own elevation tests it, and the site's position."""
    height = float(window["terrain_height"].interp(terrain_east=0.0, terrain_north=0.0))

    def agrees(factor: float) -> bool:
        least, share = _ELEVATION_ERROR
        return abs(height / factor - elevation) < least + share * abs(elevation)

    if agrees(1.0):
        return
    found = f"its height at the site is {height:.0f} m, and the site's elevation {elevation:.0f} m"
    if slip := next((name for factor, name in _SLIPS.items() if agrees(factor)), None):
        raise DataError(
            f"{found}, as if it held {slip}", "Give heights in metres, or correct elevation"
        )
    message = f"{file}: {found}. Check the site's position, and the grid's unit."
    add_flag(window, Flag("terrain_mismatch", message))
