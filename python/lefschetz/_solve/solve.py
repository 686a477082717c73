"""The one way from a call to its results.

The cheapest solver fills the values. What it could not do is handed on to the next, source by
source, and the better answer is kept. The judge has the last word.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray
from .._calls.accuracy import warn_of_shortfall
from .._calls.broadcast import broadcast_shaped
from .._calls.progress import Report, progress_bar
from .._lenses.lens import checked_lens
from . import judge
from .mirror import fill_by_halves
from .registry import candidates, cheapest, log
from .request import FIELD, NU, Request, natural_sizes
from .solver import Errors, Solver
from .sources import Sources
from .zero_frequency import NO_LIMIT, derivatives_at_zero, parameters_at_zero

Kinds = list[type[Solver]]

# A value that only misses tol is handed on if that takes a few seconds at most, or no more than a
# few times what it took. One that failed is handed on at any cost, and so is any behind layers,
# whose solvers set their own limits.
_PATIENCE, _PATIENCE_FACTOR = 1e8, 10.0


def solve(request: Request, arguments: dict[str, object], kinds: Kinds | None = None) -> Any:
    """The results at the `arguments`, as `broadcast_shaped` returns them.

    The arguments are kappa, beta and nu on a line, and kappa, beta_x, beta_y and nu in the plane,
    by the names that the caller knows. The `kinds` of solver are by default all that apply.
    """
    checked_lens(request.lens)
    allowed, causes = kinds or candidates(request), set()

    def compute(
        arrays: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        def fill(some: Sources, flat: ComplexArray) -> RealArray:
            part, rows = request._replace(sources=some), flat.reshape(request.rows, -1)
            fit_error = judge.fit_errors(part)  # first, since it may refuse
            found = by_cheapest(allowed, part, rows, report)
            errors = judge.whole_errors(part, rows, found, fit_error)
            return errors if request.rows > 1 else errors.reshape(-1)

        if request.on_line:
            arrays.insert(2, np.zeros((1,) * arrays[0].ndim))
        sources = Sources(arrays, values.shape[-arrays[0].ndim :])
        whole, values = request._replace(sources=sources), values.reshape(request.rows, -1)
        with np.errstate(all="ignore"):  # what overflows is a shortfall
            if request.rows == 1 and not request.on_line:
                errors = fill_by_halves(request.lens, sources, values[0], request.options.tol, fill)
            else:
                errors = fill(sources, values)
            errors, count = judge.verdict(whole, values, errors)
        if count and NU in request.amplitudes:
            failed = np.isinf(errors[:, np.broadcast_to(sources.nu == 0, sources.size)]).any(axis=1)
            if np.flatnonzero(failed).tolist() == [request.amplitudes.index(NU)]:
                causes.add(NO_LIMIT)
        return errors, count

    rows = (request.rows,) if request.rows > 1 else ()
    return broadcast_shaped(compute, arguments, request.options, request.fit_error, rows, causes)


def solve_layers(request: Request, kinds: Kinds | None = None) -> tuple[ComplexArray, RealArray]:
    """The field and its error for a request that has `layers`, in the shape of its sources.

    It is not cut into blocks, so that a refusal comes before any of the work.
    """
    assert request.layers is not None
    options, shape = request.options, request.sources.shape
    values = np.empty((1, request.sources.size), np.complex128)
    with progress_bar(options.progress) as report, np.errstate(all="ignore"):
        fit_error = judge.fit_errors(request)
        found = by_cheapest(kinds or candidates(request), request, values, report)
        errors = judge.whole_errors(request, values, found, fit_error)
        errors, count = judge.verdict(request, values, errors, found.rounding)
    if count:
        of_fits = max(each.fit_error for each in request.layers.each_alone(options))
        warn_of_shortfall(count, values.size, float(errors.max()), options.tol, of_fits)
    return values.reshape(shape), np.broadcast_to(errors, values.shape).reshape(shape)


def by_cheapest(kinds: Kinds, request: Request, values: ComplexArray, report: Report) -> Errors:
    """Fills `values`. If every solver refuses, the last one's reason is raised."""
    is_zero = request.sources.nu == 0 if request.rows > 1 else np.zeros(1, bool)
    knows_zero = request.variation() is None and all(k.differentiates_at_zero for k in kinds)
    if is_zero.any() and not knows_zero:
        return _with_zero_frequency(kinds, request, values, report, is_zero)
    solver = cheapest(kinds, request)
    if not isinstance(solver, Solver):
        raise ValueError(solver)
    return _handing_on(solver, kinds, request, values, report)


