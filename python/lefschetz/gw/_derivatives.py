"""The derivatives of the amplification factor."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import ComplexArray, RealArray
from .._base.differences import sampled
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._fields.derivatives import derivatives_2d, pull_back
from .._lenses.family import Family, LensFunction, Parameters, family_of
from .._lenses.lens import Lens, checked_lens
from ._amplification import checked_points, field_arguments, phase_factor
from ._arrivals import Arrivals, arrivals, default_zero
from ._time_zero import part_centres

# Where time zero is not that of an image, its slopes are differences of this order. The step is
# short, so that it seldom spans a kink, and rounding still leaves ten digits.
_ORDER, _STEP = 4, 2.0**-17
_SLOPES_AT_A_TIME = 1 << 20  # bounds the memory in reverse mode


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


class ParameterDerivatives(NamedTuple):
    """A `Derivatives` with the derivatives in the lens's parameters, or their errors.

    Attributes
    ----------
    field, w, y, y2
        As there.
    parameters : dict
        The derivative of F with respect to each. The axes of an array come first.

    Examples
    --------
    >>> list(lf.gw.derivatives(lf.CIS, parameters={"core": 0.2}, w=3, y=0.3).parameters)
    ['core']
    """

    field: Any
    w: Any
    y: Any
    y2: Any
    parameters: dict[str, Any]


@lazy_over("w", "y", "y2", "phase_zero")
def derivatives(
    lens: Lens | LensFunction | Family,
    *,
    w: ArrayLike,
    y: ArrayLike,
    y2: ArrayLike = 0,
    phase_zero: ArrayLike | None = None,
    parameters: Parameters | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The amplification factor and its exact derivatives.

    They are those of what `amplification` returns, so they include the motion of the default zero
    of the phase with the source and the lens. A given `phase_zero` is held fixed.

    Parameters
    ----------
    lens : Lens or callable
        Any lens in the plane; or with `parameters`, a function that returns one.
    w, y, y2, phase_zero : array_like
        As for `amplification`. They broadcast.
    parameters : dict, optional
        That function's arguments, by name, as for `lefschetz.derivatives_1d`.
    **options
        Those of `lefschetz.derivatives_2d`.

    Returns
    -------
    Derivatives or ParameterDerivatives
        `.field` is F, and `.w`, `.y`, `.y2` and `.parameters` are its derivatives. With
        `return_error`, a second one follows, which holds the estimated error of each.

    Notes
    -----
    Since w is proportional to the mass, dF / d ln M is w dF / dw. Where two images tie for time
    zero, F has a kink, and the derivative is that of one side.

    Examples
    --------
    >>> found = lf.gw.derivatives(lf.PointMass(), w=10, y=0.3)
    >>> print(found.y.round(4))
    (20.2391-4.7115j)
    """
    family = family_of(lens, parameters)
    shape = family.lens if family else checked_lens(lens)
    w, y, y2, zero = checked_points(w=w, y=y, y2=y2, phase_zero=phase_zero)
    wants_errors = checked_options(options, in_plane=True).return_error
    options["return_error"] = True
    if zero is None:
        zero = default_zero(shape, found := arrivals(shape, y, y2))
        slopes, of_slopes = _slopes_of_zero(shape, family, y, y2, found)
    else:
        slopes = of_slopes = np.zeros(2 + (family.size if family else 0))
    of_field, errors = derivatives_2d(family or shape, **field_arguments(w, y, y2), **options)
    turn = phase_factor(w, zero)
    field, error = of_field.field * turn, errors.field + np.zeros(np.shape(turn))

    def turned(slope: Any, of_slope: Any, rate: Any, of_rate: Any = 0) -> tuple[Any, Any]:
        """A derivative and its error, given those of the field and of the angle w * zero."""
        with np.errstate(invalid="ignore"):  # 0 times an infinite error, which fmax passes over
            bound = of_slope + np.fmax(abs(rate) * error + abs(of_rate * field), 0)
        value = slope * turn - 1j * rate * field
        return np.where(bound < np.inf, value, complex(np.nan, np.nan))[()], bound

    def aligned(array: Any, own: int) -> Any:
        """So that it broadcasts with F after its first few axes, which are a parameter's `own`."""
        return np.expand_dims(array, tuple(range(own, 2 * own + field.ndim - array.ndim)))

    pairs = [
        (field, error),
        turned(of_field.nu, errors.nu, zero),
        turned(of_field.beta_x, errors.beta_x, w * slopes[0], w * of_slopes[0]),
        turned(of_field.beta_y, errors.beta_y, w * slopes[1], w * of_slopes[1]),
    ]
    if family:
        rates = (family.named(w * aligned(each[2:], 1)) for each in (slopes, of_slopes))
        columns, values, bounds = [of_field.parameters, errors.parameters, *rates], {}, {}
        for name, slope in of_field.parameters.items():
            own = slope.ndim - of_field.field.ndim
            values[name], bounds[name] = turned(*(aligned(each[name], own) for each in columns))
        pairs.append((values, bounds))
    kind = ParameterDerivatives if family else Derivatives
    results = tuple(map(kind._make, zip(*pairs, strict=True)))
    return results if wants_errors else results[0]


