"""The diffraction integral of a lens on a line."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._accuracy import warn_of_shortfall
from ._arguments import ComplexArray, RealArray, interval
from ._broadcast import broadcast
from ._lazy import lazy_over
from ._lens import Lens
from ._line import line_shape
from ._options import Keywords, checked_options
from ._progress import Report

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
    shape = line_shape(lens, rational=chosen.is_named_method)
    lower, upper = WHOLE_LINE if limits is WHOLE_LINE else interval(limits)
    integral = _core.Integral(shape, lower, upper)
    if _is_plain(kappa) and _is_plain(beta) and _is_plain(nu):
        value, error, falls_short = integral.at_point(kappa, beta, nu, chosen.tol, chosen.method)  # type: ignore[arg-type]
        if falls_short:
            warn_of_shortfall(1, 1, error, chosen.tol, shape.fit_error)
        value = np.complex128(value)
        return (value, np.float64(error)) if chosen.return_error else value

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        return integral.at_points(
            columns, values, chosen.tol, chosen.method, chosen.thread_count, report
        )

    return broadcast(compute, {"kappa": kappa, "beta": beta, "nu": nu}, chosen, shape.fit_error)


def _is_plain(value: object) -> bool:
    """Whether `value` is one finite number, which needs none of the work that arrays do."""
    return isinstance(value, (float, int)) and -1e308 < value < 1e308
