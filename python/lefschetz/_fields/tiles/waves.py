"""The field on a tile as a sum of waves, from the nodes of one contour or surface.

Nodes whose phases change alike across the tile form a group: one thimble, or a few that merge.
With the phase of the group taken out, its integral is a slow function, and a short Chebyshev
series in the two axes. The singular value decomposition turns that into a few products of a
function of the row and one of the column. So the field of all groups is one matrix product.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ... import _core
from ..._base.arguments import ComplexArray, RealArray
from ..._calls.threads import Threads
from .grid import NU, Axis, Tile, factors, mixed_part

Indices = NDArray[np.intp]

# Shares of the tolerance: for nodes that are dropped, for the series, and for dropped products.
_FOR_NODES, _FOR_SERIES, _FOR_PRODUCTS = 0.1, 0.5, 0.4
# These decide only the speed. Across half a tile, the phases in a group differ by no more than the
# first, in radians, and have no gap wider than the second.
_WIDEST_GROUP, _WIDEST_GAP = 24.0, 3.0
_MOST_SAMPLES = 72  # along an axis
_TERMS_AT_ONCE, _ELEMENTS_AT_ONCE, _SOURCES_AT_ONCE = 1024, 1 << 19, 4096
_EPSILON = float(np.finfo(float).eps)


class Waves(NamedTuple):
    """Each term is the wave of its group times one Chebyshev series for each axis."""

    tile: Tile
    slopes: RealArray  # of each group: what the `factors` multiply in its phase
    groups: Indices  # of each term, ascending
    series: tuple[ComplexArray, ComplexArray]  # by degree and term
    truncation: float
    rounding: float
    l1_norm: float  # the sum of the moduli of the nodes, at the centre of the tile

    def fill(self, values: ComplexArray, report: Callable[[float], None]) -> None:
        """Writes the field at the tile's places in `values`, which has the call's two axes."""
        axes, long = self.tile[:2], int(self.tile.columns.size > self.tile.rows.size)
        values = values.T if long else values
        coordinates, across = axes[long].coordinates(), axes[1 - long]
        for first in range(0, max(self.groups.size, 1), _TERMS_AT_ONCE):
            terms = slice(first, first + _TERMS_AT_ONCE)
            short = self._along(1 - long, across, across.coordinates(), terms).T
            step = min(_ELEMENTS_AT_ONCE // max(*short.shape), _SOURCES_AT_ONCE)
            for start in range(0, coordinates.size, step):
                some = axes[long].part(slice(start, start + step))
                field = self._along(long, some, coordinates[start : start + step], terms) @ short
                place = block_of(some.places, across.places)
                values[place] = values[place] + field if first else field
                report(start / coordinates.size)

    def _along(self, which: int, axis: Axis, t: RealArray, terms: slice) -> ComplexArray:
        """One axis's factor of some terms, by source and term."""
        centre, series = self.tile.at(0, 0), np.ascontiguousarray(self.series[which][:, terms])
        given = dict(zip(axis.which, axis.columns, strict=True))
        own = factors([given.get(k, centre[k : k + 1]) for k in range(4)], centre)
        groups, index = np.unique(self.groups[terms], return_inverse=True)
        phases = (own - factors(centre, centre) if which else own) @ self.slopes[groups].T
        found = (chebyshev.chebvander(t, len(series) - 1) @ series.view(float)).view(complex)
        waves = _core.wave_behind(phases, 1.0).reshape(phases.shape)
        found *= waves if groups.size == index.size else waves.take(index, axis=1)
        return np.asarray(found)


