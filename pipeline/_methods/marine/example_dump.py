"""A simulated station as the logger records it: deck, descent, penetrations and recovery."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.marine import Settings, simulate

PROBE = {
    "radius": "4.76 mm",
    "sensor_spacing": "0.30 m",
    "pulse_energy": "600 J/m",
    "pulse_length": "20 s",
}
COLDEST, SPAN = -5.0, 50.0
"""The simulated logger is linear: °C at zero counts, and the span of 65,536 counts."""
START = datetime(2025, 3, 14, 23, 20, tzinfo=UTC)
BOTTOM_WATER, SURFACE_WATER, WATER_DEPTH = 2.0, 18.0, 2600.0

_HEAT_FLUXES = (0.012, 0.110, 0.850)
_SENSORS = 11
_STAY, _PULSE = 900.0, 420.0
_DECK, _CAST = 150.0, 500.0


def write(folder: Path) -> str:
    """Store an RBR dump and the ship's track, and return their part of campaign.toml."""
    log = simulate_station([{"heat_flux": flux} for flux in _HEAT_FLUXES], hover=420.0)
    (folder / "dump").mkdir(parents=True, exist_ok=True)
    (folder / "dump" / "dive.dat").write_text(as_rbr(log), encoding="ascii")
    (folder / "dump" / "track.csv").write_text(_track(float(log["time"][-1])), encoding="ascii")
    probe = "\n".join(f'{key} = "{value}"' for key, value in PROBE.items())
    fluxes = ", ".join(f"{1e3 * flux:g}" for flux in _HEAT_FLUXES)
    return f"""\
# A whole station as the logger dumped it, in counts. Its penetrations are found by rule, and
# placed by their times on the ship's track.
[instrument.logger]
method = "marine"
{probe}
calibration = {{ kind = "polynomial", scale = 65536, coefficients = [{COLDEST}, {SPAN}] }}

# Simulated with {fluxes} mW/m² and 0.9 W/m/K.
[station.dump]
instrument = "logger"
files = "dump/dive.dat"
navigation = "dump/track.csv"
"""


def simulate_station(
    penetrations: Sequence[dict[str, Any]],
    *,
    interval: float = 10.0,
    hover: float = 900.0,
    noise: float = 3e-4,
    seed: int = 0,
) -> xr.Dataset:
    """A continuous raw dataset, with the true entries in the attribute ``true_entries``.

    Each of `penetrations` holds keywords of `marine.simulate`, and perhaps a ``tilt`` in degrees.
    `hover` is the time in the water before each, in s.
    """
    generator = np.random.default_rng(seed)
    parts, entries = [_cast(interval)], []
    for keywords in penetrations:
        entries.append(sum(map(len, parts)) + round(hover / 2 / interval) + 1)
        parts.append(_penetration(dict(keywords), interval, hover, generator))
    table = np.concatenate([*parts, _cast(interval)[::-1]])
    table[:, : _SENSORS + 1] += generator.normal(0.0, 0.03, _SENSORS + 1)  # the sensors' offsets
    table[:, : _SENSORS + 1] += generator.normal(0.0, noise, (len(table), _SENSORS + 1))
    return make_log(
        {"time_origin": START.isoformat(), "true_entries": entries},
        time=interval * np.arange(len(table)),
        temperature=table[:, :_SENSORS],
        water_temperature=table[:, _SENSORS],
        tilt=table[:, -2],
        depth=table[:, -1],
    )


def as_rbr(log: xr.Dataset) -> str:
    """A log as the RBR logger would dump it."""
    readings = np.column_stack([log["temperature"].values, log["water_temperature"].values])
    counts = np.nan_to_num((readings - COLDEST) / SPAN * 65536).round().clip(0, 65535).astype(int)
    stamps = _stamps(log)
    lines = [
        "Simulated by heatprobe",
        "",
        f"{stamps[0]:%y/%m/%d    %H:%M:%S}      {stamps[-1]:%H:%M:%S}",
    ]
    lines.append(" ".join(["0000"] * 9))
    columns = (log[name].values for name in ("record", "tilt", "depth"))
    for stamp, words, record, tilt, depth in zip(stamps, counts.tolist(), *columns, strict=True):
        text = " ".join(f"{word:04x}" for word in words)
        lines += [f"{stamp:%H:%M:%S} {record:5d}", f"{text} 2000 8003 {tilt:4.1f} {depth:8.3f}"]
    return "\n".join(lines) + "\n"


