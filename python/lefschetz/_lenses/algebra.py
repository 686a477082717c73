"""The lenses that are made of others: sums, and weighted, shifted, scaled and rotated lenses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arguments import RealArray, broadcast_shape, positive_number, real_number
from .._base.units import radians
from .gravity import Shear
from .lens import Frame, Lens, definition
from .plane import plane_of
from .stars import FEW_STARS, PointMasses, star_count

_MOST_TERMS_WRITTEN = 12  # the repr of a longer sum gives only its ends, as that of an array does


class _Compound(Lens):
    """A lens that is made of others."""

    def _psi_in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        """A field of stars takes the tree that its fields and images use, and builds no other."""
        if not self._cached("is star field", self._is_star_field):
            return super()._psi_in_plane(x, y)
        shape = broadcast_shape({"x": x, "y": y})
        x, y = np.broadcast_to(x, shape), np.broadcast_to(y, shape)
        return self._psi_by_core(plane_of(self), x, y)[()]

    def _is_star_field(self) -> bool:
        parts = self._components
        is_plain = all(isinstance(part.profile, PointMasses | Shear) for part in parts)
        return is_plain and star_count(parts) > FEW_STARS


@definition(kind="sum")
class _Sum(_Compound):
    """Keeps its terms as they were given, so that adding one more lens takes constant time."""

    def __init__(self, *terms: Lens) -> None:
        vars(self)["terms"] = terms

    @cached_property
    def lenses(self) -> tuple[Lens, ...]:
        """The terms, none of which is a sum. Pickles of version 0.1.0 hold these alone."""
        found: list[Lens] = []
        waiting: list[Lens] = [self]
        while waiting:
            if isinstance(lens := waiting.pop(), _Sum):
                waiting += reversed(vars(lens).get("lenses") or vars(lens)["terms"])
            else:
                found.append(lens)
        return tuple(found)

    @property
    def _operands(self) -> tuple[Lens, ...]:
        return self.lenses

    def _written(self, *operands: str) -> str:
        if len(operands) > _MOST_TERMS_WRITTEN:
            operands = (*operands[:2], f"<{len(operands) - 3:,} more>", operands[-1])
        return " + ".join(operands)


@dataclass(frozen=True, eq=False, repr=False)
class Change(_Compound):
    """One lens, changed. The kind of a change is also the name of the method that makes it."""

    lens: Lens

    @property
    def _operands(self) -> tuple[Lens, ...]:
        return (self.lens,)

    def _grouped(self, operand: str) -> str:
        return f"({operand})" if isinstance(self.lens, _Sum | _Weighted) else operand

    def _written(self, *operands: str) -> str:
        """The second argument is left out where it says nothing that matters on a line."""
        shown = self._arguments if self._why_only_2d else self._arguments[:1]
        return f"{self._grouped(*operands)}.{self._kind}({', '.join(map(repr, shown))})"


@definition(kind="weighted")
class _Weighted(Change):
    weight: float

    def __post_init__(self) -> None:
        self._check(real_number, "weight")

    def _frame_within(self, frame: Frame) -> Frame:
        return frame._replace(weight=frame.weight * self.weight)

    def _written(self, *operands: str) -> str:
        return f"{self.weight!r} * {self._grouped(*operands)}"


@definition(kind="shifted")
class _Shifted(Change):
    dx: float
    dy: float

    def __post_init__(self) -> None:
        self._check(real_number, "dx", "dy")

    def _frame_within(self, frame: Frame) -> Frame:
        (x, y), (a, b, c, d), dx, dy = frame.origin, frame.forward, self.dx, self.dy
        return frame._replace(origin=(x + (a * dx + b * dy), y + (c * dx + d * dy)))

    @property
    def _why_only_2d(self) -> str | None:
        return "it is shifted in y" if self.dy else None


@definition(kind="scaled")
class _Scaled(Change):
    width: float
    width_y: float

    def __post_init__(self) -> None:
        self._check(positive_number, "width", "width_y")

    def _frame_within(self, frame: Frame) -> Frame:
        x, y = self.width, self.width_y
        return frame.mapped((x, 0, 0, y), (1 / x, 0, 0, 1 / y))

    @property
    def _why_only_2d(self) -> str | None:
        return "it has two widths" if self.width != self.width_y else None


@definition(kind="rotated")
class _Rotated(Change):
    angle: float

    def __post_init__(self) -> None:
        self._check(radians, "angle")

    def _frame_within(self, frame: Frame) -> Frame:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return frame.mapped((cos, -sin, sin, cos), (cos, sin, -sin, cos))

    @property
    def _why_only_2d(self) -> str | None:
        return "it is rotated" if self.angle else None
