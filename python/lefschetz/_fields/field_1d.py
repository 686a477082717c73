"""The diffraction integral of a lens on a line."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray, interval
from .._calls.accuracy import warn_of_shortfall
from .._calls.broadcast import broadcast_shaped, column
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._calls.plain import plain_call
from .._calls.progress import Report
from .._calls.threads import Threads
from .._fourier.light_curves import fill_light_curves
from .._lenses.lens import Lens
from .._lenses.line import line_shape, whole_line
from .._lenses.screen import has_screen
from .screens import screen_on_line

WHOLE_LINE = (-math.inf, math.inf)
_FEW_TERMS = 3  # behind more, even a short light curve may be worth a Fourier transform
_NO_ERROR = np.zeros(1)


def field_1d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta: ArrayLike,
    nu: ArrayLike,
    limits: tuple[float, float] = WHOLE_LINE,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens on a line, relative to that with no lens.

    E = sqrt(nu / 2 pi i) * integral of exp(i nu ((x - beta)^2 / 2 - kappa psi(x))) dx.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa : array_like
        The strength: below 0 the lens converges, and above 0 it diverges.
    beta : array_like
        The position of the source, in the lens's units of length.
    nu : array_like
        The reduced frequency. It broadcasts with `kappa` and `beta`; none has a dimension.
    limits : (float, float)
        The ends of the integral.
    **options
        ``tol=1e-10``: the error is at most ``tol * max(1, abs(E))``, down to the rounding floor.
        ``return_error=False``: whether to return the estimated absolute error too.
        ``method="auto"``: or "contour", "image-flow" or "domain-flow".
        ``threads=None``: by default all cores, or one inside a worker process.
        ``progress=None``: whether to show a bar; by default, after two seconds on a terminal.

    Returns
    -------
    complex or ndarray
        E; with `return_error`, the pair of E and its error. Dask arrays give a lazy dask array.

    Warns
    -----
    AccuracyWarning
        Where the error may exceed both `tol` and the rounding floor.

    Examples
    --------
    >>> field = lf.field_1d(lf.Lorentzian(), kappa=10, beta=[0, 5], nu=100)
    >>> (abs(field) ** 2).round(4)
    array([0.0476, 3.0097])
    """
    if limits is WHOLE_LINE:
        found = _core.plain_field_1d(lens, kappa, beta, nu, options, warn_of_shortfall)
        if found is not None:
            return found
    return _of_any_arguments(lens, kappa=kappa, beta=beta, nu=nu, limits=limits, **options)


@lazy_over("kappa", "beta", "nu")
def _of_any_arguments(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta: ArrayLike,
    nu: ArrayLike,
    limits: tuple[float, float],
    **options: Unpack[Keywords],
) -> Any:
    return on_line(lens, (kappa, beta, nu), checked_options(options), limits)


def on_line(
    lens: Lens,
    point: tuple[ArrayLike, ArrayLike, ArrayLike],
    options: Options,
    limits: tuple[float, float] = WHOLE_LINE,
    with_derivatives: bool = False,
) -> Any:
    """The field at (kappa, beta, nu); or four rows, with its derivatives in those three."""
    if has_screen(lens) and (limits is WHOLE_LINE or interval(limits) == WHOLE_LINE):
        return screen_on_line(lens, point, options)
    if limits is WHOLE_LINE and not options.is_named_method:
        integral, fit_error = whole_line(lens)
    else:
        limits = interval(limits)
        shape = line_shape(lens, rational=options.is_named_method, limits=limits)
        integral, fit_error = _core.Integral(shape, *limits), shape.fit_error
    if with_derivatives:
        integral = integral.with_derivatives()
    is_whole = limits == WHOLE_LINE and not options.is_named_method
    is_row = is_whole and type(point[1]) is np.ndarray and line_shape(lens).terms > _FEW_TERMS
    if not is_row and (plain := plain_call(integral, point, options)) is not None:
        return plain
    rows = (4,) if with_derivatives else ()

    def by_contours(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        tol, method, threads = options.tol, options.method, options.thread_count
        return integral.at_points(
            columns, values, tol, method, threads, report, options.return_error
        )

    def compute(
        arrays: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        shape, threads = values.shape[len(rows) :], Threads(options.thread_count, report)
        with np.errstate(all="ignore"):  # a curve that overflows is left to the contours
            known = (
                fill_light_curves(lens, arrays, values, options.tol, threads) if is_whole else None
            )
        if known is None:
            return by_contours([column(a, shape) for a in arrays], values, report)
        errors = np.broadcast_to(known, values.shape).copy() if options.return_error else _NO_ERROR
        if np.isfinite(known).all():
            return errors, 0
        left = np.broadcast_to(np.isinf(known[0] if rows else known), shape)
        rest = np.empty((*rows, np.count_nonzero(left)), np.complex128)
        found, count = by_contours([np.broadcast_to(a, shape)[left] for a in arrays], rest, report)
        values[..., left] = rest
        if not options.return_error:
            return found, count
        errors[..., left] = found.reshape(rest.shape)
        return errors, count

    arguments: dict[str, object] = dict(zip(("kappa", "beta", "nu"), point, strict=True))
    return broadcast_shaped(compute, arguments, options, fit_error, rows)
