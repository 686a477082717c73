"""The diffraction integral of a lens on a line."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import interval
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._lenses.lens import Lens
from .._solve.request import WHOLE_LINE, Request
from .._solve.solve import solve
from .short_way import along_curve, on_line, short_way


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
        for opener in (along_curve, on_line) if type(beta) is np.ndarray else (on_line,):
            if (found := short_way(opener, lens, kappa, beta, 0, nu, options)) is not None:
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
    request = Request(lens, checked_options(options), limits=interval(limits))
    return solve(request, {"kappa": kappa, "beta": beta, "nu": nu})