def pull_back_factor(
    family: Family,
    cotangent: ComplexArray,
    factor: ComplexArray,
    arguments: dict[str, RealArray],
    **options: Unpack[Keywords],
) -> ComplexArray:
    """For each parameter, the sum of cotangent * dF / dp. The `factor` is F at the `arguments`."""
    w, y, y2, zero = checked_points(**{**arguments, "phase_zero": arguments.get("phase_zero")})
    total = np.zeros(family.size, complex)
    if zero is None:
        zero = default_zero(family.lens, found := arrivals(family.lens, y, y2))
        weights = -1j * w * cotangent * factor
        shared = tuple(k for k in range(-weights.ndim, 0) if k < -zero.ndim or zero.shape[k] == 1)
        columns = [a.ravel() for a in (weights.sum(shared), *np.broadcast_arrays(y, y2, *found))]
        for first in range(0, zero.size, step := _SLOPES_AT_A_TIME // family.size + 1):
            weights, along, across, *some = (a[first : first + step] for a in columns)
            slopes, _ = _slopes_of_zero(family.lens, family, along, across, Arrivals(*some))
            total += slopes[2:] @ weights
    at = {"kappa": -1.0, "beta_x": y, "beta_y": y2, "nu": w}
    return total + pull_back(family, cotangent * phase_factor(w, zero), at, **options)


def _slopes_of_zero(
    lens: Lens, family: Family | None, y: RealArray, y2: RealArray, found: Arrivals
) -> tuple[RealArray, RealArray]:
    """Rows for the derivatives of time zero in y, y2 and the parameters; and their errors."""
    # phi is stationary at an image, so only its explicit dependence counts.
    slopes, is_no_image = np.array([y - found.x, y2 - found.y]), np.isnan(found.x)
    if family and family.size:
        for tip_x, tip_y, _ in part_centres(lens):  # the tip of a cone moves with the lens
            is_no_image |= (found.x == tip_x) & (found.y == tip_y)
        places = (np.where(is_no_image, 0, each) for each in (found.x, found.y))
        slopes = np.concatenate([slopes, family.psi_slopes(*places)])
    errors = np.zeros(slopes.shape)
    if not is_no_image.any():
        return slopes, errors
    along, across, zero = (a[is_no_image] for a in np.broadcast_arrays(y, y2, found.zero))

    def change(by: RealArray) -> RealArray:
        moved = family.lens_at(family.values + by[2:]) if family else lens
        return np.asarray(arrivals(moved, along + by[0], across + by[1]).zero - zero)

    units = np.concatenate([[1, 1], family.tangent.units if family else []])
    for k, step in enumerate(_STEP / np.exp2(np.floor(np.log2(units)))):
        by = step * (np.arange(units.size) == k)
        stencil, changes = sampled(lambda t, by=by: change(t * by), _ORDER)  # type: ignore[misc]
        rounding = stencil.gain * np.spacing(1 + np.abs(zero))
        slopes[k, is_no_image] = stencil.weights @ changes / step
        errors[k, is_no_image] = (stencil.truncation(np.array(changes)) + rounding) / step
    return slopes, errors
