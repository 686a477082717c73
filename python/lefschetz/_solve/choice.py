"""Fills a call's values with the cheapest of some solvers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.broadcast import broadcast_shaped
from .._calls.options import Options
from .._calls.progress import Report
from .mirror import fill_by_halves
from .shortfalls import count_shortfalls
from .solver import Solver
from .sources import Sources


def solve(
    solvers: list[Solver], arguments: dict[str, object], options: Options, fit_error: float
) -> Any:
    """The field, as `broadcast` returns it. The `arguments` are kappa, x, y and nu, by their names.

    If all of the solvers refuse, the last one's reason is given.
    """

    def compute(
        arrays: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        def fill(some: Sources, their_values: ComplexArray) -> RealArray:
            solver = cheapest(solvers, some)
            errors = solver.fill(some, their_values, report)
            if not solver.has_one_error or fit_error or errors.max() <= options.tol:
                return errors
            others = [other for other in solvers if other is not solver]
            return _mended(others, some, their_values, errors, options.tol)

        sources, values = Sources(arrays, values.shape), values.reshape(-1)
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is a shortfall
            errors = fill_by_halves(solvers[0].lens, sources, values, options.tol, fill)
            errors += _core.unseen_share * options.tol
            if errors.size < sources.size and not errors[0] <= options.tol:
                errors = np.full(sources.size, errors[0])
            return errors, count_shortfalls(solvers[0].lens, sources, values, errors, options.tol)

    return broadcast_shaped(compute, arguments, options, fit_error)


def _mended(
    others: list[Solver], sources: Sources, values: ComplexArray, errors: RealArray, tol: float
) -> RealArray:
    """Lets another solver, if one applies, compute again the sources that miss `tol`."""
    short = np.flatnonzero(~(errors <= tol * np.maximum(np.abs(values), 1)))
    some, again = sources.take(short), np.empty(short.size, np.complex128)
    if short.size and (others := [other for other in others if not other.refusal(some)]):
        errors[short] = cheapest(others, some).fill(some, again, lambda _: None)
        values[short] = again
    return errors


def cheapest(solvers: list[Solver], sources: Sources) -> Solver:
    """The solver that applies at the least cost."""
    if len(solvers) == 1 and solvers[0].refusal(sources) is None:
        return solvers[0]
    best, least, reason = None, math.inf, None
    for solver in solvers:
        if best is not None and (not least or solver.least_cost(sources) >= least):
            continue
        if (reason := solver.refusal(sources)) is None:
            cost = solver.cost(sources)
            if best is None or cost < least:
                best, least = solver, cost
    if best is None:
        raise ValueError(reason)
    return best
