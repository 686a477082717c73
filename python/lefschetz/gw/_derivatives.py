"""The derivatives of the amplification factor."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import RealArray
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._fields.derivatives import derivatives_2d
from .._lenses.lens import Lens, checked_lens
from ._amplification import checked_points, field_arguments, phase_factor
from ._arrivals import arrivals, default_zero

# Where time zero is not that of an image, its slopes are central differences with this step.
_STEP = 1e-6
_STEPS = _STEP * np.array([[[1], [1j]], [[-1], [-1j]]])


class Derivatives(NamedTuple):
    """The amplification factor and its derivatives, or their errors.

    Attributes
    ----------
    field
        F itself.
    w, y, y2
        The derivative of F with respect to each.

    Examples
    --------
    >>> lf.gw.derivatives(lf.SIS(), w=3, y=0.3)._fields
    ('field', 'w', 'y', 'y2')
    """

    field: Any
    w: Any
    y: Any
    y2: Any


@lazy_over("w", "y", "y2", "phase_zero")
def derivatives(
    lens: Lens,
    *,
    w: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike = 0,
    phase_zero: ArrayLike | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The amplification factor and its exact derivatives.

    They are those of what `amplification` returns, so they include the motion of the default zero
    of the phase with the source. A given `phase_zero` is held fixed.

    Parameters
    ----------
    lens : Lens
        Any lens in the plane.
    w, y, y2, phase_zero : array_like
        As for `amplification`. They broadcast.
    **options
        Those of `lefschetz.derivatives_2d`.

    Returns
    -------
    Derivatives
        `.field` is F, and `.w`, `.y` and `.y2` are its derivatives. With `return_error`, a second
        one follows, which holds the estimated error of each.

    Notes
    -----
    Since w is proportional to the mass, dF / d ln M is w dF / dw. Where two images tie for time
    zero, F has a kink in the source's position, and the derivative is that of one side.

    Examples
    --------
    >>> found = lf.gw.derivatives(lf.PointMass(), w=10, y=0.3)
    >>> print(found.y.round(4))
    (20.2391-4.7115j)
    """
    w, y, y2, zero = checked_points(w=w, y=y, y2=y2, phase_zero=phase_zero)
    zero_by_y = zero_by_y2 = np.zeros(())
    if zero is None:
        zero, zero_by_y, zero_by_y2 = _zero_with_slopes(checked_lens(lens), y, y2)
    wants_errors = checked_options(options, in_plane=True).return_error
    options["return_error"] = True
    of_field, errors = derivatives_2d(lens, **field_arguments(w, y, y2), **options)
    turn = phase_factor(w, zero)
    values, bounds = [of_field.field * turn], [errors.field + np.zeros(np.shape(turn))]
    # Each derivative of the field, with that of the angle w * zero.
    for name, rate in {"nu": zero, "beta_x": w * zero_by_y, "beta_y": w * zero_by_y2}.items():
        value = (getattr(of_field, name) - 1j * rate * of_field.field) * turn
        with np.errstate(invalid="ignore"):  # 0 times an infinite error, which fmax passes over
            bounds.append(getattr(errors, name) + np.fmax(abs(rate) * bounds[0], 0))
        values.append(np.where(bounds[-1] < np.inf, value, complex(np.nan, np.nan))[()])
    return (Derivatives(*values), Derivatives(*bounds)) if wants_errors else Derivatives(*values)


def _zero_with_slopes(lens: Lens, y: RealArray, y2: RealArray) -> list[RealArray]:
    """The default zero of the phase, and its derivatives in y and y2."""
    found = arrivals(lens, y, y2)
    # phi is stationary at an image, so only its explicit dependence on the source counts.
    slopes = np.array([y - found.x, y2 - found.y])
    if (between := np.isnan(found.x)).any():
        along, across = (np.broadcast_to(a, between.shape)[between] for a in (y, y2))
        near = arrivals(lens, along + _STEPS.real, across + _STEPS.imag).zero
        slopes[:, between] = (near[0] - near[1]) / (2 * _STEP)
    return [default_zero(lens, found), *slopes]
