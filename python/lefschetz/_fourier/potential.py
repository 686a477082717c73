"""A lens as the Fourier solvers see it: psi on grids, and where it has fine structure."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import RealArray
from .._lenses.gravity import CIS, NFW, Shear
from .._lenses.lens import Block, Component, Lens
from .._lenses.periodic import Periodic
from .._lenses.plane import plane_of_parts
from .._lenses.power_law import PowerLaw
from .._lenses.profile import LineProfile, axes_of
from .._lenses.screen import Screen
from .._lenses.stars import holds_stars, placed_stars
from .._solve.far_hessian import FarHessian
from .on_line import SumOnLine

_THIN = 4.0  # a part of this aspect is fine structure along its whole length
# What a sample of a field of stars costs, and one of a profile that takes complex logarithms,
# beside one of a Lorentzian.
_TREE_COST, _LOGARITHM_COST = 40, 5
_FADING_RADII = np.geomspace(1, 1e4, 200)  # at which a profile is tested for having faded


class PlacedScreen(NamedTuple):
    """weight * function(matrix @ (position - centre))."""

    function: Periodic
    weight: float
    centre: RealArray
    matrix: RealArray

    @property
    def height(self) -> float:
        """How far it departs from its mean."""
        return abs(self.weight) * self.function.height

    @property
    def strength_step(self) -> float:
        """A change of the strength that turns the wave by a radian at most.

        By Cauchy's estimate, a bound on the wave at the larger strength, times e over this step,
        bounds the wave times psi.
        """
        return 1 / max(self.height, 1)

    def on_grids(self, x: RealArray, y: RealArray) -> RealArray:
        (a, b), (c, d) = self.matrix
        x, y = x - self.centre[0], y - self.centre[1]
        if len(x) == 1 and not b and not c:
            return self.weight * self.function.on_grid(a * x[0], d * y[0])[None]
        x, y = x[:, None, :], y[:, :, None]
        return self.weight * self.function.at(a * x + b * y, c * x + d * y)

    def own_band(self, strength: float, depth: float) -> RealArray:
        """The bandwidths of the wave behind it, along the two axes of its samples."""
        strength = abs(strength * self.weight)
        return np.array([self.function.bandwidth(axis, strength, depth) for axis in (1, 0)])


class Features(NamedTuple):
    """The centres of a lens's parts, one a row."""

    centres: RealArray
    widths: RealArray  # the size of the whole part, along x and y
    narrowest: RealArray  # the least width of its structure; 0 at a singular point
    widest_core: RealArray  # the greatest width of its core; 0 at a singular point
    box: RealArray  # two corners, between which all fine structure lies


