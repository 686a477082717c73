"""The lenses that are made of others: sums, and weighted, shifted, scaled and rotated lenses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from .. import _core
from .._base.arguments import positive_number, real_number
from .._base.units import radians
from .lens import Lens, definition

_MOST_TERMS_WRITTEN = 12  # the repr of a longer sum gives only its ends, as that of an array does


@definition(kind="sum")
class _Sum(Lens):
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
class Change(Lens):
    """One lens, changed. The kind of a change is also the name of the method that makes it."""

    lens: Lens

    @property
    def _operands(self) -> tuple[Lens, ...]:
        return (self.lens,)

    def _frame_within(self, frame: _core.Frame) -> _core.Frame:
        within: _core.Frame = getattr(frame, self._kind)(*self._arguments)
        return within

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

    def _written(self, *operands: str) -> str:
        return f"{self.weight!r} * {self._grouped(*operands)}"


@definition(kind="shifted")
class _Shifted(Change):
    dx: float
    dy: float

    def __post_init__(self) -> None:
        self._check(real_number, "dx", "dy")

    @property
    def _why_only_2d(self) -> str | None:
        return "it is shifted in y" if self.dy else None


@definition(kind="scaled")
class _Scaled(Change):
    width: float
    width_y: float

    def __post_init__(self) -> None:
        self._check(positive_number, "width", "width_y")

    @property
    def _why_only_2d(self) -> str | None:
        return "it has two widths" if self.width != self.width_y else None


@definition(kind="rotated")
class _Rotated(Change):
    angle: float

    def __post_init__(self) -> None:
        self._check(radians, "angle")

    @property
    def _why_only_2d(self) -> str | None:
        return "it is rotated" if self.angle else None
