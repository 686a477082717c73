"""A lens as the Fourier solvers see it: psi on grids, and where it has fine structure."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import RealArray
from .._lenses.features import Features
from .._lenses.gravity import Shear
from .._lenses.lens import Lens, terms_of
from .._lenses.line import line_shape
from .._lenses.periodic import Periodic
from .._lenses.plane import plane_of
from .._lenses.screen import Screen, screens_in
from .._solve.far_hessian import FarHessian
from .channels import Box

_FADING_RADII = np.geomspace(0.1, 1e4, 200)  # in widths, at which psi is tested for having faded
_ACROSS_RING = np.linspace(-1.5, 1.5, 7)  # in widths, where the height of a feature is measured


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
    def slope(self) -> float:
        """About the steepest along x, from its root mean square."""
        return 2 * abs(self.weight * float(self.matrix[0, 0])) * self.function.roughness[0]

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

    def own_band(self, strength: float, depth: float, *, at_least: bool = False) -> RealArray:
        """The bandwidths of the wave behind it, along the two axes of its samples.

        If `at_least`, they are a quick estimate from below.
        """
        bandwidth = self.function.least_bandwidth if at_least else self.function.bandwidth
        return np.array([bandwidth(axis, abs(strength * self.weight), depth) for axis in (1, 0)])


class Potential:
    """The sum of some screens and of the other parts, which are called smooth.

    On a line, y is ignored.
    """

    def __init__(self, lens: Lens, on_line: bool) -> None:
        self.on_line, self.dimensions = on_line, 1 if on_line else 2
        self.parts = [part for part in lens._parts() if not part.profile._terms.is_periodic]
        self.screens = _placed_screens(lens, on_line) if lens._is_periodic else []
        self.screens_height = sum(s.height + abs(s.weight * s.function.mean) for s in self.screens)
        if on_line:
            self.line = terms_of(self.parts).on_line() if self.screens else line_shape(lens)
            self.line.refuse_real_poles(-np.inf, np.inf)
        else:
            self.plane = terms_of(self.parts).in_plane() if self.screens else plane_of(lens)

    @cached_property
    def plane(self) -> _core.Plane:
        """The smooth parts. On a line it is only the parabola that they tend to."""
        if any(self.line.polynomial[3:]):
            raise ValueError("Beside a Screen, a lens may grow no faster than x^2.")
        square = [*self.line.polynomial, 0, 0, 0][2]
        return Shear(-square, 0, -square)._terms.in_plane()

    def smooth(self, x: RealArray, y: RealArray) -> RealArray:
        """The smooth parts' psi[grid, j, i] at (x[grid, i], y[grid, j])."""
        if not self.on_line:
            return _core.plane_on_grids(self.plane, x, y)
        return np.broadcast_to(_core.line_at(self.line, x)[:, None], (*y.shape, x.shape[1]))

    def _smooth_at(self, points: RealArray) -> RealArray:
        """The same at points whose last axis holds x and y."""
        x, y = points.reshape(-1, 2).T
        return self.smooth(x[:, None], y[:, None]).reshape(points.shape[:-1])

    def rough(self, x: RealArray, y: RealArray) -> RealArray:
        """The same for the screens, of which there must be one at least."""
        first, *others = (screen.on_grids(x, y) for screen in self.screens)
        return sum(others, first)

    def whole(self, x: RealArray, y: RealArray) -> RealArray:
        return self.smooth(x, y) + self.rough(x, y) if self.screens else self.smooth(x, y)

    def screens_band(self, strength: float, depth: float, *, at_least: bool = False) -> RealArray:
        """The bandwidths along x and y of the wave behind the screens."""
        bands = (
            s.own_band(strength, depth, at_least=at_least) @ np.abs(s.matrix) for s in self.screens
        )
        return sum(bands, np.zeros(2))

    def band_on_line(self, strength: float, depth: float) -> float:
        """The wavenumber past which the whole wave is below exp(-depth), if `is_at_most_linear`."""
        smooth = self.strip.band(strength, depth) if self.parts else 0.0
        return float(self.screens_band(strength, depth)[0] + smooth)

    @cached_property
    def strip(self) -> _core.Strip:
        return _core.Strip(self.line)

    @cached_property
    def layout(self) -> _core.Layout:
        return _core.Layout(self.plane)

    @property
    def is_at_most_linear(self) -> bool:
        """Whether a lens on a line grows no faster than x."""
        return self.line.growth <= 1

    @cached_property
    def height(self) -> float:
        """About the largest |psi| near the lens."""
        smooth = np.abs(self._smooth_at(self.features.centres)).max(initial=0)
        return self.screens_height + float(smooth)

    @cached_property
    def far_curvature(self) -> RealArray:
        """The Hessian that psi tends to, far from the lens."""
        xx, xy, yy = self.plane.far_curvature
        return np.array([[xx, xy], [xy, yy]])

    def far_hessian(self, kappa: float) -> FarHessian:
        """That of the phase."""
        return FarHessian(self.plane, kappa)

    @cached_property
    def has_quadratic(self) -> bool:
        return any(self.plane.far_curvature) or any(self.plane.far_tangent)

    @property
    def is_periodic(self) -> bool:
        """Whether it is one screen, with at most a shear."""
        return len(self.screens) == 1 and not any(p.profile._has_centre for p in self.parts)

    @cached_property
    def features(self) -> Features:
        rows = _core.features_on_line(self.line) if self.on_line else self.plane.features()
        return Features(rows)

    def heights(self, features: Features) -> RealArray:
        """About how much psi changes across each, beyond a parabola."""
        radii = features.radii[:, None] + features.widths[:, None] * _ACROSS_RING
        psi = self._smooth_at(features.outward(0, radii))
        return np.asarray(np.abs(np.diff(psi, 3)).max(axis=1))

    def support(self, strength: float, negligible: float) -> Box | None:
        """A box outside which the smooth parts turn the phase negligibly, if any."""
        if not len(self.features) or self.plane.has_mass:
            return None
        points, tails = self._tails
        matters = abs(strength) * tails > negligible
        if matters[..., -1].any() or not matters.any():
            return None
        beyond = points[..., 1:, :][matters[..., :-1]]
        return list(zip(beyond.min(axis=0).tolist(), beyond.max(axis=0).tolist(), strict=True))

    @cached_property
    def _tails(self) -> tuple[RealArray, RealArray]:
        """Rows of points that lead away from each feature, and |psi| there."""
        features = self.features
        widths = np.where(features.widths > 0, features.widths, 1)
        radii = np.c_[0 * widths, features.radii[:, None] + widths[:, None] * _FADING_RADII]
        points = np.array([features.outward(k, side * radii) for k in (0, 1) for side in (1, -1)])
        return points, np.abs(self._smooth_at(points))


def potential_of(lens: Lens, on_line: bool) -> Potential:
    return lens._cached(f"potential, {on_line=}", lambda: Potential(lens, on_line))


def _placed_screens(lens: Lens, on_line: bool) -> list[PlacedScreen]:
    """The screens among the parts. Those whose samples lie at the same places are added."""
    alike: dict[tuple[object, ...], list[tuple[float, Screen]]] = {}
    places = {}
    for block, (_, weight, centre, matrix) in screens_in(lens):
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
