"""The derivatives of the fields: the same integrals along the same contours, with amplitudes."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import ComplexArray
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._lenses.family import Family, LensFunction, Parameters, family_of
from .._lenses.lens import Lens
from .._solve.request import DERIVATIVES_IN_PLANE, DERIVATIVES_ON_LINE, WHOLE_LINE, Request
from .._solve.reverse import pulled_back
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


class ParameterDerivatives1D(NamedTuple):
    """A `Derivatives1D` with the derivatives in the lens's parameters, or their errors.

    Attributes
    ----------
    field, kappa, beta, nu
        As there.
    parameters : dict
        The derivative of E with respect to each. The axes of an array come first.

    Examples
    --------
    >>> clump = lambda width: lf.Gaussian().scaled(width)
    >>> list(lf.derivatives_1d(clump, parameters={"width": 2}, kappa=2, beta=1, nu=3).parameters)
    ['width']
    """

    field: Any
    kappa: Any
    beta: Any
    nu: Any
    parameters: dict[str, Any]


class ParameterDerivatives2D(NamedTuple):
    """A `Derivatives2D` with the derivatives in the lens's parameters, or their errors.

    Attributes
    ----------
    field, kappa, beta_x, beta_y, nu
        As there.
    parameters : dict
        The derivative of E with respect to each. The axes of an array come first.

    Examples
    --------
    >>> found = lf.derivatives_2d(lf.CIS, parameters={"core": 0.2}, kappa=-1, beta_x=1, nu=3)
    >>> list(found.parameters)
    ['core']
    """

    field: Any
    kappa: Any
    beta_x: Any
    beta_y: Any
    nu: Any
    parameters: dict[str, Any]


@lazy_over("kappa", "beta", "nu")
def derivatives_1d(
    lens: Lens | LensFunction | Family,
    *,
    kappa: ArrayLike,
    beta: ArrayLike,
    nu: ArrayLike,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens on a line, and its exact derivatives.

    Each derivative is held to `tol` times its natural size, on caustics too. With the typical
    phase F = 1 + beta^2 + |kappa| + 1 / nu, that is nu sqrt(F) for kappa and beta and F for nu,
    each times max(1, |E|); or the derivative itself, if that is larger. That in a parameter p
    has the size (1 + |kappa|) (1 + nu sqrt(F)) dpsi / dp.

    Parameters
    ----------
    lens : Lens or callable
        The shape psi; or with `parameters`, a function that takes them by name and returns it.
    kappa, beta, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    parameters : dict, optional
        Numbers or arrays, by name. E is differentiated in each. They may set weights, shifts,
        widths, angles and the arguments of built-in lenses, but no count and nothing within a fit.
    **options
        Those of `field_1d`.

    Returns
    -------
    Derivatives1D or ParameterDerivatives1D
        `.field` is E, and `.kappa`, `.beta`, `.nu` and `.parameters` are its derivatives. With
        `return_error`, a second one follows, which holds the estimated error of each.

    Examples
    --------
    The slope of the light curve:

    >>> found = lf.derivatives_1d(lf.Lorentzian(), kappa=2, beta=1, nu=3)
    >>> print(round(2 * (found.field.conjugate() * found.beta).real, 6))
    0.26018
    """
    family = family_of(lens, parameters)
    return _solved(family or lens, {"kappa": kappa, "beta": beta, "nu": nu}, options)


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def derivatives_2d(
    lens: Lens | LensFunction | Family,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens in the plane, and its exact derivatives.

    They are held to `tol` as those of `derivatives_1d` are. Behind a mass, dE / d nu diverges at
    nu = 0: it is NaN there, with an infinite error and a warning.

    Parameters
    ----------
    lens : Lens or callable
        The shape psi; or with `parameters`, a function that takes them by name and returns it.
    kappa, beta_x, beta_y, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    parameters : dict, optional
        As for `derivatives_1d`.
    **options
        Those of `field_2d`.

    Returns
    -------
    Derivatives2D or ParameterDerivatives2D
        `.field` is E, and `.kappa`, `.beta_x`, `.beta_y`, `.nu` and `.parameters` are its
        derivatives. With `return_error`, a second one follows, which holds the error of each.

    Examples
    --------
    >>> found = lf.derivatives_2d(lf.PointMass(), kappa=-1, beta_x=0.3, nu=5)
    >>> print(np.round(found.beta_x, 6))
    (3.152379-10.570527j)
    """
    family = family_of(lens, parameters)
    return _solved(
        family or lens, {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}, options
    )


def pull_back(
    family: Family, cotangent: ArrayLike, arguments: dict[str, object], **options: Unpack[Keywords]
) -> ComplexArray:
    """For each of the family's parameters, the sum of cotangent * dE / dp over the sources.

    The `arguments` are kappa, beta and nu, or kappa, beta_x, beta_y and nu, in that order.
    """
    weights = np.asarray(cotangent, np.complex128)
    if not (family.size and np.isfinite(weights).all()):
        return np.full(family.size, complex(np.nan, np.nan))
    return pulled_back(_request(family, "beta" in arguments, options), arguments, weights)


def _request(lens: Any, on_line: bool, options: Keywords) -> Request:
    usual = DERIVATIVES_ON_LINE if on_line else DERIVATIVES_IN_PLANE
    checked, limits = (
        checked_options(options, in_plane=not on_line),
        WHOLE_LINE if on_line else None,
    )
    if not isinstance(lens, Family):
        return Request(lens, checked, usual, limits)
    request = Request(lens.lens, checked, usual, limits)
    return request.with_parameters(lens) if lens.size else request


def _solved(lens: Any, arguments: dict[str, object], options: Keywords) -> Any:
    request = _request(lens, "beta" in arguments, options)

    def named(rows: Any) -> Any:
        if not isinstance(lens, Family):
            return (Derivatives1D if request.on_line else Derivatives2D)._make(rows)
        kind = ParameterDerivatives1D if request.on_line else ParameterDerivatives2D
        usual = request.rows - lens.size
        return kind._make([*rows[:usual], lens.named(rows[usual:])])

    found = solve(request, arguments)
    return tuple(map(named, found)) if request.options.return_error else named(found)
