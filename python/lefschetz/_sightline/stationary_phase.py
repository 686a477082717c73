"""The wave that a ray brings, by stationary phase with its first correction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .._fourier.transform import EPSILON
from .rays import Paths, Plane, holding, inverse, product

_NEXT_TERM = 10.0  # the second correction over the square of the first, with a margin
_DIFFERENCE_STEP, _DIFFERENCE_ERROR = 5e-4, 1e-4  # over the scale, and over the correction
_ROUNDING = 16 * EPSILON  # for each radian of a ray's phase
_RAYS_AT_A_TIME = 1 << 12  # memory and speed only


class Waves(NamedTuple):
    """Each member is indexed by ray and node. Where a ray is lost, they are NaN."""

    y: RealArray
    phase: RealArray
    amplitude: RealArray
    error: RealArray  # relative to the amplitude, as is the rounding
    rounding: RealArray
    morse: RealArray  # the number of directions in which the phase has a maximum
    slope: RealArray  # of the phase along the coordinate that is held


def waves_from(
    paths: Paths, starts: RealArray, f: RealArray, o: RealArray, held: int | None = None
) -> Waves:
    """Follows each of the `starts` to each node, which is a row of `f` and of `o`.

    If a coordinate is `held`, the phase is stationary only in the others. The wave is then that for
    each unit of this coordinate, but for the factor 1 / sqrt(2 pi i).
    """
    size, parts = len(starts) * f.size, []
    for first in range(0, size, _RAYS_AT_A_TIME):
        ray, node = np.divmod(np.arange(first, min(first + _RAYS_AT_A_TIME, size)), f.size)
        y = paths.rays_from(starts[ray], f[node], o[node], held)
        is_lost = np.isnan(y).any(axis=1)
        y[is_lost] = starts[ray[is_lost]]
        parts.append(_waves_at(paths, y, f[node], o[node], held))
        for column in parts[-1]:
            column[is_lost] = np.nan
    columns = map(np.concatenate, zip(*parts, strict=True))
    return Waves._make(c.reshape(len(starts), f.size, *c.shape[1:]) for c in columns)


def _waves_at(paths: Paths, y: RealArray, f: RealArray, o: RealArray, held: int | None) -> Waves:
    phase, gradient, hessian = paths.local(y, f, o)
    hessian = np.nan_to_num(holding(hessian, held, 1))
    morse = (np.linalg.eigvalsh(hessian) < 0).sum(axis=1).astype(float)
    determinant = np.linalg.det(hessian / f[:, None, None]) / np.linalg.det(paths.stiffness)
    correction, error = _correction(paths, y, f, holding(inverse(hessian), held, 0))
    bends = np.abs(f[:, None] * (y - o) @ paths.stiffness)
    rounding = _ROUNDING * (1 + np.abs(phase) + (bends * (np.abs(y) + np.abs(o))).sum(axis=1))
    phase += correction - np.pi / 2 * morse
    return Waves(y, phase, abs(determinant) ** -0.5, error, rounding, morse, gradient[:, held or 0])


def _correction(
    paths: Paths, y: RealArray, f: RealArray, g: RealArray
) -> tuple[RealArray, RealArray]:
    """The phase that the next order of stationary phase adds, and the relative error that is left.

    With G the inverse of the Hessian, and T and Q the third and fourth derivatives, it is
    -Q_abcd G_ab G_cd / 8 + T_abc G_ab G_cd T_def G_ef / 8 + T_abc T_def G_ad G_be G_cf / 12.
    """
    count, size = y.shape
    third, traced = np.zeros((count, size, size, size)), np.zeros((count, size))
    quartic, bound, width = np.zeros((3, count))
    for plane in paths.planes:
        own, scale = plane.axes, plane.scale(y[:, plane.axes])
        t, q = _higher_derivatives(plane, y[:, own], f, _DIFFERENCE_STEP * scale)
        block = g[:, own, own]
        third[:, own, own, own], traced[:, own] = t, np.einsum("nabc,nab->nc", t, block)
        quartic -= np.einsum("nabcd,nab,ncd->n", q, block, block) / 8
        largest = np.abs(block).max(axis=(1, 2))
        steepness = np.abs(q).max(axis=(1, 2, 3, 4)) + np.abs(t).max(axis=(1, 2, 3)) / scale
        bound += steepness * largest**2 / 4
        width += (steepness * largest**2 > EPSILON) * largest / scale**2
    turned = third
    for _ in range(3):
        turned = (turned.reshape(count, -1, size) @ g).reshape(third.shape).transpose(0, 3, 1, 2)
    terms = (traced * product(g, traced)) / 8, (turned * third).reshape(count, -1) / 12
    bound += sum(np.abs(term).sum(axis=1) for term in terms)
    correction = quartic + sum(term.sum(axis=1) for term in terms)
    error = bound * (_NEXT_TERM * (bound + width) + _DIFFERENCE_ERROR)
    return correction / (1 + bound**4), np.minimum(error, 3 + bound)


def _higher_derivatives(
    plane: Plane, y: RealArray, f: RealArray, step: RealArray
) -> tuple[RealArray, RealArray]:
    """The third and fourth derivatives of a plane's phase, from differences of its Hessian."""
    d, step = y.shape[1], step[:, None]
    ways = np.concatenate([np.zeros((1, d)), np.eye(d), -np.eye(d)])
    hessians = plane.local(y + ways[:, None] * step, f)[2].reshape(len(ways), len(y), -1)
    # These hold the derivatives along each axis of the Hessian's xx, xy, yx and yy.
    first = (hessians[1 : 1 + d] - hessians[1 + d :]) / (2 * step)
    second = (hessians[1 : 1 + d] + hessians[1 + d :] - 2 * hessians[0]) / step**2
    # A derivative depends only on how many of its indices are y.
    third = np.c_[first[0][:, [0, 1, 3] if d == 2 else [0]], first[-1][:, -1:]]
    fourth = np.c_[second[0][:, [0, 1, 3] if d == 2 else [0]], second[-1][:, -2:]]
    return third[:, np.indices((d,) * 3).sum(axis=0)], fourth[:, np.indices((d,) * 4).sum(axis=0)]
