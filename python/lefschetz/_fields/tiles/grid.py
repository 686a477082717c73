"""The sources of a dense call as a grid of two axes, and the tiles of that grid."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arguments import RealArray
from ..._solve.sources import Sources

KAPPA, X, Y, NU = range(4)
# An axis follows its law if it is off by no more than this share of its largest value.
_ROUNDING = 32 * np.finfo(float).eps


class Axis(NamedTuple):
    """Sources along which some of kappa, x, y and nu change together.

    The first of them leads, and ascends. If that is nu, kappa is a power of it, as in a plasma.
    Otherwise the sources lie on a straight line. An axis of one source changes nothing.
    """

    which: tuple[int, ...]
    columns: tuple[RealArray, ...]
    places: NDArray[np.intp]  # of the sources along the call's own axis

    @property
    def size(self) -> int:
        return self.places.size

    def part(self, chosen: slice) -> Axis:
        return Axis(self.which, tuple(c[chosen] for c in self.columns), self.places[chosen])

    def coordinates(self) -> RealArray:
        """Of each source, from -1 to 1."""
        if not self.which or self.columns[0][0] == self.columns[0][-1]:
            return np.zeros(self.size)
        leader = self.columns[0]
        return np.asarray((leader - leader[0]) * (2 / (leader[-1] - leader[0])) - 1)

    def at(self, t: RealArray) -> list[RealArray]:
        """What the columns are at any coordinates."""
        found = [c[0] + (c[-1] - c[0]) / 2 * (t + 1) for c in self.columns]
        if self.which == (NU, KAPPA):
            found[1] = self._kappa_at(found[0])
        return found

    def _kappa_at(self, nu: RealArray) -> RealArray:
        (lowest, highest), (first, last) = (column[[0, -1]] for column in self.columns)
        power = np.log(last / first) / np.log(highest / lowest) if lowest < highest else 0
        return np.asarray(first * (nu / lowest) ** power)

    def follows_its_law(self) -> bool:
        if self.which == (NU, KAPPA):
            nu, kappa = self.columns
            return bool(np.abs(self._kappa_at(nu) / kappa - 1).max() <= _ROUNDING)
        # The rounding of the leader moves the others too, by this share of their range.
        leader = self.columns[0]
        share = np.abs(leader).max() / (np.ptp(leader) or np.inf)
        return all(
            np.abs(column - law).max() <= _ROUNDING * (np.abs(column).max() + share * np.ptp(law))
            for column, law in zip(self.columns[1:], self.at(self.coordinates())[1:], strict=True)
        )

    def pieces(self, count: int) -> list[Axis]:
        """Up to so many parts of equal width; in nu, of equal ratio."""
        if count == 1 or not self.which:
            return [self]
        leader, spacing = self.columns[0], np.geomspace if NU in self.which else np.linspace
        cuts = np.searchsorted(leader, spacing(leader[0], leader[-1], count + 1)[1:-1], "right")
        ends = itertools.pairwise([0, *cuts.tolist(), self.size])
        return [self.part(slice(first, end)) for first, end in ends if first < end]


class Tile(NamedTuple):
    """The sources of two axes. What neither changes is that of `fixed`."""

    rows: Axis
    columns: Axis
    fixed: tuple[float, ...]

    @property
    def size(self) -> int:
        return self.rows.size * self.columns.size

    def pieces(self, counts: tuple[int, int]) -> list[Tile]:
        pairs = itertools.product(self.rows.pieces(counts[0]), self.columns.pieces(counts[1]))
        return [Tile(rows, columns, self.fixed) for rows, columns in pairs]

    def at(self, u: Any, v: Any) -> RealArray:
        """kappa, x, y and nu along a first axis, at coordinates that broadcast."""
        u, v = np.asarray(u, float), np.asarray(v, float)
        found = np.empty((4, *np.broadcast_shapes(u.shape, v.shape)))
        given: dict[int, RealArray | float] = dict(enumerate(self.fixed))
        for axis, t in ((self.rows, u), (self.columns, v)):
            given.update(zip(axis.which, axis.at(t), strict=True))
        for k, column in given.items():
            found[k] = column
        return found

    def corners(self) -> RealArray:
        """As `at`, with the shape (4, 2, 2)."""
        return self.at([[-1], [1]], [-1, 1])


def as_grid(sources: Sources) -> Tile | None:
    """The whole call as one tile, whose rows and columns give the flat values; if it is one."""
    arrays = sources.arrays
    sharing: dict[tuple[int, ...], list[int]] = {}
    for k in (NU, KAPPA, X, Y):
        if arrays[k].size > 1:
            spanned = tuple(n for n, length in enumerate(arrays[k].shape) if length > 1)
            sharing.setdefault(spanned, []).append(k)
    spans = sorted(sharing)
    if len(spans) not in (1, 2) or (len(spans) == 2 and spans[0][-1] >= spans[1][0]):
        return None
    if math.prod(arrays[sharing[each][0]].size for each in spans) != sources.size:
        return None
    axes = []
    for which in map(sharing.__getitem__, spans):
        if NU in which and (X in which or Y in which):
            return None
        if X in which:  # the one that changes most must lead
            which.sort(key=lambda k: -np.ptp(arrays[k]) if k != KAPPA else 0)
        leader = arrays[which[0]].ravel()
        order = np.argsort(leader, kind="stable")
        axes.append(Axis(tuple(which), tuple(arrays[k].ravel()[order] for k in which), order))
        if not axes[-1].follows_its_law():
            return None
    rows, columns, *_ = *axes, Axis((), (), np.zeros(1, np.intp))
    return Tile(rows, columns, tuple(float(array.flat[0]) for array in arrays))


def factors(points: Any, centre: RealArray) -> RealArray:
    """What multiplies phi, psi, x, y and 1 in the phase at a node, along a last axis.

    `points` holds kappa, x, y and nu. A node's phi and its offset (x, y) from the source are those
    at the `centre`; see the core's `tile.hpp`.
    """
    kappa, x, y = (centre[k] - points[k] for k in (KAPPA, X, Y))
    found = np.empty((5, *np.broadcast_shapes(*(np.shape(each) for each in points))))
    for k, factor in enumerate((1, kappa, x, y, (x * x + y * y) / 2)):
        found[k] = points[NU] * factor
    return np.moveaxis(found, 0, -1)


def mixed_part(tile: Tile, u: RealArray, v: RealArray) -> RealArray:
    """The part of the `factors` on a grid that is no sum of a function of u and one of v."""
    grid = factors(tile.at(np.append(u, 0)[:, None], np.append(v, 0)), tile.at(0, 0))
    from_middle = grid[:, :-1] - grid[:, -1:]
    return np.asarray(from_middle[:-1] - from_middle[-1])
