"""The propagation of uncertainty, in the terms of the GUM (JCGM 100:2008).

Every error is traced back to independent inputs xᵢ with standard uncertainties u(xᵢ). The
*component* of a quantity y that is due to xᵢ is the change of y for one such uncertainty,

    uᵢ(y) = (∂y/∂xᵢ) u(xᵢ),                                         GUM 5.1.3

where the derivative is the *sensitivity coefficient*. Components keep their sign here, so that
three rules are all that is needed:

    chain rule             uᵢ(z) = Σₖ (∂z/∂yₖ) uᵢ(yₖ)                `propagate`, ``@``
    combined uncertainty   u²(y) = Σᵢ uᵢ²(y)                         GUM equation 11a
    covariance             u(y, z) = Σᵢ uᵢ(y) uᵢ(z)                  GUM F.1.2.3

An error that many readings share is one input, and so cannot average away. A least-squares fit is
one more function of its data, whose sensitivity coefficients are its `gain`.

Inputs are grouped by *source*: ``noise``, ``scatter``, the key of a setting, or a name of the
method's own. A *budget* lists the combined uncertainty of each source.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.settings import Address, Settings

Budget = dict[str, float]
"""The standard uncertainty of one result from each source, in the result's SI unit."""

AnySettings = TypeVar("AnySettings", bound=Settings)

STEP = 1e-3
"""Of a standard uncertainty, for derivatives: far above rounding, and far below curvature."""
_SINGULAR = 1e-12  # of the largest singular value: what rounding leaves of an exact zero


class Estimate(NamedTuple):
    """A value and its budget, in SI."""

    value: float
    budget: Budget

    @property
    def uncertainty(self) -> float:
        """The combined standard uncertainty."""
        return total(self.budget)


def total(budget: Mapping[str, float]) -> float:
    """The combined standard uncertainty: the sources added in quadrature."""
    return math.hypot(*budget.values())


def scaled(budget: Mapping[str, float], factor: float) -> Budget:
    """Each source times `factor`, as from a relative budget to an absolute one."""
    return {source: abs(float(part * factor)) for source, part in budget.items()}


@dataclass(frozen=True)
class Components:
    """The signed components of uncertainty of a number or an array y.

    ``a | b`` lists further, independent inputs of the same y. ``a + b`` and ``a - b`` are the
    components of a sum and a difference, in which a source of the same name is the same error.
    ``a * factor``, ``a @ matrix`` and ``a[index]`` do to the components what they would do to y.

    Attributes
    ----------
    rows
        For each source, an array with a row for each independent input. A row is shaped like y.
    """

    rows: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def shared(cls, **changes: ArrayLike) -> "Components":
        """One input for each named source, which moves all of y at once by the given change."""
        return cls({source: np.asarray(one, dtype=float)[None] for source, one in changes.items()})

    @classmethod
    def separate(cls, **sigmas: ArrayLike) -> "Components":
        """For each named source, an independent input for each element of a vector y."""
        return cls({source: np.diag(np.asarray(one, float)) for source, one in sigmas.items()})

    @classmethod
    def correlated(cls, **covariances: Floats) -> "Components":
        """For each named source, inputs that give a vector y this covariance; NaN if it has any."""
        return cls({source: _root(one) for source, one in covariances.items()})

    def __or__(self, other: "Components") -> "Components":
        return self._merged(other, lambda own, others: np.concatenate([own, others]))

    def __add__(self, other: "Components") -> "Components":
        return self._merged(other, np.add)

    def __sub__(self, other: "Components") -> "Components":
        return self + other * -1.0

    def __mul__(self, factor: ArrayLike) -> "Components":
        return self.map(lambda rows: rows * np.asarray(factor))

    def __matmul__(self, sensitivities: ArrayLike) -> "Components":
        return self.map(lambda rows: rows @ np.asarray(sensitivities))

    def __getitem__(self, index: Any) -> "Components":
        return self.map(lambda rows: rows[(slice(None), *np.index_exp[index])])

    def map(self, linear: Callable[[Floats], Floats]) -> "Components":
        """The components of a linear function of y, which must leave the first axis alone."""
        return Components({source: linear(rows) for source, rows in self.rows.items()})

    def budget(self) -> Budget:
        """The standard uncertainty of a scalar y by source."""
        return {source: float(np.linalg.norm(rows)) for source, rows in self.rows.items()}

    def sigma(self) -> Floats:
        """The combined standard uncertainty of each element of y."""
        return np.sqrt(sum((rows**2).sum(axis=0) for rows in self.rows.values()))

    def covariance(self) -> Floats:
        """The covariance matrix of a vector y."""
        return np.asarray(sum(rows.T @ rows for rows in self.rows.values()))

    def _merged(
        self, other: "Components", both: Callable[[Floats, Floats], Floats]
    ) -> "Components":
        rows = dict(self.rows)
        for source, others in other.rows.items():
            rows[source] = both(rows[source], others) if source in rows else others
        return Components(rows)


