"""The umbilic diffraction catastrophes, from their single integrals (DLMF 36.2.6 and 36.2.8).

Each of those runs between two valleys of exp i(s u^6 + 2 z u^4 + a u^2 + c / u^2), past the pole at
u = 0. Led through the pole's own valley, it falls into two integrals from the pole to infinity:
one along the real axis, and one along the imaginary axis, where the phase is real too.
"""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._calls.broadcast import broadcast
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._calls.progress import Report, within
from .._lenses.line import line_shape
from .._lenses.shapes import Rational
from .._solve.judge import count_shortfalls

_INVERSE_SQUARE = Rational([1], [0, 0, 1])
# Fractions of the tolerance. The factor in front of the two integrals is below 3.
_INTEGRAL_SHARE = 1 / 8
_LEFT_OUT_SHARE = 1e-4  # for the stretch beside the pole
_DECADES_OF_A_GROUP = 6  # points whose c lie this close start at the same distance from the pole


class _Reduced(NamedTuple):
    """factor * (the integral along the real axis + turn * that along the imaginary axis)."""

    s: float
    a: RealArray
    c: RealArray
    factor: ComplexArray
    turn: complex


def umbilic(
    kind: Literal["elliptic", "hyperbolic"],
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """The elliptic or hyperbolic umbilic of DLMF 36.2.5: the integral of exp(i Phi) ds dt.

    Parameters
    ----------
    kind : {"elliptic", "hyperbolic"}
        Phi is s^3 - 3 s t^2 + z (s^2 + t^2) + y t + x s, or s^3 + t^3 + z s t + y t + x s.
    x, y, z : array_like
        The control parameters. They broadcast; a map in x and y at one z is quickest.
    **options
        Those of `field_1d`.

    Returns
    -------
    complex or ndarray
        Psi; with `return_error`, the pair of it and its error.

    Examples
    --------
    >>> print(round(lf.umbilic("elliptic", 0, 0, 0).real, 9))
    3.288679411
    """
    if not isinstance(kind, str) or kind not in ("elliptic", "hyperbolic"):
        raise ValueError(f"kind must be 'elliptic' or 'hyperbolic', not {kind!r}.")
    return _umbilic(kind, x=x, y=y, z=z, **options)


@lazy_over("x", "y", "z")
def _umbilic(
    kind: str, *, x: ArrayLike, y: ArrayLike, z: ArrayLike, **options: Unpack[Keywords]
) -> Any:
    chosen = checked_options(options)

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        x, y, z = (np.broadcast_to(column, values.shape) for column in columns)
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is a shortfall
            errors = _fill(_reduced(kind, x, y, z), z, values, chosen, report)
            phase = np.abs(x) ** 1.5 + np.abs(y) ** 1.5 + np.abs(z) ** 3
            errors += np.finfo(float).eps * phase * np.abs(values)
            floor = _core.rounding_floor(phase, np.zeros(1), np.ones(1))
            return errors, count_shortfalls(values, errors, chosen.tol, floor)

    return broadcast(compute, {"x": x, "y": y, "z": z}, chosen)


def _reduced(kind: str, x: RealArray, y: RealArray, z: RealArray) -> _Reduced:
    if kind == "elliptic":
        angle = 4 / 27 * z**3 + x * z / 3 - np.pi / 4
        return _Reduced(1, z * z + x, y * y / 12, 2 * math.sqrt(np.pi / 3) * np.exp(1j * angle), 1j)
    angle = z**3 / 27 + z * (x + y) / 6 + np.pi / 4
    factor = 4 * math.sqrt(np.pi / 6) * np.exp(1j * angle)
    return _Reduced(2, z * z / 2 + (x + y), -((y - x) ** 2) / 24, factor, -1j)


def _fill(
    form: _Reduced, z: RealArray, values: ComplexArray, options: Options, report: Report
) -> RealArray:
    """Fills `values`, and gives their errors."""
    left_out = _LEFT_OUT_SHARE * options.tol
    # A pole this weak changes the integral by no more than is left out, which is 2 sqrt|c|.
    c = np.where(np.abs(form.c) < (left_out / 2) ** 2, 0, form.c)
    least_c = np.zeros(c.shape)
    decades = np.floor(np.log10(np.abs(c[c != 0])) / _DECADES_OF_A_GROUP) * _DECADES_OF_A_GROUP
    least_c[c != 0] = 10**decades
    is_sound = np.isfinite(form.a + c + form.factor)
    values[:], errors, done = 0, np.full(values.size, np.inf), 0
    for (one_z, one_c), members in groups([z, least_c], values.size):
        if not (members := members[is_sound[members]]).size:
            continue
        # By parts, the integral from the pole to this start is at most start^3 / |c|.
        start = (left_out * one_c) ** (1 / 3)
        shape = line_shape(_INVERSE_SQUARE, limits=(1, math.inf))
        errors[members] = 2 * left_out
        for sign, weight in ((1, 1), (-1, form.turn)):
            polynomial = (0, 0, 0, 0, 2 * one_z, 0, sign * form.s)
            part = np.empty(members.size, np.complex128)
            errors[members] += _core.Integral(
                shape, start, math.inf, polynomial, None, 2
            ).at_points(
                [-sign * c[members], -sign * form.a[members], np.ones(1)],
                part,
                _INTEGRAL_SHARE * options.tol,
                options.method,
                options.thread_count,
                within(report, done / (2 * values.size), members.size / (2 * values.size)),
            )[0]
            values[members] += weight * part
            done += members.size
    values *= form.factor
    return np.asarray(errors * np.abs(form.factor))
