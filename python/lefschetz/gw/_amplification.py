"""The amplification factor F(w)."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import ComplexArray, RealArray, broadcast_shape, real_array
from .._calls.lazy import lazy_over
from .._calls.options import Keywords
from .._fields.field_2d import field_2d
from .._fields.short_way import from_time_zero
from .._lenses.lens import Lens, checked_lens
from ._arrivals import arrivals, default_zero


@lazy_over("w", "y", "y2", "phase_zero")
def amplification(
    lens: Lens,
    *,
    w: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike = 0,
    phase_zero: ArrayLike | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The factor F(w) by which a lens changes a gravitational wave.

    F is `lefschetz.field_2d` at kappa = -1 and nu = w, times exp(-i w phase_zero).

    Parameters
    ----------
    lens : Lens
        Any lens in the plane, with lengths in Einstein radii of a mass M.
    w : array_like
        The reduced frequency 8 pi G M (1 + z) f / c^3. All numeric arguments broadcast, and may
        be dask arrays.
    y, y2 : array_like
        The position of the source, in Einstein radii.
    phase_zero : array_like, optional
        The value of the phase phi that arrives at time zero. By default it is the least of all.
        Behind a saddle it is that of the image at the mountain pass between the two valleys of
        phi, and behind a maximum the greatest. It is continuous in the lens and the source.
    **options
        `tol`, `return_error`, `method`, `threads` and `progress`, as for `lefschetz.field_2d`.

    Returns
    -------
    complex or ndarray
        F; with `return_error`, also its estimated absolute error.

    See Also
    --------
    lensed : A strain times conj(F), from a mass and frequencies in Hz.

    Examples
    --------
    >>> print(lf.gw.amplification(lf.PointMass(), w=10, y=0.3).round(6))
    (1.152487-0.998904j)
    """
    if phase_zero is None and (found := from_time_zero(lens, y, y2, w, options)) is not None:
        return found
    w, y, y2, zero = checked_points(w=w, y=y, y2=y2, phase_zero=phase_zero)
    if zero is None:
        zero = default_zero(lens, arrivals(checked_lens(lens), y, y2))
    return factor_from_zero(lens, w, y, y2, zero, options)


def factor_from_zero(
    lens: Lens, w: RealArray, y: RealArray, y2: RealArray, zero: RealArray, options: Keywords
) -> Any:
    """`amplification`, for arguments that are checked."""
    turn = phase_factor(w, zero)
    result = field_2d(lens, **field_arguments(w, y, y2), **options)
    if not isinstance(result, tuple):
        return result * turn
    factor = result[0] * turn
    return factor, result[1] + np.zeros(np.shape(factor))


def field_arguments(w: RealArray, y: RealArray, y2: RealArray) -> dict[str, Any]:
    """The fields take a short way for plain numbers."""
    arrays = {"beta_x": y, "beta_y": y2, "nu": w}
    return {"kappa": -1.0} | {name: a if a.ndim else float(a) for name, a in arrays.items()}


def checked_points(**given: ArrayLike | None) -> list[Any]:
    """The arguments as arrays that broadcast. Only `phase_zero` may be None, and stays so."""
    arrays = {
        name: real_array(name, value)
        for name, value in given.items()
        if value is not None or name != "phase_zero"
    }
    broadcast_shape(arrays)
    return [arrays.get(name) for name in given]


def phase_factor(w: RealArray, zero: RealArray) -> ComplexArray:
    """exp(-i w zero), which moves the phase `zero` to time zero."""
    with np.errstate(over="ignore", invalid="ignore"):  # where it overflows, the field fails too
        return np.asarray(np.exp(-1j * (w * zero)))
