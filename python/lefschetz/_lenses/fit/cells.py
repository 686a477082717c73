"""Fits psi in the plane: a square is divided until one Chebyshev series holds in each cell."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..._base.arguments import ComplexArray, RealArray
from ..quadtree import DEGREE, Quadtree
from .poles import EPSILON

Mask = NDArray[np.bool_]

# The samples reach this far, in half sides, so that no kink can hide between two cells.
OVERLAP = 1.03
_POINTS = chebyshev.chebpts1(DEGREE + 6)
NODES = OVERLAP * _POINTS
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _POINTS.size - 1))
# From a series over the samples to the same polynomial over the cell.
_TO_CELL = np.triu(_TO_SERIES @ chebyshev.chebvander(_POINTS / OVERLAP, _POINTS.size - 1))
_DEGREES = np.add.outer(*[np.arange(_POINTS.size)] * 2)
_IS_KEPT = _DEGREES <= DEGREE
# The error of a cell is taken as this many times the sum of the coefficients that it leaves out.
_MARGIN = 2.0
# Coefficients that have stopped falling are the noise of a formula, if they are within this factor
# of the tolerance. Smaller cells would not help.
_NOISE, _LEVEL = 1e4, 0.5
_BANDS = ((_DEGREES > DEGREE - 6) & _IS_KEPT, (_DEGREES <= DEGREE + 6) & ~_IS_KEPT)
# Below this share of its distance from the origin, rounding moves the samples of a cell.
_FINEST, _SMALLEST = 2.0**-40, 1e-45
_QUARTERS = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / 2
_AT_ONCE = 512  # cells; decides only the memory
# Cells this small surround a singular point. Their Hessian is noise within this many of their half
# sides from it, which are taken as at most the last length.
_SINGULAR, _TIP, _WIDEST_TIP = 1e-8, 1e5, 1e-6
# Rounding blurs their Hessian too, within this many times the root of the size of psi or of x.
_BLURRED = 2e-4
# A series follows structure of about this width, in half sides. Cells are explained by a feature if
# it lies within the second number of half sides.
_WIDTH, _EXPLAINED = 3.0, 16.0
_MOST_CLUSTERS, _RINGS = 50, 4  # of one size of cell; and the features that stand for a wide one


class Cells(NamedTuple):
    """Squares of one size. Their centres are complex numbers x + i y."""

    centres: ComplexArray
    half: float

    def nodes(self) -> tuple[RealArray, RealArray]:
        """The x and the y of each cell's samples, as rows."""
        offsets = self.half * NODES
        return self.centres.real[:, None] + offsets, self.centres.imag[:, None] + offsets

    def gaps(self, half_x: float = 0, half_y: float = 0) -> tuple[RealArray, RealArray]:
        """How far the samples are from a box about the origin, along x and along y."""
        x, y = np.abs([self.centres.real, self.centres.imag]) - OVERLAP * self.half
        return np.maximum(x - half_x, 0), np.maximum(y - half_y, 0)


class Samples(NamedTuple):
    values: RealArray  # [cell, index in x, index in y]
    tolerance: RealArray  # of each cell
    may_be_noisy: bool = True


class Series(NamedTuple):
    coefficients: RealArray
    error: RealArray
    excess: RealArray  # the error over the tolerance; at most 1 where it is noise
    height: RealArray  # the greatest |psi|


class Fit(NamedTuple):
    """Each array but the first has an entry for each cell."""

    is_divided: Mask
    centres: ComplexArray
    halves: RealArray
    series: Series
    features: RealArray

    def lens(self, half: float, error: float, origin: str) -> Quadtree:
        flags = self.is_divided.astype(np.float64)
        has_edge = bool(((self.series.excess > 1) & (self.halves > _SINGULAR)).any())
        coefficients = self.series.coefficients
        return Quadtree(half, flags, coefficients, self.features, error, has_edge, origin)


def series_in(cells: Cells, sample: Callable[[Cells], Samples]) -> Series:
    starts = range(0, cells.centres.size, _AT_ONCE)
    return _joined(
        [_series(sample(Cells(cells.centres[k:][:_AT_ONCE], cells.half))) for k in starts]
    )


def _joined(parts: list[Series]) -> Series:
    return Series(*map(np.concatenate, zip(*parts, strict=True)))


