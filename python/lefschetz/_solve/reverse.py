"""Reverse mode: a weighted sum over the sources of the derivatives in a lens's parameters.

The weights go onto the nodes of the solver's rule, so no row for a parameter is ever made. What a
solver cannot do so is done by rows, for a few sources at a time.
"""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.broadcast import broadcast_shaped, column
from .._calls.progress import Report
from . import judge
from .registry import candidates, cheapest, log
from .request import FIELD, Request, natural_sizes
from .solve import by_cheapest
from .solver import Errors, Solver
from .sources import Sources

_MOST_VALUES = 1 << 20  # in the rows that are made at once


def pulled_back(
    request: Request, arguments: dict[str, object], weights: ComplexArray
) -> ComplexArray:
    """The sum of weights * dE / dp for each parameter. The `arguments` are those of `solve`."""
    assert request.family is not None
    kinds, total = candidates(request), np.zeros(request.family.size, np.complex128)

    def compute(
        arrays: list[RealArray], field: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        *arrays, real, imaginary = arrays
        if request.on_line:
            arrays.insert(2, np.zeros((1,) * real.ndim))
        whole = request._replace(sources=Sources(arrays, field.shape))
        own = np.broadcast_to(
            column(real, field.shape) + 1j * column(imaginary, field.shape), field.size
        )
        sizes, errors = field.reshape(1, -1), np.full((1, field.size), np.inf)
        fit_error = judge.fit_errors(whole)  # first, since it may refuse
        with np.errstate(all="ignore"):
            left, others = np.arange(field.size), kinds
            while left.size:
                solver = cheapest(others, whole if left.size == field.size else whole.take(left))
                if not (isinstance(solver, Solver) and solver.pulls_back):
                    break
                sums, sizes[:, left], errors[:, left] = _on_nodes(solver, own[left], report)
                total[:] += sums
                others = [kind for kind in others if kind is not type(solver)]
                left = np.flatnonzero(np.isinf(errors[0]))
            at_once = max(_MOST_VALUES // request.rows, 1)
            for some in (left[first : first + at_once] for first in range(0, left.size, at_once)):
                part = whole if some.size == field.size else whole.take(some)
                rows = np.empty((part.rows, some.size), np.complex128)
                found = by_cheapest(kinds, part, rows, report).estimate
                found, rows = (
                    np.broadcast_to(found, rows.shape)[-total.size :],
                    rows[[0, *range(-total.size, 0)]],
                )
                scales = np.maximum(
                    natural_sizes(part.amplitudes[-total.size :], part.sources), np.abs(rows[1:])
                )
                sizes[0, some], errors[0, some] = rows[0], (found / scales).max(axis=0)
                total[:] += np.where(np.isfinite(found), rows[1:], np.nan) @ own[some]
            # The worst derivative, over its natural size, is judged as the field would be.
            plain = whole.without_parameters(FIELD)
            return judge.verdict(
                plain, sizes, judge.whole_errors(plain, sizes, Errors(errors), fit_error)
            )

    parts = {"cotangent": weights.real, "its imaginary part": weights.imag}
    broadcast_shaped(
        compute, arguments | parts, request.options._replace(return_error=False), request.fit_error
    )
    return total


def _on_nodes(
    solver: Solver, weights: ComplexArray, report: Report
) -> tuple[ComplexArray, ComplexArray, RealArray]:
    """The sum over those sources that get a finite error, and each source's size and error."""
    sizes, errors = np.zeros((1, weights.size), complex), np.full((1, weights.size), np.inf)
    request, variation = solver.request, solver.request.variation()
    assert request.family is not None
    assert variation is not None
    total = np.zeros(request.family.size, np.complex128)
    nu = np.broadcast_to(request.sources.nu, weights.shape)
    strength = request.sources.kappa * nu
    weights = -1j * strength * weights
    scale = np.abs(weights).sum() or 1.0
    # The integrals at -nu are the conjugates of those at nu.
    for sign, turned in ((1, np.asarray), (-1, np.conj)):
        if not (some := np.flatnonzero(sign * nu > 0)).size:
            continue
        sources = (request if some.size == nu.size else request.take(some)).sources
        part = request._replace(
            sources=Sources([*sources.arrays[:3], sign * sources.arrays[3]], sources.shape)
        )
        log.debug("%s: %d sources, in reverse", solver.name, some.size)
        row, sums = (
            turned(weights[None, some] / scale),
            _core.PullBack(variation, request.options.tol),
        )
        found = type(solver)(part).pull_back(row, sums, report).estimate
        natural = natural_sizes((request.amplitudes[-1]._replace(unit=1.0),), sources)
        sizes[:, some], errors[:, some] = (
            row,
            found * np.maximum(np.abs(strength[some]) / natural, 1e-300),
        )
        total += turned(np.array(sums.sums()))
    return total * scale * request.family.tangent.units, sizes, errors
