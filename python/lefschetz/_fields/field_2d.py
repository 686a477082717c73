"""The diffraction integral of a lens in the plane."""

from __future__ import annotations

from typing import Any, Unpack

from numpy.typing import ArrayLike

from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._lenses.lens import Lens
from .._solve.request import Request
from .._solve.solve import solve
from .short_way import in_plane, short_way


def field_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens in the plane, relative to that with no lens.

    E = nu / (2 pi i) * integral of exp(i nu (|x - beta|^2 / 2 - kappa psi(x))) d^2x.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa : array_like
        The strength: below 0 the lens converges, and gravity is -1.
    beta_x, beta_y : array_like
        The position of the source. A row of one and a column of the other give a map.
    nu : array_like
        The reduced frequency. It broadcasts with the three above; none has a dimension.
    **options
        Those of `field_1d`. ``method="auto"`` takes the cheapest solver, ``"polar"`` the polar
        assembly of Shi (2024) and ``"surface"`` the lifted plane. A method of the line traces each
        ray of the polar assembly.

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
    >>> axis = np.linspace(-3, 3, 64)
    >>> ellipse = lf.Lorentzian().scaled(1, 0.5)
    >>> lf.field_2d(ellipse, kappa=-2, beta_x=axis, beta_y=axis[:, None], nu=10).shape
    (64, 64)
    """
    found = short_way(in_plane, lens, kappa, beta_x, beta_y, nu, options)
    if found is not None:
        return found
    return _of_any_arguments(lens, kappa=kappa, beta_x=beta_x, beta_y=beta_y, nu=nu, **options)


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def _of_any_arguments(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    request = Request(lens, checked_options(options, in_plane=True))
    return solve(request, {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu})
