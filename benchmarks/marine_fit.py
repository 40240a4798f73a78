"""The fit of an 11-sensor penetration with its pulse, against the obvious code.

The obvious code is lmfit sensor by sensor, with numerical derivatives and splined F and G. Both
fit the same samples from the same first guess, and making the splines is not counted.
"""

import time
from collections.abc import Callable

import lmfit
import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from heatprobe.reducers import cylinder, marine
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.marine._fit import first_search, second_search, solve
from heatprobe.reducers.marine._probe import time_scale
from heatprobe.reducers.marine._record import read_record
from heatprobe.reducers.marine._windows import choose_windows

RADIUS, ENERGY, LENGTH, GUESS = 0.00476, 600.0, 20.0, 0.9
_LOG_TAU = np.linspace(np.log(1e-3), np.log(1e3), 400)
_F, _G = (CubicSpline(_LOG_TAU, f(2.0, np.exp(_LOG_TAU))) for f in (cylinder.F, cylinder.G))


def obvious_fit(times: Floats, readings: Floats, pulse: float) -> float:
    """One sensor's conductivity."""

    def splined(spline: CubicSpline, tau: Floats) -> Floats:
        return np.where(tau > 1e-3, spline(np.log(np.maximum(tau, 1e-3))), 0.0)

    def residual(parameters: lmfit.Parameters) -> Floats:
        equilibrium, amplitude, entry, k, firing = parameters.valuesdict().values()
        rate = 1e-6 * k / (5.79 - 3.67 * k + 1.016 * k**2) / RADIUS**2
        since = times - pulse - firing
        heating = splined(_G, rate * since) - splined(_G, rate * (since - LENGTH))
        friction = amplitude * splined(_F, rate * (times - entry))
        return equilibrium + friction + ENERGY / (k * LENGTH) * heating - readings

    start = {"equilibrium": np.median(readings[times < pulse]), "amplitude": 0.0, "entry": 0.0}
    parameters = lmfit.create_params(**start, k=GUESS, firing=0.0)
    return lmfit.minimize(residual, parameters).params["k"].value


def _contenders(log: xr.Dataset, settings: marine.Settings) -> dict[str, Callable[[], Floats]]:
    settings = settings.with_header(log.attrs)
    record = read_record(log, settings, [])
    readings, sound = record.temperature, np.ones(record.sensors, dtype=bool)
    guess = np.full(record.sensors, GUESS)
    windows = choose_windows(record, readings, sound, time_scale(settings, GUESS), True, settings)
    used = windows.friction.used | windows.pulse.used

    def obvious() -> Floats:
        pairs = zip(readings.T, used.T, strict=True)
        return np.array([obvious_fit(record.time[u], one[u], record.pulse) for one, u in pairs])

    def ours() -> Floats:
        problem = first_search(record, readings, windows, guess, settings)
        return solve(second_search(problem, record, guess, sound), windows).conductivity

    def whole() -> Floats:
        return marine.reduce(log, settings)["sensor_conductivity"].values

    return {"obvious": obvious, "ours": ours, "whole": whole}


def main() -> None:
    """Print the ratio, from the best of several turns on each of five penetrations."""
    probe = {"radius": RADIUS, "sensor_spacing": 0.3, "pulse_energy": ENERGY}
    settings = marine.Settings.model_validate(probe)
    costs, differences = [], []
    for seed, heat_flux in enumerate((0.01, 0.05, 0.1, 0.25, 0.6)):
        truth = {"conductivity": np.linspace(0.85, 0.72, 11), "friction": np.linspace(1.0, 0.2, 11)}
        log = marine.simulate(settings, heat_flux=heat_flux, delay=20.0, seed=seed, **truth)
        contenders = _contenders(log, settings)
        differences.append(np.abs(contenders["ours"]() / contenders["obvious"]() - 1).max())
        turns = [[_seconds(one) for one in contenders.values()] for _ in range(7)]
        costs.append(np.min(turns, axis=0))
    obvious, ours, whole = 1e3 * np.mean(costs, axis=0)
    print(f"fit: {obvious / ours:.1f} times faster ({ours:.1f} ms against {obvious:.0f} ms)")
    print(f"the whole reduction, with rules, budget and product: {whole:.1f} ms")
    print(f"the conductivities differ by at most {100 * max(differences):.1f} %")


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    main()
