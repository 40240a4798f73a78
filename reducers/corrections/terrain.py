"""Hills and valleys, on land and under water (Lees 1910), to all orders of the slope.

Let h be the surface's height above the site, and Γ the fall of its temperature with height. Below
the site, uniform ground with the undisturbed gradient G has

    T(z) = T₀ + G·z + (G − Γ)·P(z),

where P is the harmonic function that equals h on the real surface. P is built from point sources
in the air, whose strengths make it so at as many points of the surface. This is the method of
fundamental solutions.
"""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline
from scipy.spatial.distance import cdist

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers.corrections._effect import Effect, Ground, side_input, tabulated
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections._settings import POSITION_UNCERTAINTY
from heatprobe.reducers.corrections._site import site_of

LAND_LAPSE_RATE = Quantity(5e-3, 1.5e-3)
"""K/m. The ground's temperature falls by 3 to 7 K/km in most mountains."""

# The points lie on rings around the site. These are their spacings near the site, in cells, and
# far from it, as a share of the distance. The coarse solution shows what detail is worth.
_FINE, _COARSE = (0.6, 0.22), (2.0, 0.33)
_SOURCE_HEIGHT = 2.0  # spacings: lower sources leave ripples, and higher ones cancel each other
_OUTERMOST = 4.0  # the last ring, in distances to the grid's furthest corner
_PATCH = np.linspace(-0.4, 0.4, 5)  # spacings; a point takes the mean height of its patch
_UNRESOLVED = 0.03  # of the flux: the accuracy of a good measurement
_LEAST_SHARE = 0.1  # of the flux; even a sharp summit keeps more


def terrain_disturbance(
    depth: ArrayLike, east: ArrayLike, north: ArrayLike, height: ArrayLike
) -> Floats:
    """P(z), of which the temperature holds (G − Γ) times. Its slope is positive under a valley.

    Parameters
    ----------
    depth
        Below the surface at the site, m.
    east, north
        Of the grid's columns and rows from the site, m, increasing. Their steps need not be even.
    height
        Of the surface, m, with a row for each of `north`. Beyond the grid the surface levels out
        at the mean height of the grid's edge.

    Returns
    -------
    numpy.ndarray
        P at each depth, m.
    """
    surface = _Surface(*(np.asarray(one, dtype=float) for one in (east, north, height)))
    return _Potential(surface, *_FINE)(np.atleast_1d(np.asarray(depth, dtype=float)))


class Terrain(Effect):
    """The grid that ``terrain`` names."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        height = side_input(log, "terrain", "terrain_height").values
        self.surface = _Surface(log["terrain_east"].values, log["terrain_north"].values, height)
        self.fine, self.coarse = (
            _Potential(self.surface, *_FINE),
            _Potential(self.surface, *_COARSE),
        )
        ends = np.array([profile.depth.min(), profile.depth.max()])
        slope, rough = (np.diff(one(ends))[0] / np.ptp(ends) for one in (self.fine, self.coarse))
        if not _LEAST_SHARE < 1 + slope < 1 / _LEAST_SHARE:
            raise DataError(
                "the terrain around the site is too steep to model", "Check the grid's units"
            )
        if (doubt := abs(slope - rough) / (1 + slope)) > _UNRESOLVED:
            self.doubt(
                f"The grid's cells of {self.surface.cell:.3g} m barely resolve the relief at the "
                f"site: smoothing it over two cells changes the heat flux by {doubt:.0%}."
            )
        if self.surface.edge_distance < ends[1] or self.surface.unknown_slope > _UNRESOLVED:
            self.doubt(
                f"The grid that was read ends {self.surface.edge_distance:.0f} m from the site, "
                "and the terrain beyond that matters. Give a wider grid or terrain_radius."
            )
        if profile.is_probe and _height_at_site(log) > 0 and "elevation" not in site_of(log):
            self.doubt(
                "The grid puts the probe above sea level. If it holds depths, they must be "
                "negative. If this is a lake, set elevation."
            )
        if ground.settings.origin("lapse_rate") == "default" and not profile.is_probe:
            rate = 1e3 * (ground.settings.lapse_rate or 0.0)
            where = "on land" if rate else "under water"
            message = f"The surface was taken to cool by {rate:g} K/km with height, as {where}."
            override = '# lapse_rate = "… K/km"'
            self.flags.append(Flag("lapse_rate_assumed", message, "note", override))

    def added(self, depth: Floats, ground: Ground) -> Floats:
        """−ΓP, with its flux carried through the layers as that of the share is."""
        levels, place = np.unique(np.append(depth, 0.0), return_inverse=True)
        flux = -(ground.settings.lapse_rate or 0.0) * ground.conductivity
        steps = (self.share(levels, ground) - 1) * np.diff(ground.layers.resistance(levels))
        return flux * np.append(0.0, np.cumsum(steps))[place[:-1]]

    def share(self, depth: Floats, ground: Ground) -> Floats:
        return 1 + np.diff(self.fine(depth)) / np.diff(depth)

    def errors(self, depth: Floats, ground: Ground, gradient: float) -> Components:
        """From the detail that the grid lacks, the land beyond it, and the site's position."""
        settings, here = ground.settings, self.fine(depth)
        east, north = (
            POSITION_UNCERTAINTY if one is None else one.uncertainty
            for one in (settings.easting, settings.northing)
        )
        moved = [self.fine(depth, east, 0.0) - here, self.fine(depth, 0.0, north) - here]
        # Smoothing over twice the cell makes four times the error that the cell itself does.
        grid = [(self.coarse(depth) - here) / 3, self.surface.unknown_slope * depth]
        errors = Components({"terrain": np.array(grid), "position": np.array(moved)})
        return errors * (gradient - (settings.lapse_rate or 0.0))


