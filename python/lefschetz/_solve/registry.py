"""The solvers of the line and the plane, and the choice among them."""

from __future__ import annotations

import logging
import math
import operator
from collections.abc import Iterable, Iterator

from .request import Request
from .solver import Solver

log = logging.getLogger("lefschetz")  # at the level DEBUG it names the route of each call

# `_fields/__init__.py` fills this list, since the solvers are built on this folder.
SOLVERS: list[type[Solver]] = []


def candidates(request: Request) -> list[type[Solver]]:
    """The kinds of solver that take the request's lens and amplitudes, and that it allows."""
    named = request.options.solver
    kinds = [kind for kind in SOLVERS if kind.takes_layers == (request.layers is not None)]
    kinds = [kind for kind in kinds if named in (None, kind.name) or kind.delegates]
    if not (kinds := [kind for kind in kinds if kind.applies(request)]):
        raise ValueError("A Screen has no contour to follow, so it needs method='auto'.")
    if not (kinds := [kind for kind in kinds if kind.amplitudes_for(request)]):
        raise ValueError(f"No solver gives these derivatives behind {request.lens!r}.")
    return kinds


def cheapest(
    kinds: Iterable[type[Solver]], request: Request, most: float = math.inf
) -> Solver | str | None:
    """The solver of the least cost below `most`; or else the last reason that one gave, if any."""
    solvers = [
        kind(request._replace(amplitudes=kind.amplitudes_for(request) or ())) for kind in kinds
    ]
    if len(solvers) == 1 and most == math.inf and request.layers is None:
        return solvers[0].refusal() or solvers[0]
    best, least, reasons = None, most, dict[int, str]()

    def by_least_cost() -> Iterator[tuple[int, float]]:
        """A plan can take long, so those that need one come last, and the likeliest first."""
        waiting = []
        for k, solver in enumerate(solvers):
            if least <= (planning := solver.planning and solver.planning * request.size_of_lens):
                continue
            if bound := planning + solver.least_cost():
                waiting.append((k, bound))
            else:
                yield k, bound
        yield from sorted(waiting, key=operator.itemgetter(1))

    for k, bound in by_least_cost():
        if least < math.inf and bound >= least:
            continue
        if (reason := solvers[k].refusal()) is not None:
            reasons[k] = reason
        elif (cost := solvers[k].cost()) < least or (best is None and most == math.inf):
            best, least = solvers[k], cost
    if best is None and reasons and request.layers is not None:  # each says what it could do
        lead = f"These layers cannot be had at tol = {request.options.tol:g}."
        return " ".join([lead, *filter(None, reasons.values())])
    return best or (reasons[max(reasons)] if reasons else None)
