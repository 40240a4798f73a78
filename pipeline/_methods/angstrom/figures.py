"""Figures of Ångström's method."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, INK, MODEL, UNUSED, WATER
from heatprobe._figures.description import (
    Axis,
    Band,
    Figure,
    Level,
    Mark,
    Panel,
    Sensors,
    Series,
    Sets,
)
from heatprobe._figures.framing import limits
from heatprobe._figures.products import by_sensor, mask


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The figures of one product, by caption."""
    if "run" in product.dims:
        return {"Runs at several periods, and the disc that fits them all": _runs(product)}
    figures = {
        "The log, with the steady stretch shaded, and the residuals of its fit": _log(product),
        "The steady cycles folded onto one, without drift": _folded(product),
    }
    if "iteration" in product.dims:
        return figures | {"The correction for mismatch with the rod": _correction(product)}
    return figures | {"Amplitude and lag along the rod": _along_rod(product)}


def _log(product: xr.Dataset) -> Figure:
    time, readings = product["time"].values, product["temperature"].values
    steady = time[mask(product, "sample_used")]
    window = Band(steady.min(), steady.max(), "fit window", sets=Sets("fit_window", "s"))
    residual = 1e3 * (readings - product["fitted_temperature"].values)
    # Start-up rows, spikes and dead channels must not set the scale.
    bulk = np.nanquantile(readings[:, mask(product, "sensor_used")], [0.002, 0.998])
    across, up = Axis("time (s)"), Axis("temperature (°C)", limits=limits(bulk))
    panels = [
        Panel(across, up, [*by_sensor(product, time, readings), window]),
        Panel(across, Axis("residual (mK)"), by_sensor(product, time, residual, unused=False)),
    ]
    return Figure(panels, share="x", heights=(2, 1), height=5.2)


def _folded(product: xr.Dataset) -> Figure:
    rows = np.flatnonzero(product["sample_used"].values)
    time = product["time"].values[rows]
    phase = (time - time[0]) % float(product["period"])
    rows, phase = rows[np.argsort(phase)], np.sort(phase)
    wave, fitted = (
        (product[name].values - product["fitted_drift"].values)[rows]
        for name in ("temperature", "fitted_temperature")
    )
    marks = by_sensor(product, phase, wave, "dots", unused=False)
    marks += by_sensor(product, phase, fitted, unused=False)
    return Figure([Panel(Axis("time within the period (s)"), Axis("wave (K)"), marks)])


def _correction(product: xr.Dataset) -> Figure:
    true = 1e6 * product["model_diffusivity"].values
    modelled = 1e6 * product["model_apparent_diffusivity"].values
    apparent = 1e6 * float(product["apparent_diffusivity"])
    misfits, guesses = product["iteration_misfit"].values, 1e6 * product["iteration_guess"].values
    curves: list[Mark] = [
        Series(true, modelled, "line", MODEL, "this disc"),
        Level(apparent, "measured", colour=DATA),
        Series(true, true, "dotted", UNUSED, "no mismatch"),
        Series(guesses, apparent * (1 + misfits), "points", INK, "guesses"),
    ]
    steps = np.arange(guesses.size)
    history = Series(steps, np.abs(misfits).clip(min=np.finfo(float).eps), "joined", INK)
    up = Axis("apparent diffusivity (mm²/s)", limits=limits(np.r_[modelled, apparent], least=0))
    panels = [
        Panel(Axis("true diffusivity (mm²/s)"), up, curves),
        Panel(
            Axis("iteration", names=[str(step + 1) for step in steps]),
            Axis("relative misfit of the apparent value", log=bool(guesses.size)),
            [history],
            "" if guesses.size else "no solution to iterate to",
        ),
    ]
    return Figure(panels, columns=2)


def _along_rod(product: xr.Dataset) -> Figure:
    used, places = mask(product, "sensor_used"), 1e3 * product["sensor_position"].values
    numbers = np.arange(1, used.size + 1)
    panels = []
    for name, up in (
        ("amplitude", Axis("amplitude (K)", log=True)),
        ("phase_lag", Axis("lag (rad)")),
    ):
        values, errors = product[name].values, product[f"{name}_uncertainty"].values
        curve = 1e3 * product["model_position"].values, product[f"model_{name}"].values
        kept, dropped = Sensors(numbers[used]), Sensors(numbers[~used], False)
        marks = [
            Series(*curve, "line", MODEL),
            Series(places[used], values[used], "points", y_error=errors[used], sensors=kept),
            Series(places[~used], values[~used], "crosses", UNUSED, sensors=dropped),
        ]
        panels.append(Panel(Axis("distance from the heated end (mm)"), up, marks))
    return Figure(panels, columns=2)


def _runs(product: xr.Dataset) -> Figure:
    def runs(name: str, scale: float, colour: str, label: str) -> list[Mark]:
        """One quantity of each run, and its curve if a disc fits them all."""
        values, errors = (scale * product[f"run_{name}{e}"].values for e in ("", "_uncertainty"))
        points = Series(
            product["run_period"].values, values, "points", colour, label, y_error=errors
        )
        if (curve := product.get(f"model_{name}")) is None:
            return [points]
        return [
            points,
            Series(product["model_period"].values, scale * curve.values, "line", colour),
        ]

    waves = runs("log_amplitude_ratio", 1, INK, "damping, ln r") + runs(
        "lag", 1, WATER, "lag, φ (rad)"
    )
    results = runs("apparent_diffusivity", 1e6, DATA, "apparent")
    results += runs("diffusivity", 1e6, MODEL, "true, run by run")
    results.append(Level(1e6 * float(product["diffusivity"]), "true, all together"))
    panels = [
        Panel(Axis("period (s)"), Axis("across the disc"), waves),
        Panel(Axis("period (s)"), Axis("diffusivity (mm²/s)"), results),
    ]
    return Figure(panels, columns=2)
