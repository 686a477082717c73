"""The field as a sum over the images, for sheets that span many Fresnel lengths.

Each image's thimble gives the wave of stationary phase, with its first correction. The size of the
next correction is its error, and `search` adds that of all waves that belong to no image. The phase
and the amplitude of an image are slow functions of the frequency and of the place along a straight
track. So they are found at Chebyshev points of a tile of pixels, and a pixel costs one exponential
for each image. A tile that fails is halved.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .._fourier.transform import EPSILON, cis
from .._solve.solver import Errors
from .rays import Paths, Plane, inverse, product
from .search import Region, Search
from .sheets import Indices, dimensions_of
from .solver import LayerSolver

_MOST_DIMENSIONS = 8  # of a path; the correction costs as their fourth power

_NEGLIGIBLE_SHARE = 1e-3  # of tol
_NEXT_TERM = 10.0  # the second correction over the square of the first, with a margin
_DIFFERENCE_STEP, _DIFFERENCE_ERROR = 5e-4, 1e-4  # over the scale, and over the correction
_ROUNDING = 16 * EPSILON  # for each radian of an image's phase
_NODES = (5, 9, 17, 33)  # along each axis of a tile
# These bound the memory and the time.
_MOST_VALUES, _RAYS_AT_A_TIME, _VALUES_AT_A_TIME = 1 << 23, 1 << 13, 1 << 16
_MOST_FAILED_TILES = 200
_PROBES = 3  # pixels at which the sum is tried first
# In complex exponentials: the cost of a search, of each image in it, and of its wave at a pixel.
_SEARCH_COST, _IMAGE_COST, _WAVE_COST = 1e6, 3e4, 0.2


class _Axis(NamedTuple):
    """The rows of values at which the images are found, and the way from them to the pixels."""

    nodes: RealArray
    weights: RealArray | None = None  # by pixel and node; None if the nodes are the pixels
    tail: RealArray | None = None  # gives the last two Chebyshev coefficients

    @classmethod
    def of(cls, points: RealArray, count: int) -> _Axis:
        """Points that lie on a straight line are interpolated from `count` nodes."""
        spans = np.ptp(points, axis=0)
        along = points[:, spans.argmax()]
        if len(points) <= count or not spans.any():
            return cls(points)
        first, last = points[along.argmin()], points[along.argmax()]
        x = 2 * (along - along.min()) / spans.max() - 1

        def line(x: RealArray) -> RealArray:
            return np.asarray(first + np.outer((x + 1) / 2, last - first))

        if (np.abs(line(x) - points) > 8 * EPSILON * np.abs(points).max(axis=0)).any():
            return cls(points)
        transform = np.asarray(np.linalg.inv(chebvander(chebpts2(count), count - 1)), float)
        return cls(line(chebpts2(count)), chebvander(x, count - 1) @ transform, transform[-2:])

    def error(self, values: RealArray, axis: int) -> RealArray:
        """That of the interpolation along an axis of `values`, for each image."""
        if self.tail is None:
            return np.zeros(len(values))
        return np.asarray(
            np.abs(np.tensordot(self.tail, values, (1, axis))).sum(axis=0).max(axis=1)
        )


class ImageSolver(LayerSolver):
    """A few pixels are tried first. They show whether it meets tol, and at what cost."""

    name = "sum over images"
    planning = _SEARCH_COST

    def refusal(self) -> str | None:
        has_screen = any(sheet.lens._is_periodic for sheet in self.sheets)
        if has_screen or dimensions_of(self.sheets) > _MOST_DIMENSIONS:
            return "They hold a Screen, or too many planes, for a sum over their images."
        if (error := self._trial[1]) <= self.tol:
            return None
        reason = "The images describe the field too poorly, as near a caustic or a narrow clump"
        return f"{reason}: their sum needs a tol of {2 * error:.1g} or more."

    def least_cost(self) -> float:
        images = math.prod(1.0 + len(sheet.features) for sheet in self.sheets)
        return _IMAGE_COST * images

    def cost(self) -> float:
        return _SEARCH_COST + self._trial[0] * (_IMAGE_COST + _WAVE_COST * self.pixels.size)

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        size, done, failures = self.pixels.size, 0, 0
        errors, rounding = np.full(size, np.inf), np.zeros(size)
        for paths, pixels, members in Paths.through(self.sheets, self.pixels):
            f, o, index = pixels.table()
            waiting = [(f, o, members[index])]
            while waiting:
                f, o, index = waiting.pop(0)
                is_last = index.size == 1 or failures >= _MOST_FAILED_TILES
                found = _tile_sum(paths, f, o, self.tol, is_last)
                if found and (is_last or found.error <= self.tol):
                    values[0, index] = found.field()
                    errors[index], rounding[index] = found.error + found.rounding, found.rounding
                    report((done := done + index.size) / size)
                elif not is_last:
                    waiting, failures = waiting + _halves(paths, f, o, index), failures + 1
        return Errors(errors, rounding=rounding)

    @cached_property
    def _trial(self) -> tuple[int, float]:
        """The number of images and the error, at the best of a few pixels."""
        best = 0, math.inf
        for share in (np.arange(min(_PROBES, self.pixels.size)) * 0.382 + 0.5) % 1:
            pixel = self.pixels.take(np.array([int(share * self.pixels.size)]))
            ((paths, straight, _),) = Paths.through(self.sheets, pixel)
            if not (found := _tile_sum(paths, *straight.table()[:2], self.tol, True)):
                break
            if (best := min(best, (found.images, found.error), key=itemgetter(1)))[1] <= self.tol:
                break
        return best


class _Sum(NamedTuple):
    """The waves of a tile."""

    field: Callable[[], ComplexArray]
    images: int
    error: float  # but for the `rounding`
    rounding: float


def _tile_sum(paths: Paths, f: RealArray, o: RealArray, tol: float, is_last: bool) -> _Sum | None:
    """None if the images cannot be followed; or if they miss `tol`, and it is not the last try."""
    places, found = o.reshape(-1, o.shape[-1]), None
    region = Region(np.array([f.min(), f.max()]), np.array([places.min(0), places.max(0)]))
    rays, left_out, _ = Search(paths, region, _NEGLIGIBLE_SHARE * tol, 1 if is_last else tol).run()
    for count in _NODES if len(rays) and left_out < math.inf else ():
        is_table = len(o) == 1
        band = _Axis.of(f, count) if is_table else _Axis(f)
        track = _Axis.of(o[0], count) if is_table else _Axis(o)
        nodes = band.nodes, track.nodes[None] if is_table else o
        if len(rays) * len(band.nodes) * nodes[1].shape[1] > _MOST_VALUES:
            break
        if (waves := _waves(paths, rays, region, *nodes)) is None:
            break
        phases, amplitudes, errors, roundings = waves
        floor, largest = float(roundings.sum(axis=0).max()), amplitudes.max(axis=(1, 2))
        error = left_out + float(errors.sum(axis=0).max()) + 10 * _NEGLIGIBLE_SHARE * tol
        of_nodes = sum(
            axis.error(phases, k) @ largest + axis.error(amplitudes, k).sum()
            for k, axis in ((1, band), (2, track))
        )
        field = partial(_summed, phases, amplitudes, band, track)
        found = _Sum(field, len(rays), error + max(of_nodes - floor / 2, 0), floor)
        if found.error <= tol or of_nodes <= error > tol:
            break
    return found


Tile = tuple[RealArray, RealArray, Indices]


def _halves(paths: Paths, f: RealArray, o: RealArray, index: Indices) -> list[Tile]:
    """A tile is halved along the axis on which the rays change more."""
    places = o.reshape(-1, o.shape[-1])
    motion = (np.ptp(places, axis=0) / paths.scales(places[:: len(places) // 8 + 1])).max()
    if index.shape[1] > 1 and (len(f) == 1 or motion > 2 * math.log(f.max() / f.min())):
        half = index.shape[1] // 2
        return [(f, o[:, cut], index[:, cut]) for cut in (slice(half), slice(half, None))]
    cuts = slice(len(f) // 2, None), slice(len(f) // 2)
    return [(f[cut], o[cut] if len(o) > 1 else o, index[cut]) for cut in cuts]


def _waves(
    paths: Paths, rays: RealArray, region: Region, f: RealArray, o: RealArray
) -> RealArray | None:
    """The phase, amplitude, error and rounding of each image at each node; None if one is lost."""
    shape, size = np.broadcast_shapes(f.shape, o.shape[:-1]), paths.dimensions
    f, o = np.broadcast_to(f, shape).ravel(), np.broadcast_to(o, (*shape, size)).reshape(-1, size)
    middle = np.full(len(rays), math.sqrt(region.frequencies.prod())), region.places.mean(axis=0)
    morse = (np.linalg.eigvalsh(paths.local(rays, *middle)[2]) < 0).sum(axis=1)
    waves, marks = np.empty((4, len(rays) * f.size)), np.empty(len(rays) * f.size)
    mixture = np.sqrt(np.arange(2, 2 + size)) / paths.scales(rays).min(axis=0)
    for first in range(0, marks.size, _RAYS_AT_A_TIME):
        some = np.arange(first, min(first + _RAYS_AT_A_TIME, marks.size))
        image, node = np.divmod(some, f.size)
        y = paths.rays_from(rays[image], f[node], o[node])
        if np.isnan(y).any():
            return None
        phase, _, hessian = paths.local(y, f[node], o[node])
        determinant = np.linalg.det(hessian / f[node, None, None]) / np.linalg.det(paths.stiffness)
        if (np.sign(determinant) != (-1.0) ** morse[image]).any():
            return None
        amplitude, (correction, error) = (
            np.abs(determinant) ** -0.5,
            _correction(paths, y, f[node], hessian),
        )
        bends = np.abs(f[node, None] * (y - o[node]) @ paths.stiffness)
        rounding = 1 + np.abs(phase) + (bends * (np.abs(y) + np.abs(o[node]))).sum(axis=1)
        phase += correction - np.pi / 2 * morse[image]
        waves[:, some] = phase, amplitude, amplitude * error, _ROUNDING * amplitude * rounding
        marks[some] = y @ mixture
    marks = np.sort(marks.reshape(len(rays), -1), axis=0)
    if (np.diff(marks, axis=0) <= 2 * EPSILON * np.abs(marks[1:])).all(axis=1).any():
        return None  # two images have been followed to one
    return waves.reshape(4, len(rays), *shape)


def _correction(
    paths: Paths, y: RealArray, f: RealArray, hessian: RealArray
) -> tuple[RealArray, RealArray]:
    """The phase that the next order of stationary phase adds, and the relative error that is left.

    With G the inverse of the Hessian, and T and Q the third and fourth derivatives, it is
    -Q_abcd G_ab G_cd / 8 + T_abc G_ab G_cd T_def G_ef / 8 + T_abc T_def G_ad G_be G_cf / 12.
    """
    g, (count, size) = inverse(hessian), y.shape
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


def _summed(phases: RealArray, amplitudes: RealArray, band: _Axis, track: _Axis) -> ComplexArray:
    """The sum of the waves at the pixels, from their values by image and node."""
    images, rows, columns = phases.shape
    rows = rows if band.weights is None else len(band.weights)
    columns = columns if track.weights is None else len(track.weights)
    field = np.zeros((rows, columns), complex)
    at_once = max(_VALUES_AT_A_TIME // columns, 1)
    height = max(at_once // images, 1)
    for image in range(0, images, at_once):
        nodes = np.array([a[image : image + at_once].swapaxes(0, 1) for a in (phases, amplitudes)])
        for row in range(0, rows, height):
            cut = slice(row, row + height)
            if band.weights is None:
                values = nodes[:, cut]
            else:
                values = band.weights[cut] @ nodes.reshape(2, nodes.shape[1], -1)
                values = values.reshape(2, -1, *nodes.shape[2:])
            if track.weights is None:
                field[cut] += (values[1] * cis(values[0])).sum(axis=1)
            else:
                waves = cis(values[0] @ track.weights.T).view(float)
                sums = (values[1].swapaxes(1, 2) @ waves).view(complex)
                field[cut] += np.einsum("rnp,pn->rp", sums, track.weights)
    return field
