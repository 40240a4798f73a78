"""The ring-source solver against a plain explicit scheme: ``python -m benchmarks.ring``.

Both simulate 14 hours of heating for Clark's probes and moons, on the coarsest mesh that comes
within 0.5 % or 0.5 mK of the converged answer at 1, 4 and 14 hours, at the heater and at 80 mm.
The explicit scheme has square cells, its longest stable step, and the smallest box that will do.
It is timed twice: with cells tuned to each case, and with one size that serves all, as the solver's
mesh does. The second is scaled up from a twentieth of the steps.
"""

import itertools
import math
import time
from collections.abc import Callable
from functools import partial

import numba
import numpy as np
from scipy.interpolate import CubicSpline

from heatprobe.reducers import ring
from heatprobe.reducers.ring import Material, Probe

RADIUS, POWER, CONTACT = 0.0095, 0.002, 1.841
TIMES, POSITIONS = 3600.0 * np.array([1, 4, 14]), np.array([0.0, 0.08])
PROBES = {5: Material(0.04184, 418400), 6: Material(0.4184, 418400)}
MOONS = {
    1: Material(0.004184, 418400),
    2: Material(0.004184, 1673600),
    6: Material(0.4184, 1338880),
    7: Material(0.04184, 418400),
    8: Material(0.04184, 1673600),
}


@numba.njit
def _march(
    field: np.ndarray, links: np.ndarray, heating: np.ndarray, heated: int, steps: int
) -> np.ndarray:
    """Forward Euler. `links` weigh the inner, outer and axial neighbours; the box stays at zero."""
    new = field.copy()
    inner, outer, axial = links[0], links[1], links[2]
    for _ in range(steps):
        field[0] = field[2]
        for j in range(1, field.shape[0] - 1):
            below, row, above, target = field[j - 1], field[j], field[j + 1], new[j]
            for i in range(1, row.size - 1):
                target[i] = (
                    row[i]
                    + inner[i] * (row[i - 1] - row[i])
                    + outer[i] * (row[i + 1] - row[i])
                    + axial[i] * (below[i] + above[i] - 2 * row[i])
                )
        for j in range(heated + 1):
            new[j + 1] += heating if j < heated else heating / 2
        field, new = new, field
    return field


def explicit(
    body: Material, moon: Material, cells: int, box: float, share: float = 1.0
) -> np.ndarray:
    """Clark's scheme, with `cells` in a radius and `box` diffusion lengths to the boundary."""
    size = RADIUS / cells
    spread = [box * math.sqrt(m.conductivity / m.heat_capacity * TIMES[-1]) for m in (moon, body)]
    nodes = size * np.r_[: cells + 1, cells : cells + math.ceil(spread[0] / size) + 2]
    faces = np.r_[0.0, (nodes[1:] + nodes[:-1]) / 2, nodes[-1]]
    inside = np.arange(nodes.size) <= cells
    conductivity = np.where(inside, body.conductivity, moon.conductivity)
    capacity = np.where(inside, body.heat_capacity, moon.heat_capacity) * np.pi * np.diff(faces**2)
    outward = 2 * np.pi * faces[1:] * conductivity / size
    outward[cells] = 2 * np.pi * RADIUS * CONTACT
    along = conductivity * np.pi * np.diff(faces**2) / size**2
    links = np.array([np.r_[0.0, outward[:-1]], outward, along]) / capacity
    step = 3600 / math.ceil(3600 * (links.sum(axis=0) + links[2]).max())
    heating = np.where(np.arange(nodes.size) == cells, POWER / (2 * RADIUS) / capacity, 0.0)
    slices = math.ceil((POSITIONS[-1] + max(spread[0], spread[1] / 2)) / size)
    field, rise = np.zeros((slices + 2, nodes.size + 1)), []
    links, heating = step * np.pad(links, ((0, 0), (1, 0))), step * np.r_[0.0, heating]
    for span in np.diff(TIMES, prepend=0.0):
        field = _march(field, links, heating, cells, round(share * span / step))
        rise.append(CubicSpline(size * np.arange(slices + 1), field[1:, cells + 1])(POSITIONS))
    return np.array(rise)


def solver(body: Material, moon: Material, refinement: int) -> np.ndarray:
    """The same simulation by heatprobe, mesh and all."""
    probe, heating = Probe(RADIUS, 2 * RADIUS, body), [(0.0, math.inf, POWER)]
    return ring.temperature_rise(
        TIMES, POSITIONS, probe, moon, CONTACT, heating, refinement=refinement
    )


def _cost(run: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        run()
    return (time.process_time() - start) / repeats


def _coarsest(runs: list[partial[np.ndarray]], exact: np.ndarray) -> partial[np.ndarray]:
    limit = np.maximum(0.005 * exact, 5e-4)
    return next(run for run in runs if (np.abs(run() - exact) <= limit).all())


def _inversion() -> float:
    spells = [(0, 14, 0.002), (40, 46, 0.02)]
    settings = ring.Settings.model_validate(
        {
            "radius": RADIUS,
            "heater_length": 2 * RADIUS,
            "positions": POSITIONS,
            "probe_conductivity": PROBES[5].conductivity,
            "probe_heat_capacity": PROBES[5].heat_capacity,
            "heating": [{"on": 3600 * a, "off": 3600 * b, "power": p} for a, b, p in spells],
        }
    )
    samples = np.arange(-3600, 60 * 3600, 300)
    log = ring.simulate(
        settings, samples, conductivity=0.04, diffusivity=1e-7, contact_conductance=2
    )
    return _cost(partial(ring.reduce, log, settings))


def main() -> int:
    """Print the ratios for each case and for all; exit 1 if one for all is under 100."""
    cases = {}
    for (probe, body), (moon, ground) in itertools.product(PROBES.items(), MOONS.items()):
        exact = solver(body, ground, 4)
        meshes = itertools.product((2, 3, 4, 5, 6, 7, 8, 10, 12, 16), (1.0, 1.5, 2.5))
        cases[f"probe {probe}, moon {moon}"] = (
            _coarsest([partial(solver, body, ground, n) for n in (1, 2, 3)], exact),
            _coarsest([partial(explicit, body, ground, *mesh) for mesh in meshes], exact),
        )
    finest, costs = max(plain.args[2] for _, plain in cases.values()), {}
    for name, (ours, plain) in cases.items():
        body, ground, _, box = plain.args
        untuned = 20 * _cost(partial(explicit, body, ground, finest, box, 1 / 20))
        costs[name] = np.array([_cost(ours, 20), _cost(plain), untuned])
    costs["mean of all"] = mean = np.mean(list(costs.values()), axis=0)
    for name, (fast, tuned, untuned) in costs.items():
        print(
            f"{name}: {1e3 * fast:.1f} ms, {untuned / fast:.0f} times as fast as the explicit "
            f"scheme, and {tuned / fast:.0f} times with its cells tuned to the case"
        )
    print(f"an inversion of two sensors and two spells: {_inversion():.2f} s")
    return int(mean[1:].min() < 100 * mean[0])


if __name__ == "__main__":
    raise SystemExit(main())
