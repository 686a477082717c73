"""Sorts the sources of a call into channels: sets of positions at one kappa and nu."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._solve.sources import Sources, span
from .transform import EPSILON

Box = Sequence[Sequence[float]]  # the two ends along x, and along y

# Positions are taken as the grid of every x with every y if that has at most this many times as
# many points, or is this small. These decide only the speed.
_SPARSEST_GRID = 2
_SMALL_GRID = 64


class Positions:
    """Every x with every y, by rows, if `is_grid`; else the pairs (x, y). Axes are in order."""

    def __init__(self, x: RealArray, y: RealArray, is_grid: bool) -> None:
        self.x, self.y, self.axes, self.is_grid = x, y, (x, y), is_grid
        self.shape = (y.size, x.size) if is_grid else x.shape
        self.size = math.prod(self.shape)

    @cached_property
    def unevenness(self) -> list[float]:
        """How far the values along each axis depart from even steps."""
        return [
            float(np.abs(a[0] + _mean_step(a) * np.arange(float(a.size)) - a).max())
            if self.is_grid and a.size > 1
            else math.inf
            for a in self.axes
        ]

    @cached_property
    def spacings(self) -> list[float | None]:
        """The step along each axis of a grid, if its steps are even but for rounding."""
        return [
            _mean_step(axis) if uneven <= 4 * EPSILON * max(-low, high) and low < high else None
            for axis, uneven, (low, high) in zip(self.axes, self.unevenness, self.box, strict=True)
        ]

    @property
    def mesh(self) -> tuple[RealArray, RealArray]:
        """x and y, in shapes that broadcast to `shape`."""
        return self.x, self.y[:, None] if self.is_grid else self.y

    @cached_property
    def box(self) -> Box:
        if not self.is_grid:
            return span(self.x), span(self.y)
        return [sorted((axis.item(0), axis.item(-1))) for axis in self.axes]

    def mapped(self, matrix: RealArray, offset: RealArray) -> Positions:
        """matrix @ position + offset, in the same order. Only a diagonal matrix keeps a grid."""
        (a, b), (c, d) = matrix
        if not b and not c:
            return Positions(a * self.x + offset[0], d * self.y + offset[1], self.is_grid)
        x, y = self.mesh
        pairs = np.ravel(a * x + b * y + offset[0]), np.ravel(c * x + d * y + offset[1])
        return Positions(*pairs, is_grid=pairs[0].size == 1)


def _mean_step(axis: RealArray) -> float:
    return float(axis.item(-1) - axis.item(0)) / (axis.size - 1)


class Channel(NamedTuple):
    """The sources at one kappa and nu. A grid's axes ascend, and hold no value twice."""

    kappa: float
    signed_nu: float
    positions: Positions
    lookup: NDArray[np.intp] | slice  # where the sources stand among the flattened positions
    members: NDArray[np.intp] | slice  # and where in the call's flat arrays

    @property
    def nu(self) -> float:
        """The solvers take a positive nu. A negative one gives the conjugate."""
        return abs(self.signed_nu)

    @property
    def strength(self) -> float:
        """The wave behind the lens is exp(i strength psi)."""
        return -self.nu * self.kappa

    def store(
        self, field: ComplexArray, error: RealArray, values: ComplexArray, errors: RealArray
    ) -> None:
        """Copies the rows of results at the positions into the call's arrays."""
        found = field.reshape(len(field), -1)[:, self.lookup]
        if self.signed_nu < 0:
            found = found.conj()
            found[4:5] *= -1  # the derivative in nu
        error = error.reshape(len(error), -1)
        values[:, self.members] = found
        errors[:, self.members] = error if error.shape[1] == 1 else error[:, self.lookup]


def channels(sources: Sources) -> list[Channel]:
    """All sources of the call, by their kappa and nu."""
    kappa, x, y, nu = sources.arrays
    if sources.is_map:
        return [Channel(kappa.item(), nu.item(), *_layout(x, y, sources.shape), slice(None))]
    outer, found = np.broadcast_shapes(kappa.shape, nu.shape), []
    if all(length == 1 or x.shape[k] == y.shape[k] == 1 for k, length in enumerate(outer)):
        # Every channel has the same positions, as in a dynamic spectrum.
        inner = tuple(1 if m > 1 else n for m, n in zip(outer, sources.shape, strict=True))
        layout, indices = _layout(x, y, inner), np.arange(sources.size).reshape(sources.shape)
        kappa, nu = np.broadcast_arrays(kappa, nu)
        for index in np.ndindex(outer):
            cut = tuple(i if m > 1 else slice(None) for i, m in zip(index, outer, strict=True))
            found.append(
                Channel(float(kappa[index]), float(nu[index]), *layout, indices[cut].ravel())
            )
        return found
    for (one_kappa, one_nu), members in groups([sources.kappa, sources.nu], sources.size):
        x, y = (c if c.size == 1 else c[members] for c in (sources.x, sources.y))
        found.append(Channel(one_kappa, one_nu, *_layout(x, y, members.shape), members))
    return found


def _layout(
    x: RealArray, y: RealArray, shape: tuple[int, ...]
) -> tuple[Positions, NDArray[np.intp] | slice]:
    """The positions of x and y, which broadcast to `shape`, and where each stands among them."""
    size, xs, ys = math.prod(shape), x.ravel(), y.ravel()
    is_plain = x.size == shape[-1] == x.shape[-1] and y.size * x.size == size and y.shape[-1] == 1
    if is_plain and (xs[1:] > xs[:-1]).all() and (ys[1:] > ys[:-1]).all():
        return Positions(xs, ys, True), slice(None)
    (xs, columns), (ys, rows) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if xs.size * ys.size > max(_SPARSEST_GRID * size, _SMALL_GRID):
        xs, ys = (np.broadcast_to(array, shape).ravel() for array in (x, y))
        return Positions(xs, ys, False), slice(None)
    lookup = rows.reshape(y.shape) * xs.size + columns.reshape(x.shape)
    return Positions(xs, ys, True), np.broadcast_to(lookup, shape).ravel()
