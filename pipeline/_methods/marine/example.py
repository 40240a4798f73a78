"""The marine stations of the example campaign, and a writer of simulated ``.pen`` files."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from heatprobe._methods.marine import example_dump, example_slope
from heatprobe.reducers import marine

_UNKNOWN = -999
PROBE = {
    "radius": "4.76 mm",
    "sensor_spacing": "0.30 m",
    "sample_interval": "10 s",
    "pulse_energy": "600 J/m",
    "pulse_length": "20 s",
}
_CONDUCTIVITY = np.linspace(0.92, 0.80, 11)
_PENETRATIONS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "p1": ("sound", 2.0, {"heat_flux": 0.110}),
    "p2": ("the record runs on into the pull-out", 5.0, {"heat_flux": 0.145, "tail": 60.0}),
    "p3": ("sensor 4 is dead and sensor 8 noisy", 4.0, {"heat_flux": 0.260}),
    "p4": ("tilted, with two sensors left in the water", 21.0, {"heat_flux": 0.190}),
    "p5": ("no pulse, and a failed water sensor", 3.0, {"heat_flux": 0.095, "pulse_time": None}),
}


def write_pen(path: Path, log: xr.Dataset) -> None:
    """Store a simulated log in m°C. The format has no clock, so `sample_interval` must be set."""
    water = log["water_temperature"].values
    rows = np.column_stack([log["temperature"].values, water])
    in_water = np.append(log["bottom_water"].values, log["bottom_water_reference"].values)
    lines = [
        "1 1 'simulated by heatprobe'",
        f"{_UNKNOWN} {_UNKNOWN} {_UNKNOWN} {log.attrs.get('tilt', _UNKNOWN):.1f}",
        f"1 1 {log.sizes['sensor']}",
        f"{log.attrs['penetration_record']}",
        f"{log.attrs.get('pulse_record', _UNKNOWN)}",
        _millidegrees(in_water),
        *(f"{n} {_millidegrees(row)}" for n, row in zip(log["record"].values, rows, strict=True)),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")


def _millidegrees(values: np.ndarray) -> str:
    return " ".join(f"{1e3 * v:.1f}" if np.isfinite(v) else f"{_UNKNOWN}" for v in values)


def write(folder: Path) -> str:
    """Store the logs of the three marine stations, and return their part of campaign.toml."""
    return "\n".join(
        part(folder) for part in (_write_lance, example_dump.write, example_slope.write)
    )


def _write_lance(folder: Path) -> str:
    """Store five penetrations, and return their part of campaign.toml."""
    lines = [
        "# A seafloor lance with 11 sensors and a heat pulse. The positions are invented.",
        "# True conductivity: 0.80 W/m/K at the top sensor, rising to 0.92 at the deepest.",
        "[instrument.lister]",
        'method = "marine"',
        *(f'{key} = "{value}"' for key, value in PROBE.items()),
        'conductivity = "0.86 ± 0.04 W/m/K"  # used only where there is no pulse',
        "",
        "[station.lance]",
        'instrument = "lister"',
        'files = "lance/*.pen"',
        'elevation = "-3100 m"',
        "date = 2024-05-14",
    ]
    for index, (name, (story, _, truth)) in enumerate(_PENETRATIONS.items()):
        write_pen(folder / "lance" / f"{name}.pen", _penetration(name, seed=index))
        lines += [
            "",
            f"# True heat flux {1e3 * truth['heat_flux']:.0f} mW/m²; {story}.",
            f"[station.lance.measurement.{name}]",
            f'latitude = "{12.400 + 0.004 * index:.3f} degree"',
            f'longitude = "{-110.200 + 0.007 * index:.3f} degree"',
        ]
    return "\n".join(lines) + "\n"


def _penetration(name: str, seed: int) -> xr.Dataset:
    _, tilt, truth = _PENETRATIONS[name]
    generator = np.random.default_rng(seed)
    log = marine.simulate(
        marine.Settings.model_validate(PROBE | {"tilt": tilt}),
        conductivity=_CONDUCTIVITY,
        penetration_depth=2.4 if name == "p4" else 3.6,
        friction=np.linspace(1.4, 0.4, 11),
        delay=generator.uniform(5.0, 15.0, 11),
        offsets=generator.normal(0.0, 0.04, 11),
        lead=60.0,
        duration=480.0 if name == "p5" else 950.0,
        correlated_noise=1e-4,
        seed=seed,
        **truth,
    )
    samples = log.sizes["sample"]
    if name == "p3":
        log["temperature"].values[:, 3] = np.nan
        log["temperature"].values[:, 7] += generator.normal(0.0, 0.015, samples)
    if name == "p5":
        log["water_temperature"].values[:] += generator.normal(0.0, 0.1, samples).cumsum()
    return log
