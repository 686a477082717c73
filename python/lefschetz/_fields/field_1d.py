"""The diffraction integral of a lens on a line."""

from __future__ import annotations

import math
from typing import Any, Unpack

from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray, interval
from .._calls.broadcast import broadcast
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._calls.plain import plain_call
from .._calls.progress import Report
from .._lenses.lens import Lens
from .._lenses.line import line_shape, whole_line

WHOLE_LINE = (-math.inf, math.inf)


@lazy_over("kappa", "beta", "nu")
def field_1d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta: ArrayLike,
    nu: ArrayLike,
    limits: tuple[float, float] = WHOLE_LINE,
    **options: Unpack[Keywords],
) -> Any:
    """E = sqrt(nu / 2 pi i) * integral of exp(i nu ((x - beta)^2 / 2 - kappa psi(x))) dx.

    `kappa` (the strength), `beta` (the source) and `nu` (the reduced frequency) broadcast.
    `limits` are the ends of the integral. The options are:

    tol : the error is at most ``tol * max(1, abs(E))``, down to the rounding floor; 1e-10.
    return_error : return ``(E, error)``, with the estimated absolute error.
    method : "auto", "contour", "image-flow" or "domain-flow".
    threads : how many to use; by default all cores, or one inside a worker process.
    progress : True or False for a bar; by default one appears after two seconds on a terminal.

    `AccuracyWarning` is issued where the error may exceed both `tol` and the rounding floor.
    """
    chosen = checked_options(options)
    if limits is WHOLE_LINE and not chosen.is_named_method:
        integral, fit_error = whole_line(lens)
    else:
        shape = line_shape(lens, rational=chosen.is_named_method)
        integral, fit_error = _core.Integral(shape, *interval(limits)), shape.fit_error
    if (plain := plain_call(integral, (kappa, beta, nu), chosen, fit_error)) is not None:
        return plain

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        return integral.at_points(
            columns, values, chosen.tol, chosen.method, chosen.thread_count, report
        )

    return broadcast(compute, {"kappa": kappa, "beta": beta, "nu": nu}, chosen, fit_error)
