"""One Monte Carlo trial of Ångström's method: a disc, a joint fit, a long and a finite rod."""

import numpy as np
import xarray as xr

from heatprobe.reducers import angstrom
from heatprobe.reducers._statistics.propagation import perturbed

DISC = angstrom.Settings(
    geometry="disc-on-rod",
    thickness="12 mm",
    diameter="33 mm",
    conductivity="2.2 W/m/K",
    rod_diameter="35 mm",
    rod_conductivity="3.4 W/m/K",
    rod_diffusivity="1.4 mm^2/s",
)
RODS = {
    "long rod": angstrom.Settings(geometry="long-rod", positions=[0.01, 0.03, 0.06, 0.1]),
    "finite rod": angstrom.Settings(
        geometry="finite-rod",
        positions=[0.005, 0.02, 0.04, 0.055],
        rod_length="60 mm",
        volumetric_heat_capacity="3.2 MJ/m^3/K",
    ),
}


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and standard uncertainty of each main result."""
    generator = np.random.default_rng(seed)
    true, diffusivity = perturbed(DISC, generator), generator.uniform(0.8e-6, 1.3e-6)
    gains = generator.normal(1.0, DISC.gain_uncertainty, 2)
    runs = [
        angstrom.reduce(_log(true, diffusivity, period, gains, generator), DISC)
        for period in (240.0, 480.0)
    ]
    outcomes = {
        "diffusivity (disc)": _outcome(diffusivity, runs[0]),
        "diffusivity (runs together)": _outcome(diffusivity, angstrom.fit_together(runs, DISC)),
    }
    for name, settings in RODS.items():
        true = perturbed(settings, generator).model_copy(update={"side_loss": 0.002})
        gains = generator.normal(1.0, settings.gain_uncertainty, 4)
        product = angstrom.reduce(_log(true, 34e-6, 200.0, gains, generator), settings)
        outcomes[f"diffusivity ({name})"] = _outcome(34e-6, product)
        if capacity := true.volumetric_heat_capacity:
            outcomes[f"conductivity ({name})"] = _outcome(34e-6 * capacity, product, "conductivity")
    return outcomes


def _log(
    true: angstrom.Settings,
    diffusivity: float,
    period: float,
    gains: np.ndarray,
    generator: np.random.Generator,
) -> xr.Dataset:
    log = angstrom.simulate(
        true,
        diffusivity,
        period,
        cycles=8,
        samples_per_cycle=40,
        drive="square",
        jitter=0.5,
        noise=10 ** generator.uniform(-3.0, -1.7),
        correlation=generator.uniform(0.0, 0.9),
        seed=int(generator.integers(2**32)),
    )
    return log.assign(temperature=log["temperature"] * gains)


def _outcome(
    truth: float, product: xr.Dataset, name: str = "diffusivity"
) -> tuple[float, float, float]:
    return truth, float(product[name]), float(product[f"{name}_uncertainty"])
