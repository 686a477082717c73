"""Many point masses, which the core sums with a tree."""

from __future__ import annotations

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import RealArray, real_array
from .._base.quantities import require_paired
from .gravity import NFW, PointMass
from .lens import Block, Move, definition

MOST_STARS = 1_000_000
_MOST_WRITTEN = 12  # stars in a repr
_FARTHEST = 1e50  # beyond it, fourth powers of a distance overflow
_POINT_MASS = PointMass()


class Population(Block):
    """Its parameters are columns: x, y, mass, and for halos their radii."""

    @property
    def _columns(self) -> tuple[RealArray, ...]:
        return cast(tuple[RealArray, ...], self._arguments)

    @property
    def _numbers(self) -> list[float]:
        return list(np.concatenate(self._columns).tolist())

    def _moves(self, k: int) -> list[Move]:
        column, member = divmod(k, self._columns[0].size)
        x, y, mass, *radii = (float(each[member]) for each in self._columns)
        one = NFW(*radii) if radii else _POINT_MASS
        if column < 3:
            drift = (mass * (column == 0), mass * (column == 1))
            return [Move(one, (x, y), gain=float(column == 2), drift=drift)]
        lens, _, matrix, gain, _, (a, b, c, d) = one._moves(column - 3)[0]
        return [Move(lens, (x, y), matrix, mass * gain, strain=(mass * a, b, c, mass * d))]


@definition(example=((0.5, -1.0, 0.2), (0.0, 0.3, -0.8), (1.0, 0.5, 0.25)))
class PointMasses(Population):
    """A field of stars: psi is minus the sum of mass * log(distance). 2D only.

    Lengths are in Einstein radii of a unit mass. The cost grows about as N log N. Stars may
    share a place, and may have no mass.

    Parameters
    ----------
    x, y : array_like
        The positions of up to a million stars.
    mass : float or array_like
        Their masses.

    Examples
    --------
    >>> stars = lf.PointMasses([-1, 1], [0, 0], mass=[1, 2])
    >>> print(stars.psi(3, 0).round(4))
    -2.7726
    """

    x: ArrayLike
    y: ArrayLike
    mass: ArrayLike = 1.0

    def __post_init__(self) -> None:
        require_paired({"x": self.x, "y": self.y, "mass": self.mass})
        self._check(catalogue_column, "x", "y")
        for name in ("y", "mass"):
            given = getattr(self, name)
            vars(self)[name] = one_for_each(
                name, catalogue_column(name, given), given, np.size(self.x), "stars"
            )

    @cached_property
    def _terms(self) -> _core.Terms:
        return _core.Terms.stars(*self._columns)

    def _written(self, *operands: str) -> str:
        x, _, mass = self._columns
        if x.size > _MOST_WRITTEN:
            return f"<PointMasses: {x.size} stars of total mass {mass.sum():g}>"
        return f"PointMasses({', '.join(repr(column.tolist()) for column in self._columns)})"


def one_for_each(name: str, column: RealArray, given: Any, count: int, noun: str) -> RealArray:
    """A column with `count` rows. If it was `given` as one number, that stands for all."""
    if np.ndim(given) == 0:
        column = np.full(count, column[0])
        column.flags.writeable = False
    if column.size != count:
        raise ValueError(
            f"x and {name} must be equally long, but hold {count} and {column.size} {noun}."
        )
    return column


def catalogue_column(name: str, values: object, noun: str = "stars") -> RealArray:
    """A copy that cannot be changed."""
    column = np.atleast_1d(real_array(name, values))
    if column.ndim > 1:
        raise ValueError(f"{name} must be a flat array, but it has the shape {column.shape}.")
    if column.size > MOST_STARS:
        raise ValueError(
            f"{name} holds too many {noun}: {column.size:,}; the limit is {MOST_STARS:,}."
        )
    if (largest := np.abs(column).max(initial=0)) > _FARTHEST:
        raise ValueError(f"|{name}| reaches {largest:g}; the limit is {_FARTHEST:g}.")
    column = column + 0.0  # this also turns -0 into 0, so that equal lenses have equal bytes
    column.flags.writeable = False
    return column
