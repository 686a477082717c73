"""Oscillatory integrals with any polynomial or rational phase."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray, coefficients, interval
from .._base.groups import groups
from .._calls.broadcast import broadcast
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, checked_options
from .._calls.progress import Report, within
from .._lenses.fit_range import cells_between, has_limited_range, range_refusal
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._lenses.shapes import Rational
from .._solve.judge import judged_integral
from .._solve.request import WHOLE_LINE

_ONE, _ZERO = np.ones(1), np.zeros(1)
# The error of a fit ripples, by up to this many radians over the distance to its nearest pole.
_RIPPLE = 10.0
_FAR_EDGES = 2.0 ** np.arange(0, 100, 0.5)  # of the cells beyond its poles, over the farthest
_CELL_POINTS = 9  # at which the phase is examined, in each cell beyond the range of a fit


@lazy_over("nu")
def integrate(
    phase: ArrayLike | Rational,
    *,
    nu: ArrayLike = 1,
    limits: tuple[float, float] = WHOLE_LINE,
    amplitude: ArrayLike | Rational | None = None,
    **options: Unpack[Keywords],
) -> Any:
    """The integral of amplitude(x) exp(i nu phase(x)) between the `limits`.

    Where the phase grows at least quadratically, an infinite range is summed in Abel's sense,
    as the radial integral is; otherwise a divergent integral is refused.

    Parameters
    ----------
    phase : array_like or Rational
        The ascending coefficients of a polynomial, or a ratio with no pole between the limits.
    nu : array_like
        The factor on the phase.
    limits : (float, float)
        The ends of the integral.
    amplitude : array_like or Rational, optional
        Given as the phase is; by default 1.
    **options
        Those of `field_1d`.

    Returns
    -------
    complex or ndarray
        The integral, in the shape of `nu`; with `return_error`, the pair of it and its error.

    Examples
    --------
    The integral of exp(ix) / x from 1 to infinity:

    >>> print(lf.integrate([0, 1], amplitude=lf.Rational([1], [0, 1]), limits=(1, np.inf)).round(9))
    (-0.337403923+0.624713256j)
    """
    chosen = checked_options(options)
    lower, upper = interval(limits)
    shape = _shape_of("phase", phase, (lower, upper))
    weight = None if amplitude is None else _shape_of("amplitude", amplitude, (lower, upper))
    if weight is not None and not weight.polynomial and not weight.singularities:
        upper = lower  # the amplitude is zero
    is_open = lower != upper and not math.isfinite(lower - upper)
    degree = max(len(shape.polynomial) - 1, 0)
    decay = 0 if weight is None else -weight.growth
    if is_open and degree < 2 and decay < 2 - degree:
        raise ValueError(_why_divergent(degree))
    if chosen.is_named_method and degree == 0:
        raise ValueError(
            "The phase tends to a constant, so it has no thimbles to infinity. Use method='auto'."
        )
    integral = _core.Integral(shape, lower, upper, (), weight)

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        if is_open and decay < 2 and not columns[0].all():
            raise ValueError("The integral diverges at nu = 0, where nothing oscillates.")
        columns, ends, of_amplitude = [-_ONE, _ZERO, *columns], (lower, upper), _ZERO
        if weight is not None and weight.fit_error and lower != upper:
            of_amplitude = weight.fit_error * _reach_of_fit(shape, weight, ends, columns[2])
        for fit, is_phase in ((phase, True), (amplitude, False)):
            if isinstance(fit, Lens) and has_limited_range(fit):
                factor = np.abs(columns[2]) if is_phase else _ONE
                doubt, guess = factor * _beyond_fit(
                    fit, shape, weight if is_phase else None, ends, columns[2]
                )
                if guess.max() > chosen.tol:
                    raise range_refusal(fit, "A limit, or a stationary point of the phase, lies")
                of_amplitude = of_amplitude + doubt
        return judged_integral(
            integral, columns, values, chosen, report, ends, shape.fit_error, of_amplitude
        )

    return broadcast(compute, {"nu": nu}, chosen, shape.fit_error)


@lazy_over()
def cuspoid(*x: ArrayLike, **options: Unpack[Keywords]) -> Any:
    """Psi_K(x1, ..., xK), the integral of exp i(t^(K+2) + sum of x_m t^m) of DLMF 36.2.

    K = 1 is the fold (Airy), 2 the cusp (Pearcey), 3 the swallowtail and 4 the butterfly.

    Parameters
    ----------
    *x : array_like
        The K control parameters. They broadcast.
    **options
        Those of `field_1d`.

    Returns
    -------
    complex or ndarray
        Psi_K; with `return_error`, the pair of it and its error.

    Examples
    --------
    Pearcey's integral at the cusp is 2 Gamma(5/4) exp(i pi / 8):

    >>> print(lf.cuspoid(0, 0).round(6))
    (1.674813+0.69373j)
    """
    chosen = checked_options(options)
    if not 1 <= len(x) <= _core.max_degree - 2:
        raise TypeError(f"cuspoid takes 1 to {_core.max_degree - 2} arguments, not {len(x)}.")
    square = line_shape(_SQUARE)

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        # The core sweeps x1 and x2 as -beta and -kappa; the other coefficients are held fixed.
        swept = [-columns[1] if len(x) > 1 else _ZERO, -columns[0], _ONE]
        errors, shortfalls, done = np.empty(values.size), 0, 0
        for fixed, members in groups(columns[2:], values.size):
            polynomial = (0, 0, 0, *fixed, 0, 1) if len(x) > 1 else (0, 0, 0, 1)
            is_all = len(members) == values.size
            where = slice(None) if is_all else members
            part = values if is_all else np.empty(len(members), np.complex128)
            errors[where], count = judged_integral(
                _core.Integral(square, *WHOLE_LINE, polynomial),
                [c[where] if c.size > 1 else c for c in swept],
                part,
                chosen,
                within(report, done / values.size, part.size / values.size),
            )
            values[where] = part
            shortfalls, done = shortfalls + count, done + part.size
            report(done / values.size)
        return errors, shortfalls

    return broadcast(compute, {f"x{m}": value for m, value in enumerate(x, 1)}, chosen)


_SQUARE = Rational([0, 0, 1], [1])


def _shape_of(name: str, function: ArrayLike | Lens, limits: tuple[float, float]) -> _core.Shape:
    if not isinstance(function, Lens):
        function = Rational(coefficients(name, function), [1])
    try:
        shape = line_shape(function, limits=limits)
    except ValueError as problem:
        raise ValueError(str(problem).replace("psi has", f"The {name} has")) from None
    if not shape.is_rational:
        raise TypeError(f"{name} must be a list of coefficients or a Rational, not {function!r}.")
    return shape


def _beyond_fit(
    fit: Lens,
    phase: _core.Shape,
    amplitude: _core.Shape | None,
    limits: tuple[float, float],
    nu: RealArray,
) -> RealArray:
    """Two rows over nu: the integral of a fit's error beyond its range, times any `amplitude`.

    The second row is the part that is a guess, at a limit or a stationary point of the phase.
    """
    cells = cells_between(fit, limits)
    first, last = np.clip(np.sort(cells.position.real, axis=0), min(limits), max(limits))
    x = np.linspace(first, last, _CELL_POINTS)
    steps = np.diff(phase.values(x.ravel()).real.reshape(x.shape), axis=0)
    # The least rate at which the phase turns in each cell, times its width; 0 if it turns back.
    turns = np.maximum(np.maximum(steps.min(axis=0), -steps.max(axis=0)), 0) * len(steps)
    sizes = cells.error * (x[-1] - x[0])
    if amplitude is not None:
        sizes *= np.abs(amplitude.values(x.ravel())).reshape(x.shape).max(axis=0)
    with np.errstate(divide="ignore"):  # the power of two below each nu serves for it
        octaves, which = np.unique(2 ** np.floor(np.log2(np.abs(nu))), return_inverse=True)
    # The error is smooth across a cell, so its waves cancel, but for the one from a limit.
    radians = octaves[:, None] * turns
    parts = sizes * np.where(cells.has_limit, 1 / np.maximum(radians, 1), np.exp(-radians))
    is_guess = cells.is_guess & (cells.has_limit | (turns == 0))
    return np.array([parts.sum(axis=1), parts[:, is_guess].sum(axis=1)])[:, which]


def _reach_of_fit(
    phase: _core.Shape, amplitude: _core.Shape, limits: tuple[float, float], nu: RealArray
) -> RealArray:
    """For each nu, the length of the axis over which the error of a fitted amplitude may add up.

    Where the integrand turns much faster than that error ripples, the error averages out.
    """
    poles = np.array(amplitude.singularities or [1j])
    farthest = np.abs(poles).max()
    far = farthest * _FAR_EDGES
    x = np.concatenate([amplitude.abscissas(), phase.abscissas(), -far, far, limits])
    x = np.unique(x[np.isfinite(x) & (min(limits) <= x) & (x <= max(limits))])
    widths, middles = np.diff(x), (x[1:] + x[:-1]) / 2
    # A cell's own mean slope counts unless a neighbour's is less, or the phase turns back between.
    with np.errstate(all="ignore"):
        slopes = np.diff(phase.values(x).real) / widths
    around = np.lib.stride_tricks.sliding_window_view(np.pad(slopes, 1, "edge"), 3)
    slopes = np.fmax(np.maximum(around.min(axis=1), -around.max(axis=1)), 0)
    turns = slopes * np.abs(middles[:, None] - poles).min(axis=1) / _RIPPLE
    ends = [k for end, k in zip(sorted(limits), (0, -1), strict=True) if math.isfinite(end)]
    turns_at_ends = (slopes * widths)[ends]
    # Far away, the error falls off as the amplitude does.
    widths *= np.maximum(np.abs(middles) / farthest, 1) ** min(amplitude.growth, 0)
    # The length falls as nu rises, so that at the power of two below serves.
    with np.errstate(all="ignore"):
        steps, which = np.unique(2 ** np.floor(np.log2(np.abs(nu))), return_inverse=True)
        within_cells = widths / np.fmax(steps[:, None] * turns, 1) ** 2
        # Nothing averages out in the last Fresnel zone before an end.
        at_ends = widths[ends] / np.sqrt(np.fmax(steps[:, None] * turns_at_ends, 1))
    return np.asarray((within_cells.sum(axis=1) + at_ends.sum(axis=1))[which])


def _why_divergent(degree: int) -> str:
    if degree == 1:
        cause = "the phase grows only linearly, and the amplitude does not fall off"
    else:
        cause = "the phase tends to a constant, and the amplitude falls off slower than 1 / x^2"
    return f"The integral diverges at infinity: {cause}. Give finite limits."