def usual_lapse_rate(profile: Profile, log: xr.Dataset) -> Quantity:
    """0 under water, which has one temperature at all heights, and else `LAND_LAPSE_RATE`."""
    on_land = "terrain_height" in log and not profile.is_probe and _height_at_site(log) >= 0
    return LAND_LAPSE_RATE if on_land else Quantity(0.0)


def _height_at_site(log: xr.Dataset) -> float:
    return float(log["terrain_height"].sel(terrain_east=0.0, terrain_north=0.0, method="nearest"))


class _Surface:
    """A smooth surface through the grid, since a probe is far shorter than a cell."""

    def __init__(self, east: Floats, north: Floats, height: Floats) -> None:
        self.spline = RectBivariateSpline(east, north, height.T)
        self.low, self.high = np.array([east[0], north[0]]), np.array([east[-1], north[-1]])
        self.cell = math.sqrt(np.diff(east).min() * np.diff(north).min())
        self.edge_distance = float(min(*-self.low, *self.high))
        self.reach = float(np.hypot(*np.maximum(-self.low, self.high)))

        angle = np.linspace(0.0, 2 * np.pi, 360, endpoint=False)
        way = np.column_stack([np.cos(angle), np.sin(angle)])
        with np.errstate(divide="ignore"):
            distance = np.abs(np.where(way > 0, self.high, self.low) / way).min(axis=1)
        edge = self.spline.ev(*(way * distance[:, None]).T)
        self.far = float(edge.mean())
        # To first order, land that is off by Δh beyond a distance r adds Δh/r to the slope of P.
        # Its mean in all directions is taken to be off by half the spread along the edge.
        self.unknown_slope = float(edge.std() / 2 * np.mean(1 / distance.clip(min=self.cell)))

    def __call__(self, points: Floats) -> Floats:
        """Heights at points whose last axis is east and north. No cliff stands at the edge."""
        inside = points.clip(self.low, self.high)
        beyond = np.linalg.norm(points - inside, axis=-1)
        kept = np.exp(-beyond / (np.linalg.norm(inside, axis=-1) / 4 + self.cell))
        return self.far + kept * (self.spline.ev(inside[..., 0], inside[..., 1]) - self.far)


class _Potential:
    """P, for one spacing of the points."""

    def __init__(self, surface: _Surface, cells: float, growth: float) -> None:
        self.surface = surface
        places, spacing = _rings(cells * surface.cell, growth, _OUTERMOST * surface.reach)
        patch = np.stack(np.meshgrid(_PATCH, _PATCH), axis=-1).reshape(-1, 2)
        width = (spacing - _FINE[0] * surface.cell)[:, None, None]
        height = surface(places[:, None] + width * patch).mean(axis=1)
        self.sources = np.column_stack([places, height + _SOURCE_HEIGHT * spacing])
        influence = 1 / cdist(np.column_stack([places, height]), self.sources)
        self.strengths = spacing * np.linalg.solve(influence * spacing, height - surface.far)

    def __call__(self, depth: Floats, east: float = 0.0, north: float = 0.0) -> Floats:
        """P below a place near the site, less its value at the surface there."""
        top = np.array([east, north, self.surface(np.array([east, north]))])

        def below(z: Floats) -> Floats:
            points = top - np.outer(np.append(0.0, z), [0.0, 0.0, 1.0])
            potential = (1 / cdist(points, self.sources)) @ self.strengths
            return potential[1:] - potential[0]

        return tabulated(below, depth)


def _rings(finest: float, growth: float, outermost: float) -> tuple[Floats, Floats]:
    """Points around the origin that thin out with distance, and the spacing at each."""
    places, spacings, radius = [np.zeros((1, 2))], [finest], finest
    while radius < outermost:
        spacing = max(finest, growth * radius)
        count = 2 * round(np.pi * radius / spacing)  # even, so that a uniform slope cancels
        angle = 2 * np.pi * (np.arange(count) + len(places) % 2 / 2) / count
        places.append(radius * np.column_stack([np.cos(angle), np.sin(angle)]))
        spacings += [spacing] * count
        radius += spacing
    return np.concatenate(places), np.array(spacings)
