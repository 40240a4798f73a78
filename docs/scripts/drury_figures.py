"""Redraw the three figures of Drury (1982): ``python drury_figures.py FOLDER``."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from heatprobe.reducers.angstrom import DiscOnRod, apparent_diffusivity, disc_wave

THICKNESS, PERIOD = 0.010, 240.0
# Diffusivity in m²/s and conductivity in W/m/K. The rod is always of the granite.
SILICA, GRANITE, FASTER = (0.85e-6, 1.37), (1.40e-6, 3.40), (1.60e-6, 3.90)


def on_granite(conductivity: float) -> DiscOnRod:
    return DiscOnRod(THICKNESS, conductivity, GRANITE[1], GRANITE[0])


def apparent(diffusivity: float, conductivity: float, period: float = PERIOD) -> float:
    ratio = disc_wave(0.0, period, diffusivity, on_granite(conductivity))
    return float(apparent_diffusivity(ratio, period, THICKNESS))


def wave_through_the_disc() -> Figure:
    figure = Figure(figsize=(7.0, 3.4), layout="constrained")
    amplitude, phase = figure.subplots(1, 2)
    x = np.linspace(0.0, 2 * THICKNESS, 201)
    for name, (diffusivity, conductivity), line in (
        ("granite", GRANITE, "-"),
        ("fused silica", SILICA, "--"),
    ):
        wave = disc_wave(x, PERIOD, diffusivity, on_granite(conductivity))
        amplitude.plot(1e3 * x, np.exp(wave.real), line, label=f"{name} on granite")
        phase.plot(1e3 * x, np.degrees(wave.imag), line)
    for axes, label in ((amplitude, "amplitude, 1 at the interface"), (phase, "phase (°)")):
        axes.axvline(1e3 * THICKNESS, color="0.7", linewidth=0.8)
        axes.set(xlabel="distance from the heater (mm)", ylabel=label)
    amplitude.legend()
    return figure


def apparent_against_true() -> Figure:
    figure = Figure(figsize=(5.6, 3.8), layout="constrained")
    axes = figure.subplots()
    true = np.linspace(0.6, 2.2, 81)
    axes.fill_between(true, 0.975 * true, 1.025 * true, color="0.85", label="no mismatch ± 2.5 %")
    for capacity in (1.80, 2.43, 3.00):
        shown = [1e6 * apparent(1e-6 * value, capacity * value) for value in true]
        axes.plot(true, shown, label=f"ρc = {capacity:.2f} MJ/m³/K")
    axes.set(xlabel="true diffusivity (mm²/s)", ylabel="apparent diffusivity (mm²/s)")
    axes.legend(frameon=False)
    return figure


def ratio_against_period() -> Figure:
    figure = Figure(figsize=(5.6, 3.8), layout="constrained")
    axes = figure.subplots()
    periods = np.linspace(30.0, 600.0, 115)
    for diffusivity, conductivity in (SILICA, GRANITE, FASTER):
        ratios = [apparent(diffusivity, conductivity, period) / diffusivity for period in periods]
        axes.plot(periods, ratios, label=f"{diffusivity * 1e6:.2f} mm²/s, {conductivity:.2f} W/m/K")
    axes.set(xlabel="period (s)", ylabel="apparent / true diffusivity")
    axes.legend(frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the three figures of Drury (1982).")
    parser.add_argument("folder", type=Path, help="where to write drury-1.png to drury-3.png")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    figures = (wave_through_the_disc, apparent_against_true, ratio_against_period)
    for number, draw in enumerate(figures, 1):
        draw().savefig(folder / f"drury-{number}.png", dpi=100)


if __name__ == "__main__":
    main()
