"""Many point masses, which the core sums with a tree."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import RealArray, real_array
from .gravity import PointMass
from .lens import IDENTITY, Block, Component, Matrix, definition
from .profile import is_isotropic, transformed

MOST_STARS = 1_000_000
FEW_STARS = 12  # up to this many are quicker one by one than in a tree
_FARTHEST = 1e50  # beyond it, fourth powers of a distance overflow


@definition(example=((0.5, -1.0, 0.2), (0.0, 0.3, -0.8), (1.0, 0.5, 0.25)))
class PointMasses(Block):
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
        self._check(_catalogue_column, "x", "y")
        count = np.size(self.x)
        masses = _catalogue_column("mass", self.mass)
        if np.ndim(self.mass) == 0:
            masses = _catalogue_column("mass", np.full(count, masses[0]))
        for name, size in (("y", np.size(self.y)), ("mass", masses.size)):
            if size != count:
                raise ValueError(
                    f"x and {name} must be equally long, but hold {count} and {size} stars."
                )
        vars(self)["mass"] = masses

    @property
    def _columns(self) -> tuple[RealArray, RealArray, RealArray]:
        return cast(tuple[RealArray, RealArray, RealArray], self._arguments)

    def _as_parts(self, part: Component) -> list[Component]:
        return [part] if np.size(self.x) > FEW_STARS else one_by_one(part)

    def _add_to_plane(self, plane: _core.Plane, part: Component) -> None:
        add_stars(plane, [part])

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        def build() -> _core.Plane:
            self._add_to_plane(plane := _core.Plane(), Component(self))
            return plane

        # For many stars this is just what `plane_of` builds, and keeps under the name "plane".
        plane = self._cached("plane" if np.size(self.x) > FEW_STARS else "tree", build)
        return self._psi_by_core(plane, x, y)

    def _written(self, *operands: str) -> str:
        x, _, mass = self._columns
        if x.size > FEW_STARS:
            return f"<PointMasses: {x.size} stars of total mass {mass.sum():g}>"
        return f"PointMasses({', '.join(repr(column.tolist()) for column in self._columns)})"


def _catalogue_column(name: str, values: object) -> RealArray:
    """A copy that cannot be changed."""
    column = np.atleast_1d(real_array(name, values))
    if column.ndim > 1:
        raise ValueError(f"{name} must be a flat array, but it has the shape {column.shape}.")
    if column.size > MOST_STARS:
        raise ValueError(
            f"{name} holds too many stars: {column.size:,}; the limit is {MOST_STARS:,}."
        )
    if (largest := np.abs(column).max(initial=0)) > _FARTHEST:
        raise ValueError(f"|{name}| reaches {largest:g}; the limit is {_FARTHEST:g}.")
    column = column + 0.0  # this also turns -0 into 0, so that equal lenses have equal bytes
    column.flags.writeable = False
    return column


def holds_stars(part: Component) -> bool:
    return isinstance(part.profile, PointMass | PointMasses)


def star_count(parts: list[Component]) -> int:
    return sum(
        np.size(p.profile.x) if isinstance(p.profile, PointMasses) else holds_stars(p)
        for p in parts
    )


def placed_stars(part: Component) -> tuple[RealArray, RealArray, RealArray]:
    """The positions in the plane, and the masses, of a part that `holds_stars`."""
    if not isinstance(part.profile, PointMasses):
        return np.array(part.centre[:1]), np.array(part.centre[1:]), np.array([part.weight])
    (x, y, mass), (a, b, c, d) = part.profile._columns, part.matrix
    if part.matrix != IDENTITY:
        x, y = (d * x - b * y) / (a * d - b * c), (a * y - c * x) / (a * d - b * c)
    return part.centre[0] + x, part.centre[1] + y, part.weight * mass


def one_by_one(part: Component) -> list[Component]:
    """A part that `holds_stars`, as single point masses."""
    stars = zip(*(column.tolist() for column in placed_stars(part)), strict=True)
    return [Component(PointMass(), mass, (x, y), part.matrix) for x, y, mass in stars]


def add_stars(plane: _core.Plane, parts: list[Component]) -> None:
    """Adds parts that all hold stars, with one tree for all that are stretched alike."""
    fields: dict[Matrix, list[tuple[RealArray, RealArray, RealArray]]] = {}
    constant = 0.0
    for part in parts:
        # |matrix v| = scale |stretch v|, and the logarithm of the scale is a constant.
        xx, xy, _ = squared = transformed((1, 0, 1), part.matrix)
        a, b, c, d = part.matrix
        area = abs(a * d - b * c)
        first = math.sqrt(xx / area)
        stretch = IDENTITY if is_isotropic(squared) else (first, xy / area / first, 0.0, 1 / first)
        x, y, mass = placed_stars(part)
        fields.setdefault(stretch, []).append(
            (stretch[0] * x + stretch[1] * y, stretch[3] * y, mass)
        )
        constant -= math.log(area) / 2 * float(mass.sum())
    for stretch, catalogues in fields.items():
        x, y, mass = (np.concatenate(columns) for columns in zip(*catalogues, strict=True))
        plane.add_stars(x, y, mass, stretch)
    if constant:
        plane.add(_core.Profile.rational((1,), (1,)), constant, (0, 0), IDENTITY)