def _handing_on(
    solver: Solver, kinds: Kinds, request: Request, values: ComplexArray, report: Report
) -> Errors:
    """Lets the `solver` fill `values`, and the other `kinds` try what it could not do."""
    found = _filled(solver, request, values, report)
    others = [kind for kind in kinds if kind is not type(solver)]
    if not others:
        return found
    as_judged = judge.whole_errors(request, values, found, np.zeros(1))  # no solver mends a fit
    if not (short := judge.shortfalls(request, values, as_judged, found.rounding)).size:
        return found
    errors = np.array(np.broadcast_to(found.estimate, values.shape))
    errors[~np.isfinite(values + errors)] = np.inf
    norms = np.zeros(values.shape[1]) if found.l1_norm is None else found.l1_norm
    rounding = np.zeros(values.shape[1]) if found.rounding is None else found.rounding
    has_failed = np.isinf(errors[0, short])
    for some in (each for each in (short[has_failed], short[~has_failed]) if each.size):
        is_failure, part = np.isinf(errors[0, some[0]]), request.take(some)
        is_patient = is_failure or solver.takes_layers
        most = math.inf if is_patient else max(_PATIENCE, _PATIENCE_FACTOR * solver.cost())
        again = np.empty((request.rows, some.size), np.complex128)
        try:
            if not isinstance(other := cheapest(others, part, most), Solver):
                continue
            second = _handing_on(other, others, part, again, lambda _: report(1.0))
        except ValueError as refusal:  # its plan has proved too large; the first answer stands
            log.debug("not handed on: %s", refusal)
            continue
        estimate = np.broadcast_to(second.estimate, again.shape)
        sizes = natural_sizes(request.amplitudes, part.sources)
        new, old = ((each / sizes).max(axis=0) for each in (estimate, errors[:, some]))
        is_better = np.isfinite(again[0]) & ((new < old) | is_failure)
        better = some[is_better]
        values[:, better], errors[:, better] = again[:, is_better], estimate[:, is_better]
        norms[better] = 0 if second.l1_norm is None else second.l1_norm[is_better]
        rounding[better] = 0 if second.rounding is None else second.rounding[is_better]
    return Errors(errors, norms, rounding)


def _filled(solver: Solver, request: Request, values: ComplexArray, report: Report) -> Errors:
    """One solver's work. It may fill more rows than were requested."""
    log.debug("%s: %d sources, %d amplitudes", solver.name, values.shape[1], request.rows)
    if (offered := solver.request.amplitudes) == request.amplitudes:
        return solver.fill(values, report)
    every = np.empty((len(offered), values.shape[1]), np.complex128)
    found, places = solver.fill(every, report), {a: k for k, a in enumerate(offered)}
    rows = [places[a] for a in request.amplitudes]
    values[...] = every[rows]
    return found._replace(estimate=np.broadcast_to(found.estimate, every.shape)[rows])


def _with_zero_frequency(
    kinds: Kinds, request: Request, values: ComplexArray, report: Report, is_zero: NDArray[np.bool_]
) -> Errors:
    """At nu = 0 the solvers give only the first rows, and the others follow from those."""
    is_zero = np.broadcast_to(is_zero, values.shape[1])
    errors, norms = np.empty(values.shape), np.zeros(values.shape[1])
    shorter = request.without_parameters(None if request.family else FIELD)
    others = candidates(shorter) if request.family else kinds
    for some, whole, allowed in ((~is_zero, request, kinds), (is_zero, shorter, others)):
        if some.any():
            part = whole.take(np.flatnonzero(some))
            rows = np.empty((part.rows, part.sources.size), np.complex128)
            found = by_cheapest(allowed, part, rows, report)
            values[: part.rows, some], errors[: part.rows, some] = rows, found.estimate
            norms[some] = 0 if found.l1_norm is None else found.l1_norm
    at_zero, field = request.take(np.flatnonzero(is_zero)), (values[0, is_zero], errors[0, is_zero])
    rest = (parameters_at_zero if request.family else derivatives_at_zero)(at_zero, *field)
    values[-len(rest[0]) :, is_zero], errors[-len(rest[0]) :, is_zero] = rest
    return Errors(errors, norms)