def as_ucsc(log: xr.Dataset, energy: float = 600.0) -> str:
    """A log as the UCSC logger would write it, with a pulse listed after each true entry."""
    interval = float(log["time"][1] - log["time"][0])
    fired = {entry + round(_PULSE / interval) for entry in log.attrs["true_entries"]}
    reported = {record + round(20.0 / interval) for record in fired}
    readings = np.column_stack([log["water_temperature"].values, log["temperature"].values])
    angle = np.radians(log["tilt"].values)
    x, z = ((123 * side(angle)).round().astype(int).tolist() for side in (np.sin, np.cos))
    lines = ["$ Heat flow probe log", "$ Simulated by heatprobe", "$ HOTS Heat pulse duration 20 "]
    for row, (stamp, values) in enumerate(zip(_stamps(log), readings.tolist(), strict=True)):
        when, text = f"{stamp:%y-%m-%d %H:%M:%S}", " ".join(f"{value:.3f}" for value in values)
        motion = f"ACC X{x[row]} Y0 Z{z[row]} V25.000 D0.000"
        lines.append(f"{when}:{stamp.microsecond // 1000:03d} {when} {motion} THM {text}")
        if row + 1 in fired:
            lines.append(f"{when} !HSTART PWM 550 T 20000 ")
        if row + 1 in reported:
            lines.append(f"{when} !RPT A3300.00 V18.50 apV10.00 aP30.00 J{energy:.2f} ")
    return "\n".join(lines) + "\n"


def _stamps(log: xr.Dataset) -> list[datetime]:
    origin = datetime.fromisoformat(log.attrs["time_origin"])
    return [origin + timedelta(seconds=time) for time in log["time"].values.tolist()]


def _cast(interval: float) -> Floats:
    """Temperatures, tilt and depth from the deck to just above the seafloor."""
    time = np.arange(-_DECK, _CAST, interval)
    down, on_deck = time.clip(min=0.0) / _CAST, time < 0
    water = BOTTOM_WATER + (SURFACE_WATER - BOTTOM_WATER) * (1 - down) ** 4
    sun = 3.0 + np.sin(np.arange(_SENSORS + 1) + time[:, None] / 200.0)
    temperature = water[:, None] + sun * np.exp(-time.clip(min=0.0) / 10.0)[:, None]
    return np.column_stack([temperature, np.where(on_deck, 90.0, 2.0), down * (WATER_DEPTH - 50)])


def _penetration(
    keywords: dict[str, Any], interval: float, hover: float, generator: np.random.Generator
) -> Floats:
    """The same columns, from one hover to the next."""
    tilt = keywords.pop("tilt", round(generator.uniform(2.0, 6.0), 1))
    probe = Settings.model_validate({**PROBE, "sample_interval": interval, "tilt": tilt})
    usual: dict[str, Any] = {
        "friction": np.linspace(0.5, 0.15, _SENSORS) * generator.uniform(0.7, 1.3, _SENSORS),
        "pulse_time": _PULSE,
        "duration": _STAY,
        "lead": hover / 2,
        "tail": hover / 2,
    }
    keywords = usual | keywords
    log = simulate(probe, bottom_water_temperature=BOTTOM_WATER, noise=0.0, **keywords)
    time = log["time"].values - log["time"].values[log.attrs["penetration_record"] - 1]
    height = np.maximum(-time, time - keywords["duration"]).clip(0.0, 50.0)  # at 1 m/s
    swing = generator.normal(0.0, 0.5, (2, time.size)) * (height > 0)
    angle = np.where(height > 0, np.abs(2.0 + swing[0]), tilt)
    temperatures = [log["temperature"].values, log["water_temperature"].values]
    return np.column_stack([*temperatures, angle, WATER_DEPTH - height + swing[1]])


def _track(duration: float) -> str:
    """An invented track, with a fix every ten minutes."""
    lines = ["# Invented by heatprobe", "time,latitude,longitude"]
    for fix in range(int(duration // 600) + 2):
        time = START + timedelta(seconds=600 * fix)
        lines.append(
            f"{time:%Y-%m-%dT%H:%M:%SZ},{-31.2 + 0.0012 * fix:.4f},{-24.6 + 0.002 * fix:.4f}"
        )
    return "\n".join(lines) + "\n"
