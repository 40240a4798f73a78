"""Why SlugHeat's conductivities lie 1 % below ours: its estimator, rewritten from its description.

After a short pulse of energy E a cylinder reads T = E/(4πKt) · C(τ), with C = 2ατF(α, τ). The
estimator divides the readings by C and fits a line against 1/t. It shifts the origin of t until
that line passes through zero, takes K from its slope, and repeats with the κ of that K. The origin
of τ in C is left where it was, and that is the difference.

With a folder of ``.pen`` files from a TicoFlux probe as its argument, it also compares on those.
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import heatprobe
from heatprobe.reducers import cylinder, marine
from heatprobe.reducers._core.arrays import Floats

RADIUS, ENERGY, LENGTH, ALPHA, INTERVAL = 0.00476, 600.0, 20.0, 2.0, 10.0
TAU_RANGE = (2.0, 10.0)
_SHIFTS = (-60.0, 120.0)  # s, between which the origin is sought


def estimate(time: Floats, rise: Floats, *, shift_tau: bool) -> float:
    """K from the `rise` (K) at each `time` (s) after the middle of the pulse."""
    conductivity = 0.9
    for _ in range(8):
        rate = float(marine.sediment_diffusivity(conductivity)) / RADIUS**2
        inside = (rate * time > TAU_RANGE[0]) & (rate * time < TAU_RANGE[1]) & np.isfinite(rise)
        data = (time[inside], rise[inside], rate, shift_tau)
        shift = brentq(lambda shift, *data: _line(shift, *data)[1], *_SHIFTS, args=data)
        conductivity = ENERGY / (4 * np.pi * _line(shift, *data)[0])
    return conductivity


def _line(shift: float, time: Floats, rise: Floats, rate: float, shift_tau: bool) -> Floats:
    tau = rate * (time - shift * shift_tau)
    return np.polyfit(1 / (time - shift), rise / (2 * ALPHA * tau * cylinder.F(ALPHA, tau)), 1)


def on_exact_pulse(delay: float, conductivity: float = 0.8) -> list[float]:
    """The estimate over the truth for a pulse `delay` s late: as it is, and with τ shifted too."""
    time = np.arange(0.0, 900.0, INTERVAL)
    probe = {"radius": RADIUS, "pulse_energy": ENERGY, "pulse_length": LENGTH}
    rise = marine.sensor_temperature(
        time, equilibrium=0, amplitude=0, conductivity=conductivity, pulse_time=delay, **probe
    )
    middle = time - LENGTH / 2
    return [estimate(middle, rise, shift_tau=both) / conductivity for both in (False, True)]


def on_product(product: xr.Dataset) -> list[list[float]]:
    """For each sensor: the two estimates over our K, from the same readings, and our t₂ in s."""
    time = product.time.values - product.time.values[product.record == product.penetration_record]
    middle = time - time[product.record == product.pulse_record] - LENGTH / 2
    rows = []
    for _, one in product.isel(sensor=product.conductivity_used == 1).groupby("sensor"):
        ours = one.sensor_conductivity.item()
        friction = marine.sensor_temperature(
            time,
            equilibrium=one.equilibrium_temperature.item(),
            amplitude=one.friction_amplitude.item(),
            entry_time=one.entry_delay.item(),
            conductivity=ours,
            radius=RADIUS,
        )
        rise = one.temperature.where(one.sample_used == 1).values[:, 0] - friction
        theirs = [estimate(middle, rise, shift_tau=both) / ours for both in (False, True)]
        rows.append([*theirs, one.pulse_delay.item()])
    return rows


def main() -> None:
    """Print the estimator's K over the true one, and over ours."""
    for delay in (0, 10, 20, 30, 40):
        print("{} s late: {:.4f}; with τ shifted too: {:.4f}".format(delay, *on_exact_pulse(delay)))
    probe = {"radius": RADIUS, "pulse_energy": ENERGY, "sample_interval": INTERVAL}
    settings = marine.Settings.model_validate(probe | {"sensor_spacing": 0.3})
    for folder in sys.argv[1:]:
        logs = map(heatprobe.read, sorted(Path(folder).rglob("*.pen")))
        rows = [row for log in logs for row in on_product(marine.reduce(log, settings))]
        text = "{} real sensors, medians: {:.4f}; with τ shifted too: {:.4f}; {:.0f} s late"
        print(text.format(len(rows), *np.median(rows, axis=0)))


if __name__ == "__main__":
    main()