class Potential:
    """The sum of some screens and of the other parts, which are called smooth.

    On a line, y is ignored.
    """

    def __init__(self, lens: Lens, on_line: bool) -> None:
        self.on_line, self.dimensions = on_line, 1 if on_line else 2
        parts = lens._parts(rational=False)
        self.parts = [part for part in parts if not isinstance(part.profile, Screen)]
        self.screens = _placed_screens(parts, on_line)
        self.fit_error = sum(abs(part.weight) * part.profile._fit_error for part in self.parts)
        self._plane = plane_of_parts([] if on_line else self.parts)
        self._line = SumOnLine(self.parts) if on_line else None
        self.has_ridges = self._plane.has_ridges

    def smooth(self, x: RealArray, y: RealArray) -> RealArray:
        """The smooth parts' psi[grid, j, i] at (x[grid, i], y[grid, j])."""
        if self._line is None:
            return _core.plane_on_grids(self._plane, x, y)
        psi = self._line.psi(x.ravel()).reshape(len(x), 1, -1)
        return np.broadcast_to(psi, (*y.shape, x.shape[1]))

    def rough(self, x: RealArray, y: RealArray) -> RealArray:
        """The same for the screens, of which there must be one at least."""
        first, *others = (screen.on_grids(x, y) for screen in self.screens)
        return sum(others, first)

    def whole(self, x: RealArray, y: RealArray) -> RealArray:
        return self.smooth(x, y) + self.rough(x, y) if self.screens else self.smooth(x, y)

    def screens_band(self, strength: float, depth: float) -> RealArray:
        """The bandwidths along x and y of the wave behind the screens."""
        bands = (s.own_band(strength, depth) @ np.abs(s.matrix) for s in self.screens)
        return sum(bands, np.zeros(2))

    @cached_property
    def far_curvature(self) -> RealArray:
        """The Hessian that psi tends to, far from the lens."""
        if not self.on_line:
            xx, xy, yy = self._plane.far_curvature
            return np.array([[xx, xy], [xy, yy]])
        curvature = 0.0
        for block, weight, _, matrix in self.parts:
            if len(polynomial := _line_shape(block).polynomial) > 3:
                raise ValueError(
                    f"Beside a Screen, a lens may grow no faster than x^2, but {block!r} does."
                )
            curvature += 2 * weight * matrix[0] ** 2 * [*polynomial, 0, 0, 0][2]
        return np.array([[curvature, 0.0], [0.0, 0.0]])

    @cached_property
    def far_plane(self) -> _core.Plane:
        """The quadratic with that Hessian, in the core's form."""
        plane, ((xx, xy), (_, yy)) = _core.Plane(), self.far_curvature
        plane.add_quadratic((xx, xy, yy), (0.0, 0.0))
        return plane

    def far_hessian(self, kappa: float) -> FarHessian:
        """That of the phase."""
        return FarHessian(self.far_plane, kappa)

    @property
    def star_count(self) -> int:
        return self._plane.star_count

    @property
    def is_periodic(self) -> bool:
        """Whether it is one screen, with at most a shear."""
        return len(self.screens) == 1 and all(isinstance(p.profile, Shear) for p in self.parts)

    @cached_property
    def tangent(self) -> tuple[float, RealArray]:
        """The smooth parts' value and gradient at the origin."""
        local = self._plane.local(np.zeros(1), np.zeros(1))[:, 0]
        return float(local[0]), local[1:3]

    @cached_property
    def features(self) -> Features:
        rows = []
        for block, _, centre, matrix in (
            p for p in self.parts if p.profile._has_centre and not holds_stars(p)
        ):
            core, finest, radius, size = _structure(block, self.on_line)
            narrow, wide, _ = axes_of(matrix)
            unit = np.array([math.hypot(*matrix[1::2]), math.hypot(*matrix[::2])]) * narrow * wide
            extent = unit * max(radius, wide > _THIN * narrow)
            rows.append([*centre, *extent, *(unit * size), finest * narrow, core * wide])
        stars = [placed_stars(part)[:2] for part in self.parts if holds_stars(part)]
        places = np.hstack([np.empty((2, 0)), *stars]).T
        table = np.vstack([np.reshape(rows, (-1, 8)), np.pad(places, [(0, 0), (0, 6)])])
        centres, extents = table[:, :2], table[:, 2:4]
        low = (centres - extents).min(axis=0, initial=np.inf)
        high = (centres + extents).max(axis=0, initial=-np.inf)
        return Features(centres, table[:, 4:6], table[:, 6], table[:, 7], np.array([low, high]))

    @property
    def terms(self) -> int:
        """How many profiles a sample of the smooth parts takes."""
        if self._line is not None:
            return self._line.terms
        has_logarithms = any(
            isinstance(block, CIS | NFW) or (isinstance(block, PowerLaw) and block.slope != 1)
            for block, *_ in self.parts
        )
        profiles = self._plane.component_count * (_LOGARITHM_COST if has_logarithms else 1)
        return profiles + min(self._plane.star_count, _TREE_COST)

    @property
    def has_bounded_slope(self) -> bool:
        """Whether every part but the shear is known to deflect the most near its centre."""
        return all(isinstance(p.profile, LineProfile) for p in self.parts if p.profile._has_centre)

    def support(self, strength: float, negligible: float) -> RealArray | None:
        """The corners of a box outside which the smooth parts turn the phase negligibly, if any."""
        corners = []
        for block, weight, centre, matrix in self.parts:
            if not isinstance(block, LineProfile):
                return None
            size = np.maximum(*(abs(block._on_line(side * _FADING_RADII)) for side in (1, -1)))
            matters = abs(strength * weight) * len(self.parts) * size > negligible
            if matters[-1]:
                return None
            radius = _FADING_RADII[np.flatnonzero(matters).max(initial=-1) + 1]
            radius = max(radius, 2 * _structure(block, self.on_line)[2])
            extent = radius * np.hypot(*np.linalg.inv(np.reshape(matrix, (2, 2))).T)
            corners += [centre - extent, centre + extent]
        return np.array([np.min(corners, axis=0), np.max(corners, axis=0)]) if corners else None


def potential_of(lens: Lens, on_line: bool) -> Potential:
    return lens._cached(f"potential, {on_line=}", lambda: Potential(lens, on_line))


def _placed_screens(parts: list[Component], on_line: bool) -> list[PlacedScreen]:
    """The screens among the parts. Those whose samples lie at the same places are added."""
    alike: dict[tuple[object, ...], list[tuple[float, Screen]]] = {}
    places = {}
    for block, weight, centre, matrix in parts:
        if isinstance(block, Screen):
            if not on_line:
                block._require_plane()
            key: tuple[object, ...] = (block.samples.shape, block.spacing, centre, matrix)
            alike.setdefault(key, []).append((weight, block))
            places[key] = np.array(centre), np.reshape(matrix, (2, 2)) / block.spacing
    placed = []
    for key, terms in alike.items():
        if len(terms) == 1:
            placed.append(PlacedScreen(terms[0][1]._periodic, terms[0][0], *places[key]))
        else:
            total = np.atleast_2d(sum(weight * screen.samples for weight, screen in terms))
            placed.append(PlacedScreen(Periodic(total), 1.0, *places[key]))
    return placed


@lru_cache(maxsize=64)
def _line_shape(block: Block) -> _core.Shape:
    shape = _core.Shape()
    block._add_to_line(shape, Component(block))
    return shape


@lru_cache(maxsize=64)
def _structure(block: Block, on_line: bool) -> tuple[float, float, float, float]:
    """Four lengths, from a block's complex singularities on a line through its centre.

    They are the width of its core, that of its finest structure, the farthest that fine structure
    lies from the centre, and its whole width. A Gaussian has no singularity, and the width 1.
    """
    if on_line:
        points = _line_shape(block).singularities
    else:
        plane = _core.Plane()
        block._add_to_plane(plane, Component(block))
        points = [z - 1 for z in plane.ray((-1.0, 0.0), 0.0).singularities]
    core = min(map(abs, points), default=1.0)
    finest = min((abs(z.imag) for z in points), default=1.0)
    radius = max((abs(z.real) for z in points if abs(z.real) > abs(z.imag)), default=0.0)
    return (math.inf if on_line else core), finest, radius, max(map(abs, points), default=1.0)
