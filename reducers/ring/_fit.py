"""The inversion: a search for starting values, and the fit."""

import itertools
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import Fit, forward_differences, least_squares
from heatprobe.reducers.ring._experiment import Experiment, Values
from heatprobe.reducers.ring._mesh import Mesh
from heatprobe.reducers.ring._readings import Readings
from heatprobe.reducers.ring._solver import modes

TYPICAL = {
    "conductivity": 0.1,
    "diffusivity": 1e-7,
    "contact_conductance": 30.0,
    "probe_conductivity": 0.3,
    "probe_heat_capacity": 1e6,
    "heater_conductivity": 0.3,
    "heater_heat_capacity": 1e6,
}
VAGUENESS = 5.0
"""Sigma of each logarithm about `TYPICAL`. It only keeps finite what the data do not determine."""
SEARCHED = {
    "conductivity": tuple(np.geomspace(1e-3, 10, 9)),
    "volumetric_heat_capacity": (4e5, 2e6),
    "contact_conductance": (1.0, 20.0, 1000.0),
    "probe_conductivity": (0.1, 3.0),
}
STEP = 1e-3
"""Of a logarithm, for derivatives."""
_SAME_MESH = 0.3  # of a logarithm: less than half the growth from one cell to the next


@dataclass(frozen=True)
class Solution:
    """A fit of the logarithms of the free properties, and the rise at the readings' rows."""

    fit: Fit
    rise: Floats
    jacobian: Floats  # of the weighted rise

    @property
    def values(self) -> dict[str, float]:
        """The fitted properties."""
        return _values(self.fit.names, self.fit.values)


def find_start(experiment: Experiment, readings: Readings) -> dict[str, float]:
    """Scan a coarse grid, and descend from its best point for each contact and kind of probe.

    Poor contact with good ground mimics the reverse, so one descent may end in the wrong valley.
    """
    outline = readings.outline()
    best: dict[tuple[float, ...], tuple[float, dict[str, float]]] = {}
    for values in _grid(experiment):
        parts = experiment.parts(values)
        layout = experiment.layout(values, outline.schedule)
        mesh = Mesh(layout, 1, parts[0], experiment.positions, experiment.on_axis)
        misfit = float(np.sum(outline.residual(modes(mesh, *parts).rise(outline.schedule)) ** 2))
        valley = (parts[2], parts[0].body.conductivity)
        if valley not in best or misfit < best[valley][0]:
            best[valley] = misfit, values
    starts = sorted(best.values(), key=lambda entry: entry[0])[:3]
    descents = [_descend(experiment, outline, values, 1, 1e-3) for _, values in starts]
    return min(descents, key=lambda solution: solution.fit.rms).values


def fit_properties(experiment: Experiment, readings: Readings, start: Values) -> Solution:
    """The reported fit, redone until the mesh suits the values that it finds."""
    for _ in range(3):
        solution = _descend(experiment, readings, start, 2, 1e-6)
        moved = max(abs(np.log(solution.values[name] / start[name])) for name in start)
        if moved < _SAME_MESH:
            break
        start = solution.values
    return solution


def predict(experiment: Experiment, readings: Readings, values: Values) -> Floats:
    """The rise at the readings' rows."""
    solver = experiment.solver(values, experiment.layout(values, readings.schedule), 2)
    return solver.rise(*experiment.parts(values), readings.schedule)


def _grid(experiment: Experiment) -> list[dict[str, float]]:
    given = experiment.given()
    free = ["conductivity", *(name for name in experiment.settings.fitted if name in TYPICAL)]
    axes = {}
    for name in free:
        key = "volumetric_heat_capacity" if name == "diffusivity" else name
        axes[key] = (given[key],) if given.get(key) else SEARCHED.get(key, (TYPICAL[name],))
    grid = [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]
    if "diffusivity" in free:
        for point in grid:
            point["diffusivity"] = point["conductivity"] / point.pop("volumetric_heat_capacity")
    return [{name: point[name] for name in free} for point in grid]


def _descend(
    experiment: Experiment, readings: Readings, start: Values, refinement: int, tolerance: float
) -> Solution:
    names, schedule = tuple(start), readings.schedule
    solver = experiment.solver(start, experiment.layout(start, schedule), refinement)
    typical = np.log([TYPICAL[name] for name in names])

    @lru_cache(maxsize=1)  # the Jacobian starts from the point of the last residual
    def rise(*logarithms: float) -> Floats:
        return solver.rise(*experiment.parts(_values(names, np.array(logarithms))), schedule)

    def slopes(logarithms: Floats) -> Floats:
        return forward_differences(lambda x: readings.weighted(rise(*x)), logarithms, STEP)

    # MINPACK's first trust region is a hundred times the start, so this makes it one e-fold.
    origin = np.log(list(start.values())) - 0.01

    def residual(departure: Floats) -> Floats:
        logarithms = origin + departure
        return np.r_[readings.residual(rise(*logarithms)), (typical - logarithms) / VAGUENESS]

    def jacobian(departure: Floats) -> Floats:
        return -np.r_[
            readings.unexplained(slopes(origin + departure)), np.eye(len(names)) / VAGUENESS
        ]

    fit = least_squares(
        residual, dict.fromkeys(names, 0.01), jacobian, tolerance=tolerance, max_evaluations=150
    )
    found = origin + fit.values
    return Solution(replace(fit, values=found), rise(*found), slopes(found))


def _values(names: tuple[str, ...], logarithms: Floats) -> dict[str, float]:
    typical = np.array([TYPICAL[name] for name in names])
    departure = np.nan_to_num(logarithms - np.log(typical)).clip(-3 * VAGUENESS, 3 * VAGUENESS)
    return dict(zip(names, (typical * np.exp(departure)).tolist(), strict=True))
