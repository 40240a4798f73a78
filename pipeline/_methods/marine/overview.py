"""The whole continuous log that a product was cut from, with every pick numbered."""

import math

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, MODEL, UNUSED, WARNING, WATER
from heatprobe._figures.description import Axis, Band, Figure, Mark, Panel, Pick, Series, Style
from heatprobe._figures.framing import limits
from heatprobe.reducers._core.arrays import Floats, Mask

LOG_KEYS = ("picks", "add_picks", "drop_picks")
"""The keys that say where a continuous log is cut."""

_MOST_LABELS = 25  # numbers that fit side by side above the panel
_EVENTS: tuple[tuple[str, Style, str, str], ...] = (
    ("overview_pulse_record", "arrows", MODEL, "heat pulse"),
    ("overview_passed_record", "crosses", UNUSED, "passed over"),
)


def describe_log(product: xr.Dataset) -> dict[str, Figure]:
    """The overview, from the ``overview_*`` variables; nothing if the product has none."""
    if "overview_record" not in product.variables:
        return {}
    record = product["overview_record"].values
    entries = product["overview_penetration_record"].values
    ends = np.fmin(product["overview_pullout_record"].values, np.append(entries[1:], record[-1]))
    # The deck and the descent would dwarf the time at the seafloor, so that sets the scales.
    at_work = (record >= entries[0] - 2 * np.ptp(record) / record.size) & (record <= ends[-1])
    stays: list[Mark] = [Band(entry, end) for entry, end in zip(entries, ends, strict=True)]
    step = math.ceil(entries.size / _MOST_LABELS)
    numbers = [Pick(entries[i], f"{i + 1:02d}", colour=WARNING) for i in range(0, len(ends), step)]
    across = Axis("record", limits=(record[0], record[-1]))
    up, temperatures = _temperatures(product, record, at_work)
    panels = [Panel(across, up, [*stays, *numbers, *temperatures])]
    if "overview_depth" in product.variables:
        depth = product["overview_depth"].values
        down = Axis("depth (m)", reverse=True, limits=limits(depth[at_work], least=5.0))
        panels.append(Panel(across, down, [*stays, Series(record, depth)]))
    if "overview_tilt" in product.variables:
        tilt = Series(record, product["overview_tilt"].values)
        panels.append(Panel(across, Axis("tilt (°)"), [*stays, tilt]))
    heights = [2] + [1] * (len(panels) - 1)
    figure = Figure(panels, share="x", heights=heights, height=2.6 + 1.4 * len(panels))
    return {"The whole log, thinned, with each penetration numbered and shaded": figure}


def _temperatures(product: xr.Dataset, record: Floats, at_work: Mask) -> tuple[Axis, list[Series]]:
    series, span = [], None
    if (water := product.get("overview_water_temperature")) is not None:
        series.append(Series(record, water.values, "line", WATER, "water sensor"))
    if (sediment := product.get("overview_temperature")) is not None:
        label = sediment.attrs["long_name"].removeprefix("temperature of ")
        series.append(Series(record, sediment.values, "line", DATA, label))
        span = limits(sediment.values[at_work], least=0.02)
    for name, style, colour, label in _EVENTS:
        if span and name in product.variables:
            at, height = product[name].values, span[1] - 0.03 * (span[1] - span[0])
            series.append(Series(at, np.full(at.size, height), style, colour, label))
    return Axis("temperature (°C)", limits=span), series
