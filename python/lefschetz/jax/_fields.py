"""The fields and the amplification factor."""

from __future__ import annotations

from typing import Any, Unpack

from .. import gw
from .._base.arguments import interval
from .._calls.options import Keywords
from .._fields.derivatives import derivatives_1d, derivatives_2d, pull_back
from .._fields.field_1d import field_1d as plain_1d
from .._fields.field_2d import field_2d as plain_2d
from .._lenses.family import Family, LensFunction, Parameters
from .._lenses.lens import Lens
from .._solve.request import WHOLE_LINE
from ..gw._derivatives import pull_back_factor
from ._host import Function
from ._tracing import traced


def field_1d(
    lens: Lens | LensFunction,
    *,
    kappa: Any,
    beta: Any,
    nu: Any,
    limits: tuple[float, float] = WHOLE_LINE,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """`lefschetz.field_1d` for JAX.

    Parameters
    ----------
    lens : Lens or callable
        A lens, which is static; or with `parameters`, a plain Python function that returns one.
    kappa, beta, nu : array_like
        As there. They may be traced.
    parameters : dict, optional
        That function's arguments, as for `lefschetz.derivatives_1d`. They may be traced.
    limits, **options
        As there. They are static, and only the whole line has derivatives.

    Returns
    -------
    jax.Array
        E; with `return_error`, also its estimated error, whose derivatives count as 0.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> def magnification(beta):
    ...     return abs(lf.jax.field_1d(lf.Lorentzian(), kappa=2, beta=beta, nu=3)) ** 2
    >>> print(f"{jax.grad(magnification)(1.0):.5f}")
    0.26018
    """
    arguments = {"kappa": kappa, "beta": beta, "nu": nu}
    return traced(_ON_LINE, lens, parameters, arguments, options, interval(limits))


def field_2d(
    lens: Lens | LensFunction,
    *,
    kappa: Any,
    beta_x: Any,
    beta_y: Any = 0,
    nu: Any,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """`lefschetz.field_2d` for JAX.

    Parameters
    ----------
    lens, parameters, **options
        As for `field_1d`.
    kappa, beta_x, beta_y, nu : array_like
        As there. They may be traced.

    Returns
    -------
    jax.Array
        As for `field_1d`.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> field = jax.jit(lambda x: lf.jax.field_2d(lf.SIS(), kappa=-1, beta_x=x, nu=3))
    >>> field(np.zeros(4)).shape
    (4,)
    """
    arguments = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}
    return traced(_IN_PLANE, lens, parameters, arguments, options)


def amplification(
    lens: Lens | LensFunction,
    *,
    w: Any,
    y: Any,
    y2: Any = 0,
    phase_zero: Any = None,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """`lefschetz.gw.amplification` for JAX.

    Parameters
    ----------
    lens, parameters, **options
        As for `field_1d`.
    w, y, y2, phase_zero : array_like
        As there. They may be traced.

    Returns
    -------
    jax.Array
        F, as for `field_1d`.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> def gain(parameters):
    ...     return abs(lf.jax.amplification(lf.CIS, parameters=parameters, w=10, y=0.3))
    >>> print(f"{jax.grad(gain)({'core': 0.2})['core']:.4f}")
    8.1614
    """
    arguments = {"w": w, "y": y, "y2": y2}
    if phase_zero is not None:
        arguments["phase_zero"] = phase_zero
    return traced(_FACTOR, lens, parameters, arguments, options)


def _factor_slopes(lens: Lens | Family, **given: Any) -> list[Any]:
    found = gw.derivatives(lens, **given)
    by_zero = [-1j * given["w"] * found.field] if "phase_zero" in given else []
    return [*found[:4], *by_zero, *found[4:]]


def _pull_back_field(family: Family, cotangent: Any, _: Any, arguments: Any, **options: Any) -> Any:
    return pull_back(family, cotangent, arguments, **options)


_ON_LINE = Function(plain_1d, derivatives_1d, _pull_back_field)
_IN_PLANE = Function(plain_2d, derivatives_2d, _pull_back_field)
_FACTOR = Function(gw.amplification, _factor_slopes, pull_back_factor, frequency="w")
