"""Simulated outrigger loggers: one file's worth for each sensor, each with a clock of its own."""

from datetime import datetime, timedelta

import numpy as np

from heatprobe.reducers import marine
from heatprobe.reducers._core.log import make_log

PROBE = {"radius": 0.002, "sensor_spacing": 0.6, "conductivity": 0.9, "tilt": 0.0}
START = datetime(2024, 6, 1, 23, 40)
LEAD, STAY, TAIL = 600, 600, 600  # s


def outriggers(clock_errors, intervals=1, *, fluxes=(0.1,), probe=PROBE, seed=0, **truth):
    """A raw dataset for each logger. Its clock reads `clock_errors` (s) too late."""
    count, generator = len(clock_errors), np.random.default_rng(seed)
    settings = marine.Settings(**probe, sample_interval=1.0)
    truth = {"friction": np.linspace(0.8, 0.2, count), "delay": 1.0, "noise": 0.0} | truth
    times = {"lead": LEAD, "duration": truth.pop("duration", STAY), "tail": TAIL}
    whole = np.concatenate(
        [
            marine.simulate(settings, heat_flux=flux, sensors=count, **times, **truth).temperature
            for flux in fluxes
        ]
    )
    logs = []
    for sensor, (error, step) in enumerate(np.broadcast(clock_errors, intervals)):
        first, last = generator.integers(0, 300, 2)
        rows = np.arange(first, len(whole) - last, step)
        readings = (
            whole[rows, sensor] + generator.normal(0, 0.1) + generator.normal(0, 3e-4, rows.size)
        )
        origin = START + timedelta(seconds=float(first + error))
        attrs = {"time_origin": origin.isoformat(), "source_file": f"logger-{sensor + 1}.dat"}
        logs.append(make_log(attrs, time=rows - first, temperature=readings))
    return logs
