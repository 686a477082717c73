"""The derivatives of the fields: the same integrals along the same contours, with amplitudes."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

from numpy.typing import ArrayLike

from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._lenses.lens import Lens
from .._solve.request import DERIVATIVES_IN_PLANE, DERIVATIVES_ON_LINE, WHOLE_LINE, Request
from .._solve.solve import solve


class Derivatives1D(NamedTuple):
    """The field behind a lens on a line and its derivatives, or their errors.

    Attributes
    ----------
    field
        E itself.
    kappa, beta, nu
        The derivative of E with respect to each.

    Examples
    --------
    >>> lf.derivatives_1d(lf.Lorentzian(), kappa=2, beta=1, nu=3)._fields
    ('field', 'kappa', 'beta', 'nu')
    """

    field: Any
    kappa: Any
    beta: Any
    nu: Any


class Derivatives2D(NamedTuple):
    """The field behind a lens in the plane and its derivatives, or their errors.

    Attributes
    ----------
    field
        E itself.
    kappa, beta_x, beta_y, nu
        The derivative of E with respect to each.

    Examples
    --------
    >>> lf.derivatives_2d(lf.SIS(), kappa=-1, beta_x=0.3, nu=3)._fields
    ('field', 'kappa', 'beta_x', 'beta_y', 'nu')
    """

    field: Any
    kappa: Any
    beta_x: Any
    beta_y: Any
    nu: Any


@lazy_over("kappa", "beta", "nu")
def derivatives_1d(
    lens: Lens, *, kappa: ArrayLike, beta: ArrayLike, nu: ArrayLike, **options: Unpack[Keywords]
) -> Any:
    """The field behind a lens on a line, and its exact derivatives.

    Each derivative is held to `tol` times its natural size, on caustics too. With the typical
    phase F = 1 + beta^2 + |kappa| + 1 / nu, that is nu sqrt(F) for kappa and beta and F for nu,
    each times max(1, |E|); or the derivative itself, if that is larger.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa, beta, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    **options
        Those of `field_1d`.

    Returns
    -------
    Derivatives1D
        `.field` is E, and `.kappa`, `.beta` and `.nu` are its derivatives. With `return_error`,
        a second one follows, which holds the estimated error of each.

    Examples
    --------
    The slope of the light curve:

    >>> found = lf.derivatives_1d(lf.Lorentzian(), kappa=2, beta=1, nu=3)
    >>> print(round(2 * (found.field.conjugate() * found.beta).real, 6))
    0.26018
    """
    request = Request(lens, checked_options(options), DERIVATIVES_ON_LINE, WHOLE_LINE)
    found = solve(request, {"kappa": kappa, "beta": beta, "nu": nu})
    return _named(Derivatives1D, found, request.options)


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def derivatives_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens in the plane, and its exact derivatives.

    They are held to `tol` as those of `derivatives_1d` are. Behind a mass, dE / d nu diverges at
    nu = 0: it is NaN there, with an infinite error and a warning.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa, beta_x, beta_y, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    **options
        Those of `field_2d`.

    Returns
    -------
    Derivatives2D
        `.field` is E, and `.kappa`, `.beta_x`, `.beta_y` and `.nu` are its derivatives. With
        `return_error`, a second one follows, which holds the estimated error of each.

    Examples
    --------
    >>> found = lf.derivatives_2d(lf.PointMass(), kappa=-1, beta_x=0.3, nu=5)
    >>> print(np.round(found.beta_x, 6))
    (3.152379-10.570527j)
    """
    request = Request(lens, checked_options(options, in_plane=True), DERIVATIVES_IN_PLANE)
    found = solve(request, {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu})
    return _named(Derivatives2D, found, request.options)


def _named(kind: type[Derivatives1D | Derivatives2D], found: Any, options: Options) -> Any:
    return tuple(map(kind._make, found)) if options.return_error else kind._make(found)
