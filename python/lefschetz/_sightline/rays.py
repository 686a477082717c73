"""The phase of a path through all planes, and the rays, on which it is stationary.

A path has one coordinate in a plane whose sheets vary along one line, and two in any other. The
coordinates y are fixed to the sheets, in Fresnel lengths at 1 MHz, and the straight line is at o.
The phase is f (y - o).P.(y - o) / 2 plus that of each plane.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .sheets import Alike, Indices, Motion, Pixels, Sheet, axes_of, by_sheet, planes_of

_NEWTON_STEPS = 40
_LONGEST_STEP = 0.4  # of the scale of the lens
_CONVERGED = 1e-9  # of that scale: the next step would be its square


class Plane(NamedTuple):
    """Each of the sheets has the argument `matrices[k] @ y + places[k]`."""

    sheets: list[Sheet]
    matrices: list[RealArray]
    places: list[RealArray]
    axes: slice  # which coordinates of a path are its own

    def arguments(self, y: RealArray) -> Iterator[tuple[Sheet, RealArray, RealArray]]:
        for sheet, matrix, place in zip(*self[:3], strict=True):
            yield sheet, matrix, np.dot(y, matrix.T) + place

    def local(self, y: RealArray, f: Any) -> tuple[RealArray, RealArray, RealArray]:
        """The phase, its gradient and its Hessian. `f` broadcasts with all but y's last axis."""
        phase: Any = 0
        gradient: Any = 0
        hessian: Any = 0
        for sheet, matrix, at in self.arguments(y):
            psi, slope, curvature = sheet.local(at)
            radians, (rows, d) = np.asarray(sheet.radians(f)), matrix.shape
            squared = (matrix[:, None, :, None] * matrix[:, None]).reshape(rows * rows, d * d)
            curvature = curvature.reshape(-1, rows * rows) @ squared
            slope = slope.reshape(-1, rows) @ matrix
            phase = phase + radians * psi
            gradient = gradient + radians[..., None] * slope.reshape(y.shape)
            hessian = hessian + radians[..., None, None] * curvature.reshape(*y.shape, d)
        return phase, gradient, hessian

    def scale(self, y: RealArray) -> RealArray:
        """The length over which the phase changes its form."""
        scales = [s.scale(at) / math.hypot(*m[0]) for s, m, at in self.arguments(y)]
        return np.asarray(np.min(scales, axis=0))


class Paths:
    """The planes, for one position of the sheets within each."""

    def __init__(self, planes: list[Plane], stiffness: RealArray) -> None:
        self.planes, self.stiffness, self.dimensions = planes, stiffness, len(stiffness)

    @classmethod
    def through(
        cls, sheets: Sequence[Sheet], pixels: Pixels
    ) -> Iterator[tuple[Paths, Pixels, Indices]]:
        """Each position, with its pixels and their flat indices. Their places are those of o."""
        planes = planes_of(sheets)
        axes = [axes_of(plane) for plane in planes]
        areas = np.repeat([plane[0].area for plane in planes], [len(rows) for rows in axes])
        ratios, directions = areas[:, None] / areas, np.concatenate(axes)
        stiffness = np.linalg.inv(
            np.sqrt(np.minimum(ratios, ratios.T)) * (directions @ directions.T)
        )
        ends = np.cumsum([0, *map(len, axes)])
        cuts = [slice(*ends[j : j + 2]) for j in range(len(planes))]
        matrices = [
            [sheet.matrix @ rows.T * np.sqrt(sheet.area) for sheet in plane]
            for plane, rows in zip(planes, axes, strict=True)
        ]
        places = iter(by_sheet(sheets, pixels.places))
        motions = [
            Motion.of(np.concatenate(each), np.concatenate([next(places) for _ in each]))
            for each in matrices
        ]
        straight = Pixels(pixels.frequencies, np.concatenate([m.shifts for m in motions]))
        for rest, members in Alike(pixels, [row for motion in motions for row in motion.rest]):
            places = iter(by_sheet(sheets, rest))
            placed = [
                Plane(plane, each, [next(places) for _ in plane], cut)
                for plane, each, cut in zip(planes, matrices, cuts, strict=True)
            ]
            some = straight if members.size == pixels.size else straight.take(members)
            yield cls(placed, stiffness), some, members

    def local(self, y: RealArray, f: Any, o: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        """The whole phase, its gradient and its Hessian, for each row of `y`, `f` and `o`."""
        gradient = f[:, None] * ((y - o) @ self.stiffness)
        phase, hessian = (gradient * (y - o)).sum(axis=1) / 2, f[:, None, None] * self.stiffness
        for plane in self.planes:
            own = plane.local(y[:, plane.axes], f)
            phase += own[0]
            gradient[:, plane.axes] += own[1]
            hessian[:, plane.axes, plane.axes] += own[2]
        return phase, gradient, hessian

    def scales(self, y: RealArray) -> RealArray:
        """For each coordinate, that of its plane."""
        scales = np.empty(y.shape)
        for plane in self.planes:
            scales[:, plane.axes] = plane.scale(y[:, plane.axes])[:, None]
        return scales

    def rays_from(
        self, starts: RealArray, f: RealArray, o: RealArray, held: int | None = None
    ) -> RealArray:
        """The rays to which Newton's method leads, or NaN. One coordinate may be `held` still."""
        y, active = starts.copy(), np.arange(len(starts))
        for _ in range(_NEWTON_STEPS):
            _, gradient, hessian = self.local(y[active], f[active], o[active])
            response = holding(inverse(holding(hessian, held, 1)), held, 0)
            step, scales = product(response, gradient), self.scales(y[active])
            length = (np.abs(step) / (scales + 1e-5 * np.abs(y[active]))).max(axis=1)
            y[active] -= (
                step / np.maximum(1, (np.abs(step) / scales).max(axis=1) / _LONGEST_STEP)[:, None]
            )
            if not (active := active[length > _CONVERGED]).size:
                break
        y[active] = np.nan
        return y


def holding(matrices: RealArray, held: int | None, diagonal: float) -> RealArray:
    """Clears the row and the column of a coordinate that is held, in place."""
    if held is not None:
        matrices[:, held] = matrices[:, :, held] = 0
        matrices[:, held, held] = diagonal
    return matrices


def product(matrices: RealArray, vectors: RealArray) -> RealArray:
    return np.asarray(np.einsum("nab,nb->na", matrices, vectors))


def inverse(matrices: RealArray) -> RealArray:
    """The inverse of each matrix, or NaN where there is none."""
    try:
        return np.asarray(np.linalg.inv(matrices), float)
    except np.linalg.LinAlgError:
        is_singular = ~(np.abs(np.linalg.det(matrices)) > 0)[:, None, None]
        inverses = np.linalg.inv(np.where(is_singular, np.eye(matrices.shape[1]), matrices))
        return np.where(is_singular, np.nan, inverses)
