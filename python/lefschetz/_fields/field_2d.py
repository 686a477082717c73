"""The diffraction integral of a lens in the plane."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.broadcast import broadcast_shaped
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._calls.plain import plain_call
from .._calls.progress import Report
from .._lenses.lens import Lens, checked_lens
from .._lenses.plane import RoundForm, round_form
from .solvers.polar.assembly import PolarSolver
from .solvers.round import RoundSolver
from .solvers.solver import Solver
from .solvers.sources import Sources

# If all of them refuse a call, the last one's reason is given: so the most general stands last.
SOLVERS: list[type[Solver]] = [RoundSolver, PolarSolver]

# The fraction of tol that is reserved for errors which no quadrature can estimate: those of the
# Bessel functions, and of keeping the rays from grazing a singular point.
UNSEEN_SHARE = 0.02


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def field_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """E = nu / (2 pi i) * integral of exp(i nu (|x - beta|^2 / 2 - kappa psi(x))) d^2x.

    `kappa`, the source (`beta_x`, `beta_y`) and `nu` broadcast; the options are those of
    `field_1d`. A named `method` traces every ray of the polar integral with that method.

    A round lens costs the same at any `nu`; for any other the cost grows in proportion to it.
    Shear that makes the phase a saddle far from the lens is refused.
    """
    chosen = checked_options(options, in_plane=True)
    form = None if chosen.solver else round_form(lens)
    if (
        form is not None
        and (plain := _from_one_source(form, kappa, beta_x, beta_y, nu, chosen)) is not None
    ):
        return plain
    solvers = solvers_for(lens, chosen)

    def compute(
        arrays: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        sources, values = Sources(arrays, values.shape), values.reshape(-1)
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is a shortfall
            errors = cheapest(solvers, sources).fill(sources, values, report)
            errors += UNSEEN_SHARE * chosen.tol
            return errors, _shortfalls(sources, values, errors, chosen.tol)

    arguments: dict[str, object] = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}
    return broadcast_shaped(compute, arguments, chosen, fit_error_in_plane(lens, chosen))


def solvers_for(lens: Lens, options: Options, *, with_derivatives: bool = False) -> list[Solver]:
    """One solver of each kind that the options allow."""
    kinds = [kind for kind in SOLVERS if options.solver in (None, kind.name)]
    if with_derivatives and not (kinds := [kind for kind in kinds if kind.has_derivatives()]):
        raise ValueError(f"The method {options.solver!r} gives no derivatives.")
    return [kind(checked_lens(lens), options) for kind in kinds]


def cheapest(solvers: list[Solver], sources: Sources) -> Solver:
    """The solver that applies at the least cost."""
    if len(solvers) == 1 and solvers[0].refusal(sources) is None:
        return solvers[0]
    best, least, reason = None, math.inf, None
    for solver in solvers:
        if best is not None and solver.least_cost(sources) >= least:
            continue
        if (reason := solver.refusal(sources)) is None:
            cost = solver.cost(sources)
            if best is None or cost < least:
                best, least = solver, cost
    if best is None:
        raise ValueError(reason)
    return best


def fit_error_in_plane(lens: Lens, options: Options) -> float:
    """How far the psi that is integrated may lie from the one that the user gave."""
    rational = options.is_named_method

    def build() -> float:
        return sum(abs(p.weight) * p.profile._fit_error for p in lens._parts(rational=rational))

    return lens._cached(f"fit error, {rational=}", build)


def _from_one_source(
    form: RoundForm, kappa: object, x: object, y: object, nu: object, options: Options
) -> Any:
    """A pixel or a spectrum of a centred lens by the short way, if that is open; else None."""
    if not form.is_plain:
        return None
    if not (isinstance(x, float | int) and isinstance(y, float | int) and abs(x) < 1e300 > abs(y)):
        return None
    point, unseen = (kappa, math.hypot(x, y), nu), UNSEEN_SHARE * options.tol
    return plain_call(form.field, point, options, form.shape.fit_error, unseen)


def _shortfalls(sources: Sources, values: ComplexArray, errors: RealArray, tol: float) -> int:
    """How many results may miss both the tolerance and the floor that rounding sets."""
    if errors.max() <= tol:
        return 0
    failed = ~(np.isfinite(values) & (errors < np.inf))
    values[failed], errors[failed] = 0, np.inf
    floor = _core.rounding_floor(sources.kappa, np.sqrt(sources.squared_distances()), sources.nu)
    return int(np.count_nonzero(errors > (tol + floor) * np.maximum(1, np.abs(values))))
