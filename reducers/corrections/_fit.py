"""One least-squares fit of the profile with all the effects that were asked for.

The model is that of `_effect`. It is linear in the heat flux, the intercepts and the sizes of a
wave. The Darcy flux and the depth of a probe's top sensor are not linear: they are searched for,
with the linear parameters solved anew at each trial (variable projection).
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.fitting import central_differences, least_squares
from heatprobe.reducers._statistics.propagation import gain
from heatprobe.reducers.corrections._effect import Effect, Ground, Pin
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections.layers import Layers

_USUAL_COVER = 0.3  # m above a probe's top sensor, where no effect depends on it sharply
_PIN_WEIGHT = 1e4  # of the best reading's: a pin is met to a hundred-millionth of the misfit
_AS_GOOD = 3.0  # ratio of two misfits that errors of the model, and not of the depth, can make
_DIGITS = 6  # of depth in m: readings closer than this share one level
# Where the search starts. No weight stand sinks 6 m, and these Péclet numbers, −27 to 74, run from
# a profile with a flat top to one with a flat base.
_COVERS, _PECLETS = np.arange(-0.2, 6.0, 0.1), np.sinh(np.linspace(-4.0, 5.0, 19))
_FEW_COVERS = np.array([0.3, 1.0, 3.0])  # only changing bottom water gives several minima in depth


@dataclass(frozen=True)
class Terms:
    """The model at the readings, followed by the pins.

    Attributes
    ----------
    design
        A column for each linear parameter: the heat flux, the intercepts, and the free terms.
    per_parameter, added
        Each effect's δT is ``per_parameter[i] @ linear + added[i]``.
    """

    depth: Floats
    design: Floats
    per_parameter: Floats
    added: Floats

    def temperature(self, linear: Floats) -> Floats:
        """The whole model, °C."""
        return self.design @ linear + self.added.sum(axis=0)

    def disturbances(self, linear: Floats) -> Floats:
        """A row of δT for each effect, K."""
        return self.per_parameter @ linear + self.added


class Problem:
    """The used readings, the effects on them, and what is to be fitted."""

    def __init__(self, profile: Profile, effects: dict[str, Effect], ground: Ground) -> None:
        self.profile, self.effects, self.ground = profile, effects, ground
        pins = {pin.depth: pin for effect in effects.values() for pin in effect.pins}
        self.pins: list[Pin] = list(pins.values())
        self.observed = np.append(profile.temperature, [pin.temperature for pin in self.pins])
        weight = profile.uncertainty.min() / profile.uncertainty
        self.weight = np.append(weight, np.full(len(pins), _PIN_WEIGHT))
        searched = {"cover": profile.is_probe and 0.0 in pins, "peclet": "flow" in effects}
        self.searched = [name for name, is_searched in searched.items() if is_searched]

        number = np.zeros(profile.depth.size) if profile.interval is None else profile.interval
        nearest = [np.abs(profile.depth - depth).argmin() for depth in pins]
        self.intercepts = np.append(number, number[nearest])[:, None] == np.unique(number)
        deepest = max([profile.depth.max(), *pins])
        # The Darcy flux at which as much heat is carried as conducted, down to the deepest point.
        resistance = float(ground.layers.resistance(deepest))
        self.unit_flow = 1 / (ground.settings.water_heat_capacity * resistance)

    def placed(self, found: Floats, ground: Ground) -> tuple[Floats, Ground]:
        """The depths below the surface, and the ground, for values of what is searched."""
        values = dict(zip(self.searched, found, strict=True))
        cover = values.get("cover", _USUAL_COVER if self.profile.is_probe else 0.0)
        layers = Layers(ground.layers.tops + cover, ground.layers.conductivity)
        darcy_flux = values.get("peclet", 0.0) * self.unit_flow
        depth = np.append(self.profile.depth + cover, [pin.depth for pin in self.pins])
        return depth, replace(ground, layers=layers, darcy_flux=darcy_flux)

    def terms(self, found: Floats, ground: Ground) -> Terms:
        """The model for values of what is searched. A sensor above the seafloor is in the water."""
        depth, ground = self.placed(found, ground)
        buried, effects = depth.clip(min=0.0), self.effects.values()
        levels, place = np.unique(np.append(buried, 0.0).round(_DIGITS), return_inverse=True)
        steps = np.diff(ground.layers.resistance(levels))
        shapes = [ground.layers.resistance(depth)]
        for effect in effects:
            steps = steps * effect.share(levels, ground)
            shapes.append(np.append(0.0, np.cumsum(steps))[place[:-1]])
        free = [effect.free_terms(buried, ground) for effect in effects]
        design = np.column_stack([shapes[-1], self.intercepts, *free])

        per_parameter = np.zeros((len(free), *design.shape))
        per_parameter[:, :, 0] = np.diff(shapes, axis=0)
        first = 1 + self.intercepts.shape[1]
        for own, columns in zip(per_parameter, free, strict=True):
            own[:, first : first + columns.shape[1]] = columns
            first += columns.shape[1]
        added = np.array([effect.added(buried, ground) for effect in effects])
        return Terms(depth, design, per_parameter, added)

    def project(self, found: Floats) -> tuple[Terms, Floats, Floats]:
        """The model, its best linear parameters, and the weighted residuals."""
        terms = self.terms(found, self.ground)
        target = (self.observed - terms.added.sum(axis=0)) * self.weight
        linear = target @ gain(terms.design * self.weight[:, None])
        return terms, linear, (self.observed - terms.temperature(linear)) * self.weight

    def solve(self) -> list["Solution"]:
        """The fits that the profile allows, the likeliest first. Mostly there is one.

        Under changing bottom water, a probe near the seafloor and one far below it can both fit.
        The misfit cannot choose between them, since it is led by what came before the record, so
        the usual depth of penetration does.
        """
        found = np.zeros(len(self.searched))
        unknowns = self.terms(found, self.ground).design.shape[1] + found.size
        if (count := np.unique(self.profile.depth).size) + len(self.pins) <= unknowns:
            raise DataError(
                f"readings at {count} depths are too few to fit {unknowns} unknowns",
                "Ask for fewer corrections that are fitted to the profile",
            )
        if not self.searched:
            return [Solution(self, found, *self.project(found))]
        fits = [
            least_squares(lambda x: self.project(x)[2], dict(zip(self.searched, one, strict=True)))
            for one in self._starts()
        ]
        solutions = [Solution(self, f.values, *self.project(f.values)) for f in fits if f.converged]
        if not solutions:
            raise DataError("the model does not fit the profile", "Look at its shape")
        least = min(one.misfit for one in solutions)
        allowed = [one for one in solutions if one.misfit <= _AS_GOOD * least]
        return sorted(allowed, key=lambda one: abs(one.cover - _USUAL_COVER))

    def _starts(self) -> Floats:
        """The best trial of a coarse search, and for a mooring the best at each likely depth."""
        covers = _COVERS if "bottom_water" in self.effects else _FEW_COVERS
        axes = [{"cover": covers, "peclet": _PECLETS}[name] for name in self.searched]
        trials = np.array(list(itertools.product(*axes))).reshape(axes[0].size, -1, len(axes))
        misfits = np.apply_along_axis(lambda x: np.linalg.norm(self.project(x)[2]), -1, trials)
        misfits = np.nan_to_num(misfits, nan=np.inf)
        best, least = trials[np.arange(len(trials)), misfits.argmin(axis=1)], misfits.min(axis=1)
        if axes[0] is not _COVERS:
            return best[[least.argmin()]]
        beside = np.pad(least, 1, constant_values=np.inf)
        return best[(least < beside[:-2]) & (least <= beside[2:])]


@dataclass(frozen=True)
class Solution:
    """The fitted model. `found` holds what was searched for, and `residual` is weighted."""

    problem: Problem
    found: Floats
    terms: Terms
    linear: Floats
    residual: Floats

    @property
    def heat_flux(self) -> float:
        """q, W/m²."""
        return float(self.linear[0])

    @property
    def cover(self) -> float:
        """The depth below the surface from which the profile's own depths count, m."""
        return float(self.terms.depth[0] - self.problem.profile.depth[0])

    @property
    def misfit(self) -> float:
        """The length of the weighted residuals, K."""
        return float(np.linalg.norm(self.residual))

    @property
    def ground(self) -> Ground:
        """With the layers at their depths below the surface, and the fitted Darcy flux."""
        return self.problem.placed(self.found, self.problem.ground)[1]

    @property
    def disturbances(self) -> Floats:
        """A row of δT at the readings for each effect, K."""
        return self.terms.disturbances(self.linear)[:, : self.problem.profile.depth.size]

    @cached_property
    def sensitivities(self) -> dict[str, Floats]:
        """How ``heat_flux`` and what was searched for change with each reading and pin, per K."""
        problem, jacobian = self.problem, self.terms.design
        if self.found.size:
            searched = central_differences(
                lambda found: problem.terms(found, problem.ground).temperature(self.linear),
                self.found,
                step=1e-3,
            )
            jacobian = np.column_stack([jacobian, searched])
        columns = gain(jacobian * problem.weight[:, None]).T * problem.weight
        searched_rows = columns[self.linear.size :]
        return {"heat_flux": columns[0], **dict(zip(problem.searched, searched_rows, strict=True))}

    @cached_property
    def plain_slope(self) -> Floats:
        """The same for the slope of a straight Bullard line, with each reading alone."""
        problem, count = self.problem, self.problem.profile.depth.size
        resistance = problem.ground.layers.resistance(problem.profile.depth)
        design = np.column_stack([resistance, problem.intercepts[:count]])
        return gain(design * problem.weight[:count, None])[:, 0] * problem.weight[:count]
