"""A profile: a building block that is a function of one number, x on a line or r in the plane."""

from __future__ import annotations

import math
import sys
from abc import abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray
from .lens import Block, Component, Matrix

Curvature = tuple[float, float, float]  # a symmetric matrix: xx, xy and yy

_ROUNDING = 4 * sys.float_info.epsilon  # the ellipticity that rotating a round lens may leave


class Profile(Block):
    """By default it is the core's closed form whose name is this class's lens text.

    One that has a meaning on a line is a `LineProfile`.
    """

    def __post_init__(self) -> None:
        """Equal profiles share their integrals, since a loop often writes its lens anew.

        A profile with parameters calls this once it has checked them.
        """
        vars(self)["_integrals"] = _shared_integrals(type(self), self._arguments)

    def _compiled(self) -> _core.Profile:
        """The core's form of the profile."""
        return _core.Profile.named(str(self._text), *self._arguments)

    def _add_to_plane(self, plane: _core.Plane, part: Component) -> None:
        plane.add(self._compiled(), part.weight, part.centre, part.matrix)

    def _is_round(self, part: Component) -> bool:
        return is_isotropic(transformed((1, 0, 1), part.matrix))


class LineProfile(Profile):
    """A profile with a meaning on a line. In the plane, x stands for the radius."""

    @abstractmethod
    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]: ...

    @property
    def _why_only_2d(self) -> str | None:
        return None

    def _add_to_line(self, shape: _core.Shape, part: Component) -> None:
        shape.add(self._compiled(), part.weight, part.matrix[0], part.centre[0])

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        return self._on_line(np.hypot(x, y))


@lru_cache(maxsize=128)
def _shared_integrals(kind: type[Profile], arguments: tuple[Any, ...]) -> dict[str, _core.Integral]:
    return {}


def transformed(curvature: Curvature, matrix: Matrix) -> Curvature:
    """The Hessian of f(matrix @ position), given that of f."""
    (xx, xy, yy), (a, b, c, d) = curvature, matrix
    return (
        xx * a * a + 2 * xy * a * c + yy * c * c,
        xx * a * b + xy * (a * d + b * c) + yy * c * d,
        xx * b * b + 2 * xy * b * d + yy * d * d,
    )


def is_isotropic(curvature: Curvature) -> bool:
    """Whether it is the same in all directions, to rounding."""
    xx, xy, yy = curvature
    return max(abs(xx - yy), abs(xy)) <= _ROUNDING * abs(xx)


def axes_of(matrix: Matrix) -> tuple[float, float, float]:
    """The least and the greatest width that a profile gets, and the direction of the greatest."""
    a, b, c, d = matrix
    largest = (math.hypot(a + d, c - b) + math.hypot(a - d, c + b)) / 2
    long_axis = math.atan2(-2 * (a * b + c * d), b * b + d * d - a * a - c * c) / 2
    return 1 / largest, largest / max(abs(a * d - b * c), 1e-300), long_axis
