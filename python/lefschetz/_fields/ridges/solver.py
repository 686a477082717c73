"""The solver for the sum of two ridges."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.arguments import ComplexArray, RealArray
from ..._base.groups import groups
from ..._calls.progress import Report
from ..._calls.threads import Threads
from ..._fourier.transform import EPSILON
from ..._lenses.lens import Lens
from ..._lenses.ridge import Ridge
from ..._solve.request import FIELD, Request
from ..._solve.solver import Errors, Solver
from ..._solve.sources import Sources
from .track import Placed, Track, ridge_field

# These decide only the speed. Costs are in complex exponentials.
_CHANNEL_COST, _PRODUCT_COST = 20_000.0, 10.0
# The lifted plane slows down as the sine of the angle between the ridges falls.
_NARROW_SINE = 0.05  # below it, this solver counts as cheaper in proportion


def two_ridges(lens: Lens) -> tuple[Placed, ...] | None:
    """The ridges of a lens that is the sum of two; else None."""

    def build() -> tuple[Placed, ...] | None:
        parts = lens._parts(rational=False)
        ridges = tuple(
            Placed(block.line, weight, np.array(matrix[:2]), np.array(centre))
            for block, weight, centre, matrix in parts
            if isinstance(block, Ridge)
        )
        return ridges if len(ridges) == len(parts) == 2 else None

    return lens._cached("two ridges", build)


def sine_between(ridges: tuple[Placed, ...]) -> float:
    (ax, ay), (bx, by) = (ridge.direction / math.hypot(*ridge.direction) for ridge in ridges)
    return float(abs(ax * by - ay * bx))


class RidgeSolver(Solver):
    """The sum of two ridges, whose lenses may hold screens."""

    name = "two ridges"
    offers = (FIELD,)

    @classmethod
    def applies(cls, request: Request) -> bool:
        return not request.on_line and two_ridges(request.lens) is not None

    def refusal(self) -> str | None:
        if (self.sources.arrays[3] <= 0).any():
            return "The transform of two ridges needs nu above 0."
        if self._is_product:
            return None
        if not all(ridge.potential.is_at_most_linear for ridge in self._ridges):
            return "Beside a Screen, the lens of a layer may grow no faster than x."
        if self.cost() == math.inf:
            return (
                f"At tol = {self.options.tol:g}, the grid that a Fourier transform needs for these "
                "two layers is too large. Use a larger tol, or weaker or smoother layers."
            )
        return None

    def cost(self) -> float:
        return _PRODUCT_COST * self.sources.size if self._is_product else self._cost_of_tracks

    @cached_property
    def _cost_of_tracks(self) -> float:
        every = list(_channels(self.sources))
        ends = (min(every, key=lambda c: c[1]), max(every, key=lambda c: c[1]))
        each = _CHANNEL_COST + max(self._plan(self.sources, *channel).cost for channel in ends)
        return (
            len(every) * each * min(1, sine_between(self._ridges) / _NARROW_SINE)
            if each < math.inf
            else each
        )

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        sources = self.sources
        if self._is_product:
            return Errors(self._fill_product(sources, values))
        errors = np.empty(sources.size)

        def work(channel: tuple[float, float, Any], threads: Threads) -> None:
            members = channel[2]
            values[0, members], errors[members] = self._plan(sources, *channel).field(threads)

        Threads(self.options.thread_count, report).run(work, list(_channels(sources)))
        return Errors(errors)

    @property
    def _ridges(self) -> tuple[Placed, ...]:
        ridges = two_ridges(self.lens)
        assert ridges is not None
        return ridges

    @property
    def _is_product(self) -> bool:
        """Whether the ridges are at right angles, to rounding."""
        a, b = (ridge.direction for ridge in self._ridges)
        return bool(abs(a @ b) <= 4 * EPSILON * math.hypot(*a) * math.hypot(*b))

    def _fill_product(self, sources: Sources, values: ComplexArray) -> RealArray:
        kappa, x, y, nu = sources.arrays
        options = self.options._replace(tol=self.options.tol / 4)
        (first, of_first), (second, of_second) = (
            ridge_field(
                ridge,
                nu * kappa,
                ridge.places(x, y),
                ridge.direction @ ridge.direction / nu,
                options,
            )
            for ridge in self._ridges
        )
        values.reshape(sources.shape)[...] = first * second
        errors = of_first * np.abs(second) + of_second * np.abs(first)
        return np.array(np.broadcast_to(errors, sources.shape)).ravel()

    def _plan(self, sources: Sources, kappa: float, nu: float, members: Any) -> Track:
        """Either ridge may be the outer one."""
        x, y = (np.broadcast_to(c, sources.size)[members] for c in (sources.x, sources.y))
        orders = (self._ridges, self._ridges[::-1])
        tracks = (Track(inner, outer, kappa, nu, x, y, self.options) for inner, outer in orders)
        return min(tracks, key=lambda track: track.cost)


def _channels(sources: Sources) -> Iterator[tuple[float, float, Any]]:
    for (kappa, nu), members in groups([sources.kappa, sources.nu], sources.size):
        yield kappa, nu, members
