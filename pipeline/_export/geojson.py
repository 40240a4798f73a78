"""Writes an output folder's results as points for a map: GeoJSON, as RFC 7946 defines it."""

import json
from pathlib import Path

from heatprobe._export.entries import wrapped
from heatprobe._export.files import Export, require_suffix, store
from heatprobe._ghfdb.recognition import GEOJSON_OPENING, GEOJSON_SUFFIXES
from heatprobe._methods import RESULTS
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_summary

_NAMES = ("station", "measurement", "method")
_REMARKS = ("date", "assumed", "warnings", "reviewed", "comments", "reason", "product")
_PLACES = ("elevation", "distance", "sample_depth")


def export_geojson(out: Path, to: Path) -> Export:
    """Write a point to `to` for every current measurement in `out` that has a position.

    Raises
    ------
    CampaignError
        If `out` holds no results, or `to` cannot be written or is a file other than an export.
    """
    require_suffix(to, GEOJSON_SUFFIXES, "geojson")
    title, rows = read_summary(out)
    export, placed = Export(), []
    for row in rows:
        if row.status == "reduced" and {"latitude", "longitude"} <= row.values.keys():
            placed.append(row)
        else:
            export.leave_out(row, "it has no position. Set latitude and longitude, or navigation")
    present = {name for row in placed for name in row.values}
    features = ",\n".join(json.dumps(_feature(row, present), ensure_ascii=False) for row in placed)
    # One feature a line, after the opening by which an export is known again.
    text = f'{GEOJSON_OPENING}, "title": {json.dumps(title)}, "features": [\n{features}\n]}}\n'
    store(out, to, text.encode(), export)
    export.rows = len(placed)
    return export


def _feature(row: Row, present: set[str]) -> dict[str, object]:
    """All features have the same properties, null where unknown, as the columns of a GIS table."""
    values = row.values
    properties: dict[str, object] = {name: getattr(row, name) for name in _NAMES}
    for name in filter(present.__contains__, RESULTS):
        properties |= {
            name: values.get(name),
            f"{name}_uncertainty": values.get(f"{name}_uncertainty"),
            f"{name}_units": RESULTS[name].units,
        }
    properties |= {name: values.get(name) for name in _PLACES if name in present}
    properties |= {name: getattr(row, name) or None for name in _REMARKS}
    height = [values["elevation"]] if "elevation" in values else []
    coordinates = [wrapped(values["longitude"]), values["latitude"], *height]
    geometry = {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