def propagate(
    function: Callable[[Floats], Any],
    value: ArrayLike,
    errors: Components,
    *,
    step: float = STEP,
    vectorised: bool = False,
) -> Components:
    """The components of ``function(y)``, by a small step along each component of y (GUM 5.1.4).

    Parameters
    ----------
    function
        Takes an array shaped like `value`, and returns a number or an array.
    value, errors
        y and its components.
    step
        The share of each component by which y is moved.
    vectorised
        `function` takes many y along a first axis, and so is called only once.
    """
    value = np.asarray(value, dtype=float)
    moved = value + step * np.concatenate([np.zeros((1, *value.shape)), *errors.rows.values()])
    results = np.asarray(function(moved) if vectorised else [function(one) for one in moved])
    ends = np.cumsum([len(rows) for rows in errors.rows.values()], dtype=int)
    changes = np.split((results[1:] - results[0]) / step, ends)
    return Components(dict(zip(errors.rows, changes, strict=False)))


def from_settings(
    function: Callable[[AnySettings], Any],
    settings: AnySettings,
    keys: Collection[str] | None = None,
    *,
    step: float = STEP,
    alike: Collection[str] = (),
) -> Components:
    """The components of ``function(settings)`` from the stated uncertainties (Type B, GUM 4.3).

    Parameters
    ----------
    function
        Returns a number or an array.
    settings
        Each quantity in them that has an uncertainty is an input, and its key is the source.
    keys
        The keys to take, if not all.
    step
        The share of its uncertainty by which a quantity is moved.
    alike
        Keys that hold a list in which equal values are one input, as for rods of one metal.
    """
    inputs: dict[tuple[Any, ...], list[Address]] = {}
    for address in settings.uncertain():
        if keys is None or address[0] in keys:
            key = str(address[0])
            name = (key, getattr(settings, key)[address[1]]) if key in alike else address
            inputs.setdefault(name, []).append(address)
    centre = np.asarray(function(settings))
    changes: dict[str, list[Floats]] = {}
    for name, addresses in inputs.items():
        moved = settings
        for address in addresses:
            moved = moved.shifted(address, step)
        changes.setdefault(str(name[0]), []).append((np.asarray(function(moved)) - centre) / step)
    return Components({source: np.array(rows) for source, rows in changes.items()})


def gain(jacobian: Floats) -> Floats:
    """The sensitivity coefficients of a least-squares fit, J (JᵀJ)⁻¹.

    Errors of the weighted data become errors of the parameters as ``errors @ gain(jacobian)``.
    An error of the model acts as the opposite error of the data. What the data cannot tell apart
    comes out huge, where a pseudo-inverse would call it exactly known.

    Parameters
    ----------
    jacobian
        J, the derivatives of the weighted model: a row for each datum, a column for each parameter.

    Returns
    -------
    numpy.ndarray
        Shaped like `jacobian`: the change of each parameter for a unit change of each datum.
    """
    jacobian = np.nan_to_num(jacobian)
    scale = np.linalg.norm(jacobian, axis=0).clip(min=1e-100)
    left, singular, right = np.linalg.svd(jacobian / scale, full_matrices=False)
    return left @ (right / singular.clip(min=_SINGULAR)[:, None] / scale)


def from_fit(jacobian: Floats, priors: Sequence[str] = ()) -> Components:
    """The components of the parameters of a fit whose residuals all have unit uncertainty.

    Parameters
    ----------
    jacobian
        As for `gain`. The rows of the data come first, and their errors are the source ``noise``.
    priors
        The source of each further row, which holds a parameter to a stated value.
    """
    rows = gain(jacobian)
    data = len(rows) - len(priors)
    # A triangular factor has the same covariance as all the data, in far fewer rows.
    errors = Components({"noise": np.asarray(np.linalg.qr(rows[:data], mode="r"))})
    for source, row in zip(priors, rows[data:], strict=True):
        errors |= Components({source: row[None]})
    return errors


def from_budgets(budgets: Iterable[Mapping[str, float]], separate: Collection[str]) -> Components:
    """The components of a vector of results, of which only the budgets are known.

    Parameters
    ----------
    budgets
        One for each result.
    separate
        The sources that are independent between the results. Any other moves them all one way.
    """
    listed = list(budgets)
    rows = {}
    for source in dict.fromkeys(source for budget in listed for source in budget):
        parts = np.array([budget.get(source, 0.0) for budget in listed])
        rows[source] = np.diag(parts) if source in separate else parts[None]
    return Components(rows)


def perturbed(settings: AnySettings, generator: np.random.Generator) -> AnySettings:
    """One draw of the true values that the settings allow, for Monte Carlo (JCGM 101:2008)."""
    for address in settings.uncertain():
        settings = settings.shifted(address, generator.standard_normal())
    return settings


def _root(covariance: Floats) -> Floats:
    """R with RᵀR = `covariance`. Scaling first keeps small variances beside large ones."""
    if not np.isfinite(covariance).all():
        return np.full(covariance.shape, np.nan)
    scale = np.sqrt(np.diag(covariance).clip(min=1e-300))
    variances, axes = np.linalg.eigh(covariance / scale / scale[:, None])
    return np.sqrt(variances.clip(min=0.0))[:, None] * axes.T * scale
