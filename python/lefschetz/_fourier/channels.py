"""Sorts the sources of a call into channels: sets of positions at one kappa and nu."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._solve.sources import Sources

# Positions are taken as the grid of every x with every y if that has at most this many times as
# many points, or is this small. These decide only the speed.
_SPARSEST_GRID = 2
_SMALL_GRID = 64


class Positions(NamedTuple):
    """Every x with every y, by rows, if `is_grid`; else the pairs (x, y)."""

    x: RealArray
    y: RealArray
    is_grid: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.y.size, self.x.size) if self.is_grid else self.x.shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def mesh(self) -> tuple[RealArray, RealArray]:
        """x and y, in shapes that broadcast to `shape`."""
        return self.x, self.y[:, None] if self.is_grid else self.y

    @property
    def flat(self) -> RealArray:
        """The row of all x and the row of all y."""
        return np.reshape(np.broadcast_arrays(*self.mesh), (2, -1))

    @property
    def box(self) -> RealArray:
        return np.array([[self.x.min(), self.y.min()], [self.x.max(), self.y.max()]])

    def mapped(self, matrix: RealArray, offset: RealArray) -> Positions:
        """matrix @ position + offset, in the same order. Only a diagonal matrix keeps a grid."""
        (a, b), (c, d) = matrix
        if not b and not c:
            return Positions(a * self.x + offset[0], d * self.y + offset[1], self.is_grid)
        x, y = self.mesh
        pairs = np.ravel(a * x + b * y + offset[0]), np.ravel(c * x + d * y + offset[1])
        return Positions(*pairs, is_grid=pairs[0].size == 1)


class Channel(NamedTuple):
    """The sources at one kappa and nu. A grid's axes ascend, and hold no value twice."""

    kappa: float
    nu: float  # not negative
    is_conjugate: bool  # the nu that was asked for is negative
    positions: Positions
    members: NDArray[np.intp] | slice  # where the sources stand in the call's flat arrays
    lookup: NDArray[np.intp] | slice  # where they stand among the flattened positions

    @property
    def strength(self) -> float:
        """The wave behind the lens is exp(i strength psi)."""
        return -self.nu * self.kappa

    def store(
        self, field: ComplexArray, error: RealArray, values: ComplexArray, errors: RealArray
    ) -> None:
        """Copies the rows of results at the positions into the call's arrays."""
        found = field.reshape(len(field), -1)[:, self.lookup]
        if self.is_conjugate:
            found = found.conj()
            found[4:] *= -1  # the derivative in nu
        error = error.reshape(len(error), -1)
        values.reshape(len(field), -1)[:, self.members] = found
        errors.reshape(len(field), -1)[:, self.members] = (
            error if error.shape[1] == 1 else error[:, self.lookup]
        )


def channels(sources: Sources) -> list[Channel]:
    """All sources of the call, by their kappa and nu."""
    return [
        Channel(kappa, abs(nu), nu < 0, positions, members, lookup)
        for kappa, nu, members, (positions, lookup) in _split(sources)
    ]


def fewest_channels(sources: Sources) -> int:
    """A quick estimate of how many channels there are, which is not too high."""
    return max(
        np.unique(sources.arrays[k]).size if sources.arrays[k].size > 1 else 1 for k in (0, 3)
    )


_Layout = tuple[Positions, NDArray[np.intp] | slice]


def _split(sources: Sources) -> Iterator[tuple[float, float, NDArray[np.intp] | slice, _Layout]]:
    kappa, x, y, nu = sources.arrays
    if sources.is_map:
        yield kappa.item(), nu.item(), slice(None), _layout(x, y, sources.shape)
        return
    outer = np.broadcast_shapes(kappa.shape, nu.shape)
    if all(length == 1 or x.shape[k] == y.shape[k] == 1 for k, length in enumerate(outer)):
        # Every channel has the same positions, as in a dynamic spectrum.
        inner = tuple(1 if m > 1 else n for m, n in zip(outer, sources.shape, strict=True))
        layout, indices = _layout(x, y, inner), np.arange(sources.size).reshape(sources.shape)
        kappa, nu = np.broadcast_arrays(kappa, nu)
        for index in np.ndindex(outer):
            cut = tuple(i if m > 1 else slice(None) for i, m in zip(index, outer, strict=True))
            yield float(kappa[index]), float(nu[index]), np.ravel(indices[cut]), layout
        return
    for (one_kappa, one_nu), members in groups([sources.kappa, sources.nu], sources.size):
        x, y = (c if c.size == 1 else c[members] for c in (sources.x, sources.y))
        yield one_kappa, one_nu, members, _layout(x, y, members.shape)


def _layout(x: RealArray, y: RealArray, shape: tuple[int, ...]) -> _Layout:
    """The positions of x and y, which broadcast to `shape`, and where each stands among them."""
    size = math.prod(shape)
    (xs, columns), (ys, rows) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if xs.size * ys.size > max(_SPARSEST_GRID * size, _SMALL_GRID):
        pairs = (np.broadcast_to(array, shape).ravel() for array in (x, y))
        return Positions(next(pairs), next(pairs), False), slice(None)
    is_plain = (
        x.size == xs.size == shape[-1] == x.shape[-1]
        and y.size * x.size == size
        and y.shape[-1] == 1
    )
    if is_plain and np.array_equal(x.ravel(), xs) and np.array_equal(y.ravel(), ys):
        return Positions(xs, ys, True), slice(None)
    lookup = np.broadcast_to(rows.reshape(y.shape) * xs.size + columns.reshape(x.shape), shape)
    lookup = lookup.ravel()
    is_in_order = size == xs.size * ys.size and bool((lookup[1:] > lookup[:-1]).all())
    return Positions(xs, ys, True), slice(None) if is_in_order else lookup
