"""The whole continuous log that a product was cut from, with every pick numbered."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas
from heatprobe.reducers._core.arrays import Floats, Mask

_WATER = "#2a9d8f"
_MOST_LABELS = 60


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The overview, from the ``overview_*`` variables; nothing if the product has none."""
    if "overview_record" not in product.variables:
        return {}
    record = product["overview_record"].values
    entries = product["overview_penetration_record"].values
    ends = np.fmin(product["overview_pullout_record"].values, np.append(entries[1:], record[-1]))
    at_work = (record >= entries[0] - 2 * np.ptp(record) / record.size) & (record <= ends[-1])
    channels = [name for name in ("depth", "tilt") if f"overview_{name}" in product.variables]
    figure, axes = canvas(1 + len(channels), sharex=True, height_ratios=[2] + [1] * len(channels))
    figure.set_figheight(4.0 + 1.4 * len(channels))

    _temperatures(axes[0], product, record, at_work)
    for one, name in zip(axes[1:], channels, strict=True):
        values = product[f"overview_{name}"].values
        one.plot(record, values, color=DATA, linewidth=0.8)
        one.set_ylabel("depth (m)" if name == "depth" else "tilt (°)")
        if name == "depth":
            _frame(one, values[at_work], 5.0)
            one.invert_yaxis()
    for one in axes:
        for entry, end in zip(entries, ends, strict=True):
            one.axvspan(entry, end, color=WINDOW, alpha=0.6, linewidth=0, zorder=0)
    _picks(axes[0], product, entries, ends)
    axes[-1].set(xlabel="record", xlim=(record[0], record[-1]))
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    return {"The whole log, thinned, with each penetration numbered and shaded": figure}


def _temperatures(axes: Axes, product: xr.Dataset, record: Floats, at_work: Mask) -> None:
    sediment = product["overview_temperature"]
    label = sediment.attrs["long_name"].removeprefix("temperature of ")
    axes.plot(record, sediment.values, color=DATA, linewidth=0.9, label=label, zorder=3)
    if (water := product.get("overview_water_temperature")) is not None:
        axes.plot(record, water.values, color=_WATER, linewidth=0.7, label="water sensor")
    axes.set_ylabel("temperature (°C)")
    _frame(axes, sediment.values[at_work], 0.02)


def _frame(axes: Axes, values: Floats, least: float) -> None:
    """Scale to the time at the seafloor, which the deck and the descent would dwarf."""
    if (known := values[np.isfinite(values)]).size:
        margin = max(0.1 * float(np.ptp(known)), least)
        axes.set_ylim(known.min() - margin, known.max() + margin)


def _picks(axes: Axes, product: xr.Dataset, entries: Floats, ends: Floats) -> None:
    top = axes.get_xaxis_transform()
    crowded = entries.size > 15
    for index in range(0, entries.size, -(-entries.size // _MOST_LABELS)):
        height = 1.01 + 0.05 * (index % 3 if crowded else 0)
        centre = (entries[index] + ends[index]) / 2
        size = "x-small" if crowded else "small"
        axes.text(centre, height, f"{index + 1:02d}", transform=top, ha="center", fontsize=size)
    marks = (
        ("overview_pulse_record", "v", MODEL, "heat pulse"),
        ("overview_passed_record", "x", UNUSED, "passed over"),
    )
    for name, marker, colour, label in marks:
        if name in product.variables and np.isfinite(at := product[name].values).any():
            style: dict[str, Any] = {"marker": marker, "color": colour, "label": label}
            axes.plot(at, np.full(at.size, 0.97), ls="", markersize=4, transform=top, **style)