def waves_on(
    tile: Tile, nodes: ComplexArray, dimensions: int, tol: float, threads: Threads
) -> Waves | None:
    """From the nodes of `_core.tile_rule`. None if the slow functions are not slow enough."""
    centre, corners = tile.at(0, 0), tile.corners()
    ends = factors(corners, centre)[..., :4]

    def prefactor(nu: RealArray) -> ComplexArray:
        return np.asarray((nu / (2j * np.pi)) ** (dimensions / 2))

    # The logarithm of a node's modulus is linear in kappa and beta, and in nu.
    depth = np.min((ends / corners[NU, ..., None]).reshape(4, 4) @ nodes[:, 1:].imag.T, axis=0)
    nu = np.where(depth > 0, corners[NU].min(), corners[NU].max())
    sizes = np.abs(nodes[:, 0]) * abs(prefactor(corners[NU].max())) * np.exp(-nu * depth)
    kept, dropped = all_but_smallest(sizes, _FOR_NODES * tol)
    if not (kept.size and np.isfinite(sizes.sum())):
        return None
    directions = np.array([ends[1] - ends[0], ends[:, 1] - ends[:, 0]]).mean(axis=1) / 2
    order, starts = _grouped(directions @ nodes[kept, 1:].real.T)
    weights, slopes, sizes = nodes[kept[order], 0], nodes[kept[order], 1:], sizes[kept[order]]
    counts = np.diff(starts, append=sizes.size)
    means = np.add.reduceat(slopes.real * sizes[:, None], starts)
    means /= np.add.reduceat(sizes, starts)[:, None]
    at_centre = np.abs(weights * prefactor(centre[NU])) * np.exp(-centre[NU] * slopes[:, 0].imag)
    slopes -= np.repeat(means, counts, axis=0)
    means = np.column_stack([means, np.ones(len(means))])

    def slow_functions(u: RealArray, v: RealArray) -> ComplexArray:
        points = tile.at(u[:, None], v)
        each = factors(points, centre).reshape(-1, 5)[:, :4]
        sums = _core.wave_sums(weights, slopes, starts + counts, each, *threads)
        turns = np.exp(1j * np.moveaxis(mixed_part(tile, u, v) @ means.T, -1, 0))
        return np.asarray(sums.reshape(turns.shape) * turns * prefactor(points[NU]))

    edges = np.array([-1.0, 1.0])
    mixed = np.repeat(np.abs(mixed_part(tile, edges, edges) @ means.T).max(axis=(0, 1)), counts)
    shape = [
        _samples_for(np.abs(slopes @ direction) + mixed, sizes, tol) if axis.which else 1
        for axis, direction in zip(tile[:2], directions, strict=True)
    ]
    if (found := _series(slow_functions, shape, _FOR_SERIES * tol)) is None:
        return None
    left, singular, right = np.linalg.svd(found[0], full_matrices=False)
    bounds = singular * np.abs(left).sum(axis=1) * np.abs(right).sum(axis=2)
    terms, unused = all_but_smallest(bounds.ravel(), _FOR_PRODUCTS * tol)
    groups, k = np.divmod(terms, singular.shape[1])
    series = (left[groups, :, k] * singular[groups, k, None]).T, right[groups, k].T
    phases = np.abs(means) @ np.abs(factors(corners, centre)).max(axis=(0, 1))
    rounding = _EPSILON * float(np.linalg.norm((4 + phases) * bounds.sum(axis=1)))
    truncation = dropped + found[1] + unused
    return Waves(tile, means, groups, series, truncation, rounding, float(at_centre.sum()))


def all_but_smallest(sizes: RealArray, allowed: float) -> tuple[Indices, float]:
    """The indices that are left without the smallest sizes, and the sum of those."""
    order = np.argsort(sizes)
    sums = np.cumsum(sizes[order])
    count = int(np.searchsorted(sums, allowed))
    return np.sort(order[count:]), float(sums[count - 1]) if count else 0.0


def _grouped(rates: RealArray) -> tuple[Indices, Indices]:
    """An order of the nodes, and where each group starts. `rates` has a row for each axis."""
    order, is_first = np.arange(rates.shape[1]), np.arange(rates.shape[1]) == 0
    for rate in rates[np.argsort(-np.ptp(rates, axis=1))]:
        order = order[np.lexsort((rate[order], np.cumsum(is_first)))]
        ascending = rate[order]
        is_first[1:] |= np.diff(ascending) > _WIDEST_GAP
        starts, run = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        beyond = ascending - ascending[starts][run]
        width = 1e-9 + np.maximum.reduceat(beyond, starts) * (1 + 1e-9)
        pieces = np.floor(beyond * (np.ceil(width / _WIDEST_GROUP) / width)[run])
        is_first[1:] |= np.diff(pieces) != 0
    return order, np.flatnonzero(is_first)


def _samples_for(rates: RealArray, sizes: RealArray, tol: float) -> int:
    """Enough to resolve waves exp(i rate t), whose n-th coefficients are 2 (rate / 2)^n / n!."""
    terms = 2 * sizes
    for degree in range(1, _MOST_SAMPLES):
        terms *= rates * (0.5 / degree)
        if terms.sum() < _FOR_SERIES * tol / 4:
            return max(degree + 2, 4)
    return _MOST_SAMPLES + 1


def _series(
    function: Callable[[RealArray, RealArray], ComplexArray], shape: list[int], tol: float
) -> tuple[ComplexArray, float] | None:
    """The Chebyshev coefficients by group and two degrees, and the error of all series."""
    while max(shape) <= _MOST_SAMPLES:
        (u, in_u), (v, in_v) = map(chebyshev_transform, shape)
        found = in_u @ function(u, v) @ in_v.T
        moduli = np.abs(found).sum(axis=0)
        tails = [
            float(last.sum()) if count > 1 else 0.0
            for count, last in zip(shape, (moduli[-2:], moduli[:, -2:]), strict=True)
        ]
        if not np.isfinite(sum(tails)):
            break
        if sum(tails) <= tol:
            return found, sum(tails)
        shape = [
            n + 2 + n // 3 if tail > tol / 2 else n for n, tail in zip(shape, tails, strict=True)
        ]
    return None


@cache
def chebyshev_transform(count: int) -> tuple[RealArray, RealArray]:
    """Chebyshev's points, and the matrix that takes values there to coefficients."""
    t = chebyshev.chebpts1(count)
    matrix = chebyshev.chebvander(t, count - 1).T * (2 / count)
    matrix[0] /= 2
    return t, np.asarray(matrix, float)


def block_of(rows: Indices, columns: Indices) -> tuple[slice | Indices, ...]:
    """An index of these rows and columns. Slices are far quicker, and are taken where they do."""
    first, second = (
        slice(each[0], each[-1] + 1) if (np.diff(each) == 1).all() else each
        for each in (rows, columns)
    )
    is_fancy = not isinstance(first, slice) and not isinstance(second, slice)
    return np.ix_(rows, columns) if is_fancy else (first, second)
