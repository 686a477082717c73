"""A profile: a building block that is a function of one number, x on a line or r in the plane."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray
from .lens import Block, Matrix


class Profile(Block):
    """A round building block. By default it is one of the core's catalogue.

    One that has a meaning on a line is a `LineProfile`.
    """

    def __post_init__(self) -> None:
        """Equal profiles share their short ways, since a loop often writes its lens anew."""
        super().__post_init__()
        vars(self)["_short_ways"] = _shared_short_ways(type(self), self._arguments)

    def _compiled(self) -> _core.Profile | None:
        """The core's form of a profile that is not in the catalogue."""
        return None

    @cached_property
    def _terms(self) -> _core.Terms:
        if (profile := self._compiled()) is None:
            return super()._terms
        return _core.Terms.round(profile, self._why_only_2d is not None)


class LineProfile(Profile):
    """A profile with a meaning on a line. In the plane, x stands for the radius."""

    @abstractmethod
    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]: ...

    @property
    def _why_only_2d(self) -> str | None:
        return None

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        return self._on_line(np.hypot(x, y))


@lru_cache(maxsize=128)
def _shared_short_ways(kind: type[Profile], arguments: tuple[Any, ...]) -> dict[object, Any]:
    return {}


def axes_of(matrix: Matrix) -> tuple[float, float, float]:
    """The least and the greatest width that a profile gets, and the direction of the greatest."""
    a, b, c, d = matrix
    largest = (math.hypot(a + d, c - b) + math.hypot(a - d, c + b)) / 2
    long_axis = math.atan2(-2 * (a * b + c * d), b * b + d * d - a * a - c * c) / 2
    return 1 / largest, largest / max(abs(a * d - b * c), 1e-300), long_axis