def _series(samples: Samples) -> Series:
    values = samples.values
    height, mean = np.abs(values).max(axis=(1, 2)), values.mean(axis=(1, 2))
    series = _TO_SERIES @ (values - mean[:, None, None]) @ _TO_SERIES.T
    series[:, 0, 0] += mean
    sizes = np.abs(series)
    is_kept = _IS_KEPT & (sizes > EPSILON * height[:, None, None])
    error = _MARGIN * (sizes * ~is_kept).sum(axis=(1, 2)) + 4 * EPSILON * height
    excess = error / np.maximum(samples.tolerance, np.finfo(float).tiny)
    last_kept, first_dropped = (sizes[:, band].mean(axis=1) for band in _BANDS)
    excess[samples.may_be_noisy & (excess < _NOISE) & (first_dropped > _LEVEL * last_kept)] = 1
    return Series((_TO_CELL @ (series * is_kept) @ _TO_CELL.T)[:, _IS_KEPT], error, excess, height)


def fit_cells(
    half: float,
    sample: Callable[[Cells], Samples],
    must_divide: Callable[[Cells], Mask],
    room: Callable[[int, int], int],
) -> Fit:
    """The cells of a square about the origin, from the largest down.

    `room` is given the number of cells sampled so far, and of those that want dividing. It says how
    many may be; the worst go first, and no smaller cell is made better than those that are left.
    """
    cells, floor, sampled = Cells(np.zeros(1, complex), half), 1.0, 0
    flags, leaves, kept = [], [], []
    while cells.centres.size:
        is_divided = must_divide(cells)
        if (free := np.flatnonzero(~is_divided)).size:
            series = series_in(Cells(cells.centres[free], cells.half), sample)
            sampled += free.size
            is_divisible = cells.half > np.maximum(_FINEST * np.abs(cells.centres[free]), _SMALLEST)
            wanted = np.sort(series.excess[is_divisible & (series.excess > floor)])
            if left := wanted.size - min(room(sampled, wanted.size), wanted.size):
                floor = float(wanted[left - 1])
            is_divided[free] = is_rough = is_divisible & (series.excess > floor)
            kept.append(Series(*(column[~is_rough] for column in series)))
        flags.append(is_divided)
        leaves.append(Cells(cells.centres[~is_divided], cells.half))
        quarters = cells.centres[is_divided, None] + cells.half * _QUARTERS
        cells = Cells(quarters.ravel(), cells.half / 2)
    centres = np.concatenate([level.centres for level in leaves])
    halves = np.concatenate([np.full(level.centres.size, level.half) for level in leaves])
    series = _joined(kept)
    features = _features(centres, halves, series.height)
    return Fit(np.concatenate(flags), centres, halves, series, features)


def _features(centres: ComplexArray, halves: RealArray, heights: RealArray) -> RealArray:
    """Rows of x, y, radius and width, which lead the solvers to the smallest cells."""
    rows, distance = [], np.full(halves.size, np.inf)
    for half in np.unique(halves):
        for cluster in _clusters(centres[(halves == half) & (distance > _EXPLAINED * half)], half):
            box = np.array([cluster.real, cluster.imag])
            middle = complex(*(box.min(axis=1) + box.max(axis=1)) / 2)
            middle = middle if abs(middle) > 2 * half else 0j
            radius, width = float(np.abs(cluster - middle).max()), _WIDTH * half
            if radius > _EXPLAINED * half or (half > _SINGULAR and radius > 2 * width):
                width = max(width, radius / (2 * _RINGS))
                rings = [(r, width) for r in np.linspace(0, radius, _RINGS + 1)]
            elif half > _SINGULAR:
                rings = [(0, width)]
            else:
                size = abs(middle) + heights[np.argmin(np.abs(centres - middle))]
                rings = [(max(min(_TIP * half, _WIDEST_TIP), _BLURRED * math.sqrt(size)), 0)]
            rows += [(middle.real, middle.imag, *ring) for ring in rings]
            beyond = np.maximum(np.abs(centres - middle) - radius, 0)
            distance = np.minimum(distance, width + beyond)
    return np.array(rows, np.float64)


def _clusters(centres: ComplexArray, half: float) -> list[ComplexArray]:
    """Groups of cells that touch, or nearly."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    if not (size := centres.size):
        return []
    pairs = KDTree(np.c_[centres.real, centres.imag]).query_pairs(4.1 * half, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    count, labels = csgraph.connected_components(links, directed=False)
    return [centres] if count > _MOST_CLUSTERS else [centres[labels == k] for k in range(count)]
