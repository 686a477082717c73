"""Sheets that amount to one lens, on a line or in the plane, for the solvers of `_fields`.

That is so for any sheets at one distance, and for sheets that vary along one line at each of two
distances. In coordinates where the kernel of the latter is round, they are two ridges, which meet
at the angle whose cosine is C_12 / sqrt(C_11 C_22).
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report, within
from .._lenses.lens import Lens
from .._solve import judge
from .._solve.registry import candidates, cheapest
from .._solve.request import Request
from .._solve.solve import by_cheapest
from .._solve.solver import Errors, Solver
from .sheets import Alike, Indices, Motion, Pixels, Ridge, Sheet, by_sheet, dimensions_of
from .solver import LayerSolver, lens_request, stack_of

# Costs are in complex exponentials: that of building a lens, and that of about an hour.
_LENS_COST, _MOST_COST = 2e4, 1e11
# The lifted plane slows down as the sine of the angle between two ridges falls below the first of
# these. Below the second it runs only if it is named, and below the third not at all.
_NARROW_SINE, _LEAST_CHOSEN_SINE, _LEAST_NAMED_SINE = 0.05, 0.025, 1e-4


class OneLensSolver(LayerSolver):
    """The lens is in the unit and the frame of the first sheet, and has its kappa and nu.

    Sheets with another law in frequency, or another motion, make it another lens from pixel to
    pixel.
    """

    name = "one lens"

    @classmethod
    def applies(cls, request: Request) -> bool:
        sheets = stack_of(request).sheets
        if any(sheet.is_line and sheet.lens._is_periodic for sheet in sheets):
            return _is_one_line(sheets)
        return dimensions_of(sheets) <= 2

    def refusal(self) -> str | None:
        named, is_thin = self.options.solver, self.sheets[0].area == self.sheets[-1].area
        if not self._on_line and any(sheet.is_line for sheet in self.sheets):
            if named == "polar" or (named and self._sine < _LEAST_NAMED_SINE):
                return "For these, method must be 'auto', or 'surface' if they are not all but one."
            if not named and self._sine < _LEAST_CHOSEN_SINE:
                return ""
        if not isinstance(self._typical, Solver):
            return self._typical
        if not named and not is_thin and self.cost() > _MOST_COST:
            count = self.pixels.size * _MOST_COST / self.cost()
            return f"The lifted plane would take hours, but could do about {count:.1g} pixels."
        return None

    def cost(self) -> float:
        assert isinstance(self._typical, Solver)
        each = _LENS_COST + self._typical.cost() * max(1, _NARROW_SINE / self._sine)
        return len(self._groups) * each

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        errors, norms, rounding = np.zeros((3, self.pixels.size))
        for done, (numbers, some) in enumerate(self._groups):
            part, field = self._request(numbers, some), np.empty((1, some.size), complex)
            share = within(report, done / len(self._groups), 1 / len(self._groups))
            found = by_cheapest(candidates(part), part, field, share)
            values[:, some], errors[some] = field, np.ravel(found.estimate)
            norms[some] = 0 if found.l1_norm is None else found.l1_norm
            rounding[some] = errors[some]
            rounding[some[judge.shortfalls(part, field, found.estimate)]] = 0
            share(1.0)
        return Errors(errors, norms, rounding)

    @cached_property
    def _groups(self) -> Alike:
        """For each lens, its frequency and the places of its sheets; and its pixels."""
        f, is_mixed = self.pixels.frequencies, len({sheet.power for sheet in self.sheets}) > 1
        return Alike(self.pixels, [f if is_mixed else np.ones(1), *self._motion.rest])

    @cached_property
    def _typical(self) -> Solver | str | None:
        part = self._request(*self._groups[len(self._groups) // 2])
        return cheapest(candidates(part), part)

    def _request(self, numbers: RealArray, some: Indices) -> Request:
        pixels = Pixels(self.pixels.frequencies, self._motion.shifts)
        pixels = pixels if some.size == pixels.size else pixels.take(some)
        lens, options = self._lens(numbers[0], numbers[1:]), self.options._replace(tol=self.tol)
        return lens_request(lens, self.sheets[0], pixels, options)

    @cached_property
    def _frames(self) -> list[tuple[float, float]]:
        return [self._frame(sheet) for sheet in self.sheets]

    @cached_property
    def _sine(self) -> float:
        """That of the widest angle between ridges, if the lens holds nothing else; or 1."""
        if self._on_line or not all(sheet.is_line for sheet in self.sheets):
            return 1.0
        return max(abs(math.sin(angle)) for _, angle in self._frames)

    @cached_property
    def _on_line(self) -> bool:
        return _is_one_line(self.sheets)

    def _frame(self, sheet: Sheet) -> tuple[float, float]:
        """The width of a sheet, and the angle of its direction."""
        first = self.sheets[0]
        turn, ratio = sheet.angle - first.angle, first.area / sheet.area
        sine = math.hypot(math.sin(turn), math.cos(turn) * math.sqrt(1 - ratio))
        sine = sine if ratio < 1 else math.sin(turn)
        angle = math.atan2(sine, math.cos(turn) * math.sqrt(ratio))
        return sheet.unit / first.unit * math.sqrt(ratio), angle

    @cached_property
    def _motion(self) -> Motion:
        rows = []
        for sheet, (width, angle) in zip(self.sheets, self._frames, strict=True):
            c, s = math.cos(angle) / width, math.sin(angle) / width
            rows += [[c, s], [-s, c]][: sheet.dimensions]
        return Motion.of(np.array(rows)[:, : 1 if self._on_line else 2], self.pixels.places)

    def _lens(self, frequency: float, rest: RealArray) -> Lens:
        first, parts = self.sheets[0], []
        for sheet, place, (width, angle) in zip(
            self.sheets, by_sheet(self.sheets, rest), self._frames, strict=True
        ):
            lens = Ridge(sheet.lens) if sheet.is_line and not self._on_line else sheet.lens
            if sheet is not first:
                weight = sheet.radians(frequency) / first.radians(frequency)
                lens = weight * lens.shifted(*-place).scaled(width)
                lens = lens if self._on_line else lens.rotated(angle)
            parts.append(lens)
        return sum(parts[1:], parts[0])


def _is_one_line(sheets: list[Sheet]) -> bool:
    """Whether they vary along one line and in one sense, at one distance."""
    is_forward = all(math.cos(sheet.angle - sheets[0].angle) > 0 for sheet in sheets)
    return is_forward and dimensions_of(sheets) == 1
