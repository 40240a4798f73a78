"""Turns a reducer's result into a product, with its provenance."""

import json

import numpy as np
import xarray as xr

from heatprobe._campaign.site import SiteSettings
from heatprobe._engine.job import Job
from heatprobe._engine.pieces import Pieces
from heatprobe._storage import software
from heatprobe._storage.netcdf import content_checksum
from heatprobe._storage.product import file_attrs
from heatprobe._storage.proofs import as_stored


def finish(
    result: xr.Dataset,
    log: xr.Dataset,
    site: SiteSettings,
    job: Job,
    name: str,
    pieces: Pieces,
) -> xr.Dataset:
    """The product of the measurement `name`."""
    recipe, sha256 = job.log.recipe_of(name), pieces.sha256
    overview = {k: v for k, v in log.variables.items() if str(k).startswith("overview")}
    settings = json.loads(result.attrs["settings"])
    for part in (recipe.work, recipe.reading, recipe.navigation, recipe.cores, site):
        settings |= part.resolved()
    source = as_stored(job.log.source)
    made_from = as_stored(", ".join(job.log.sensor_files)) or source or ", ".join(job.from_stations)
    history = f"reduced by heatprobe from {made_from}"
    product = result.assign(overview) if overview else result
    product.attrs = {
        **file_attrs(f"{job.station}/{name}", history),
        "station": job.station,
        "measurement": name,
        **result.attrs,
        **{key: log.attrs[key] for key in ("label", "station_advice") if key in log.attrs},
        **({"date": site.date.isoformat()} if site.date else {}),
        "settings": json.dumps(settings, sort_keys=True),
        "source_file": source,
        "source_format": log.attrs.get("source_format", "products"),
        "source_sha256": sha256,
        "source_measurements": np.int32(len(pieces.logs)),
        "inputs": json.dumps(job.inputs(name), sort_keys=True),
        "libraries": software.libraries(),
        "basis": job.basis(name, sha256),
        "content_sha256": content_checksum(product),
    }
    return product
