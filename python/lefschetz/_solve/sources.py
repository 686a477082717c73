"""The points at which the field in the plane is wanted."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import RealArray
from .._calls.broadcast import column
from .._lenses.plane import Position


class Sources:
    """Values of kappa, beta_x, beta_y and nu, in the shape of the call and as flat columns.

    Attributes
    ----------
    arrays
        The four arguments. Each has as many axes as `shape`, and the length 1 along every axis
        on which it is constant. So the two axes of a map can be read off.
    kappa, x, y, nu
        The same, flat. Each has `size` elements, or one that stands for all.
    """

    def __init__(self, arrays: list[RealArray], shape: tuple[int, ...]) -> None:
        self.arrays = [_without_repeats(array) for array in arrays]
        self.shape, self.size = shape, math.prod(shape)

    @cached_property
    def kappa(self) -> RealArray:
        return column(self.arrays[0], self.shape)

    @cached_property
    def x(self) -> RealArray:
        return column(self.arrays[1], self.shape)

    @cached_property
    def y(self) -> RealArray:
        return column(self.arrays[2], self.shape)

    @cached_property
    def nu(self) -> RealArray:
        return column(self.arrays[3], self.shape)

    @property
    def columns(self) -> list[RealArray]:
        return [self.kappa, self.x, self.y, self.nu]

    @cached_property
    def typical_phase(self) -> RealArray:
        """The column of 1 + beta^2 + |kappa| + 1 / |nu|, without the last term at nu = 0."""
        kappa, x, y, nu = self.arrays
        fresnel = 1 / np.where(nu == 0, np.inf, np.abs(nu))
        return column((1 + np.abs(kappa) + fresnel + x * x) + y * y, self.shape)

    def take(self, chosen: NDArray[np.intp]) -> Sources:
        """The points at these flat indices."""
        return Sources([c if c.size == 1 else c[chosen] for c in self.columns], chosen.shape)

    def measured_from(self, origin: Position) -> Sources:
        """The same points, with `origin` subtracted from their positions."""
        if origin == (0, 0):
            return self
        kappa, x, y, nu = self.arrays
        return Sources([kappa, x - origin[0], y - origin[1], nu], self.shape)

    @property
    def is_map(self) -> bool:
        """Whether the points differ only in their position."""
        return self.arrays[0].size == self.arrays[3].size == 1

    @property
    def is_spectrum(self) -> bool:
        """Whether the points differ only in nu."""
        return all(array.size == 1 for array in self.arrays[:3])

    @property
    def box(self) -> tuple[Position, Position]:
        """The least and the greatest x, and the least and the greatest y."""
        return span(self.arrays[1]), span(self.arrays[2])

    def squared_distances(self) -> RealArray:
        """The column of x^2 + y^2."""
        _, x, y, _ = self.arrays
        return column(x * x + y * y, self.shape)


def span(array: RealArray) -> tuple[float, float]:
    """The least and the greatest element."""
    return float(array.min()), float(array.max())


def _without_repeats(array: RealArray) -> RealArray:
    """Cuts each axis along which nothing changes to the length 1, which undoes a meshgrid."""
    for axis in range(array.ndim) if array.size > 1 else ():
        first, last = ((slice(None),) * axis + (end,) for end in (slice(1), slice(-1, None)))
        is_candidate = array.shape[axis] > 1 and (array[first] == array[last]).all()
        if is_candidate and (array == array[first]).all():
            array = array[first]
    return array
