"""A set of points at which the field in the plane is wanted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arguments import RealArray
from ..._lenses.plane import Position


class Sources(NamedTuple):
    """Each column has `size` elements, or one that stands for all."""

    kappa: RealArray
    x: RealArray
    y: RealArray
    nu: RealArray
    size: int

    def take(self, chosen: NDArray[np.intp]) -> Sources:
        """Some of the points, with each column that they share cut down to one element."""
        kappa, x, y, nu = (_shortened(c if c.size == 1 else c[chosen]) for c in self[:4])
        return Sources(kappa, x, y, nu, chosen.size)

    def measured_from(self, origin: Position) -> Sources:
        x = self.x - origin[0] if origin[0] else self.x
        return self._replace(x=x, y=self.y - origin[1] if origin[1] else self.y)

    @property
    def is_map(self) -> bool:
        """Whether the points differ only in their position."""
        return self.kappa.size == 1 and self.nu.size == 1

    @property
    def is_spectrum(self) -> bool:
        """Whether the points differ only in nu."""
        return self.kappa.size == self.x.size == self.y.size == 1

    @property
    def box(self) -> tuple[Position, Position]:
        """The least and the greatest x, and the least and the greatest y."""
        return span(self.x), span(self.y)

    def squared_distances(self) -> RealArray:
        return self.x * self.x + self.y * self.y


def span(column: RealArray) -> tuple[float, float]:
    """The least and the greatest element."""
    return float(column.min()), float(column.max())


def _shortened(column: RealArray) -> RealArray:
    return column[:1] if column[0] == column[-1] and np.all(column == column[0]) else column
