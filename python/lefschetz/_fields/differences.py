"""The derivatives in a lens's parameters from differences of the field.

They serve where no integral gives them: for screens and maps of mass that are varied, and for the
named methods.
"""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.differences import sampled
from .._calls.progress import Report, within
from .._solve.registry import candidates, cheapest
from .._solve.request import (
    DERIVATIVES_IN_PLANE,
    DERIVATIVES_ON_LINE,
    FIELD,
    Request,
    natural_sizes,
)
from .._solve.solve import by_cheapest
from .._solve.solver import Errors, Solver

_ORDER = 8
_RADIANS = 0.08  # by which a step is to change the phase
_SHARE = 0.01  # of tol, for each field
# Sources share a step while their rates differ by less than this. It shrinks by as much, so many
# times at most, where the differences do not converge.
_RATIO, _ATTEMPTS = 4.0, 8


class DifferenceSolver(Solver):
    """Each parameter costs eight fields."""

    name = "differences"
    differentiates_at_zero = True
    offers = (DERIVATIVES_ON_LINE, DERIVATIVES_IN_PLANE)
    delegates = True
    planning = 1e6

    @classmethod
    def applies(cls, request: Request) -> bool:
        return request.family is not None

    @classmethod
    def varies(cls, request: Request) -> bool:
        return True

    def cost(self) -> float:
        """If a solver that needs a symmetry could take the neighbours, it would serve itself."""
        field = self.request.without_parameters(FIELD)
        solver = cheapest([kind for kind in candidates(field) if not kind.needs_symmetry], field)
        cost = solver.cost() if isinstance(solver, Solver) else math.inf
        return (_ORDER * self.request.rows) * cost or math.inf

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        plain, errors = self.request.without_parameters(), np.empty(values.shape)
        found = by_cheapest(candidates(plain), plain, values[: plain.rows], lambda _: report(0))
        errors[: plain.rows] = found.estimate
        kappa, nu = np.abs(self.sources.kappa), np.abs(self.sources.nu)
        rates = np.broadcast_to(1 + kappa * (1 + nu * np.sqrt(1 + kappa)), self.sources.size)
        levels = np.floor(np.log(rates.max() / rates) / math.log(_RATIO))
        for level in np.unique(levels):
            some = np.flatnonzero(levels == level)
            part = self.request.take(some) if levels.any() else self.request
            for p, row in enumerate(range(plain.rows, len(values))):
                own = within(report, p / len(values), 1 / len(values))
                values[row, some], errors[row, some] = _slope(part, p, rates[some].max(), own)
        return found._replace(estimate=errors)


def _slope(request: Request, p: int, rate: float, report: Report) -> tuple[ComplexArray, RealArray]:
    """The derivative in one parameter and its error, with the best of a few steps."""
    family, tol = request.family, request.options.tol
    assert family is not None
    options = request.options._replace(tol=max(_SHARE * tol, _core.tightest_tol), return_error=True)
    plain = request.without_parameters(FIELD)._replace(options=options)

    def field_at(offset: float) -> tuple[ComplexArray, RealArray]:
        moved = family.values.copy()
        moved[p] += offset
        part, field = plain._replace(lens=family.lens_at(moved)), np.empty_like(best)
        return field, by_cheapest(candidates(part), part, field[None], report).estimate

    best, least = np.zeros(plain.sources.size, complex), np.full(plain.sources.size, np.inf)
    size = natural_sizes(request.amplitudes[p - family.size :][:1], request.sources)[0]
    step = 2.0 ** math.floor(math.log2(_RADIANS / (rate * family.tangent.units[p])))
    middle, of_middle = field_at(0)
    for step in step / _RATIO ** np.arange(_ATTEMPTS):  # noqa: B020
        try:
            stencil, found = sampled(lambda t, h=step: field_at(t * h), _ORDER)  # type: ignore[misc]
        except ValueError:
            continue
        changes = np.array([field for field, _ in found]) - middle
        noise = abs(stencil.weights.sum()) * of_middle + sum(
            abs(weight) * error for weight, (_, error) in zip(stencil.weights, found, strict=True)
        )
        slope, truncation = stencil.weights @ changes / step, stencil.truncation(changes) / step
        error = truncation + np.ravel(noise) / step
        best, least = np.where(error < least, slope, best), np.fmin(error, least)
        if (truncation <= np.maximum(0.3 * tol * np.maximum(size, np.abs(slope)), error / 2)).all():
            break
    return best, least
