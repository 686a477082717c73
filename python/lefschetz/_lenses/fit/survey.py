"""Look at a user's function over the whole line: where it varies, and how it ends."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.arguments import RealArray
from ..._base.quantities import without_unit

Shape = Callable[[RealArray], RealArray]

# The survey is geometric in |x|, with (smallest, largest, points a decade) for each stretch.
# It is densest where lenses are put; 1e30 stands for infinity.
_STRETCHES = ((1e-15, 1e-2, 40), (1e-2, 1e4, 600), (1e4, 1e30, 40))
_INFINITY = _STRETCHES[-1][1]
# Narrow features are sought at this many points in each step of a survey; at fewer if that would
# take more than so many seconds of processor time.
_SUBSTEPS, _FEWEST_SUBSTEPS, _PATIENCE = 256, 16, 10.0
# A step holds one if a polynomial of this degree misses its points so many times further than it
# does in the usual one of the steps about it, and than rounding would.
_DEGREE, _ROUGHER, _STEPS_ABOUT = 5, 30.0, 21
_NUDGES = 1e-11 * np.linspace(-1, 1, 12) ** 3
_STEPS_AT_ONCE = 32  # decides only the memory
# So many features get points all about them, at these distances in steps. Of any others the fit
# learns the height alone.
_MOST_FEATURES, _ABOUT_A_FEATURE = 24, np.geomspace(1e-6, 2, 150)
# A function without one limit is fitted out to here at least. At such a beta the rounding of
# the phase, 1e-15 nu beta^2, has already taken the field's last digit.
_LEAST_REACH = 1e7
# Relative to the function's range, a change that rounding could explain.
_NEGLIGIBLE = 1e-14
# Each round of a zoom narrows it 16 times, so twelve reach the spacing of doubles.
_ZOOM_POINTS = 33
_ZOOM_ROUNDS = 12
# How many steps are examined, and the least that counts as a jump, relative to the range.
_MOST_JUMPS = 16
_LEAST_JUMP = 1e-3
_ABOUT_A_JUMP = 0.01  # a share of |x|
# A peak is singular if it still rises by this share of its height in a zoom's last four rounds.
_SINGULAR_RISE = 0.05


@dataclass(frozen=True)
class Survey:
    """A function, its values on a sorted grid, and the region where it bends.

    The fit is to hold for |x| <= `reach`, which is infinite if the function has one limit. The
    `allowance` says how many times its stated error the fit may be off at each x.
    """

    shape: Shape
    x: RealArray
    psi: RealArray
    centre: float
    width: float
    reach: float
    jumps: RealArray
    allowance: Shape = np.ones_like


def survey(f: Callable[[Any], Any]) -> Survey:
    """Explores `f`, and refuses it if no rational function can follow it."""
    x = _grid()
    psi = values_of(f, x)
    x, psi, first, last = _without_gaps(x, psi)

    def shape(t: RealArray) -> RealArray:
        t = np.clip(t, first, last)
        values = values_of(f, t)
        holes = np.isnan(values)
        if holes.any():  # such as sin(x) / x at 0
            values[holes] = values_of(f, t[holes] + 1e-15 * np.maximum(np.abs(t[holes]), 1e-15))
        _require_finite(t, values)
        return values

    _require_bounded_ends(x, psi)
    _require_no_singularity(shape, x, psi)
    finer = np.union1d(x, narrow_features(shape, x))
    jumps = np.unique(_jumps(shape, finer, shape(finer)))
    # Points that crowd about a jump would pass for the shape's own width. One is kept between two.
    is_clear = (np.abs(finer[:, None] - jumps) > _ABOUT_A_JUMP * np.abs(jumps)).all(axis=1)
    x = np.unique(np.concatenate([x, finer[is_clear], (jumps[1:] + jumps[:-1]) / 2]))
    psi = shape(x)
    # Against log |x|, constant and logarithmic tails alike are straight.
    steps = np.maximum(np.diff(np.arcsinh(x / _STRETCHES[0][0])), _NEGLIGIBLE)
    bend = np.cumsum(np.abs(np.diff(np.diff(psi) / steps)))
    low, centre, high = x[1 + np.searchsorted(bend, bend[-1] * np.array([0.1, 0.5, 0.9]))]
    width = max(high - low, float(np.diff(x)[np.searchsorted(x, centre)]))
    reach = max(_LEAST_REACH, 1e4 * (abs(centre) + width))
    far = np.abs(x) >= min(1e12 * (abs(centre) + width), _INFINITY / 10)
    if np.ptp(psi[far]) <= _NEGLIGIBLE * np.abs(psi).max():
        return Survey(shape, x, psi, centre, width, np.inf, jumps)
    x = np.concatenate([[-reach], x[np.abs(x) < reach], [reach]])
    return Survey(shape, x, shape(x), centre, width, reach, jumps)


def zoom(size: Shape, x: RealArray, index: int) -> tuple[RealArray, RealArray]:
    """Closes in on the maximum of `size` beside x[index]: each round's best point and value."""
    points, values = np.empty(_ZOOM_ROUNDS), np.empty(_ZOOM_ROUNDS)
    for step in range(_ZOOM_ROUNDS):
        x = np.linspace(x[max(index - 1, 0)], x[min(index + 1, len(x) - 1)], _ZOOM_POINTS)
        sizes = size(x)
        index = int(np.argmax(sizes))
        points[step], values[step] = x[index], sizes[index]
    return points, values


def narrow_features(shape: Shape, x: RealArray) -> RealArray:
    """Further points, about each peak, shell or kink that may lie hidden between the sorted x."""
    from scipy.ndimage import median_filter

    start, steps = time.thread_time(), np.diff(x)
    psi = shape(x)
    affordable = _PATIENCE / max(time.thread_time() - start, _PATIENCE / _SUBSTEPS)
    count = max(round(affordable), _FEWEST_SUBSTEPS)
    shares = np.arange(count) / count
    smooth = np.linalg.qr(np.vander(2 * shares - 1, _DEGREE + 1))[0]
    places, misses = np.empty((2, steps.size))
    for first in range(0, steps.size, _STEPS_AT_ONCE):
        some = slice(first, first + _STEPS_AT_ONCE)
        points = x[:-1][some, None] + steps[some, None] * shares
        values = shape(points.ravel()).reshape(points.shape) - psi[:-1][some, None]
        gaps = np.abs(values - values @ smooth @ smooth.T)
        worst = np.arange(len(gaps)), gaps.argmax(axis=1)
        places[some], misses[some] = points[worst], gaps[worst]
    rounding = np.finfo(float).eps * (np.abs(psi[1:]) + np.abs(x[1:] * np.diff(psi) / steps))
    usual = median_filter(misses, _STEPS_ABOUT) + rounding
    rough = np.flatnonzero(misses > _ROUGHER * usual)
    if not rough.size:
        return x[:0]
    # Unlike a feature, the noise of a formula that loses digits changes with the least step.
    nudged = shape(np.outer(places[rough], 1 + _NUDGES).ravel()).reshape(-1, _NUDGES.size)
    rough = rough[misses[rough] > _ROUGHER * np.median(np.abs(np.diff(nudged)), axis=1)]
    found = [places[rough]]
    for k in rough[np.argsort(-misses[rough], kind="stable")[:_MOST_FEATURES]]:
        level = np.median(shape(x[k] + steps[k] * shares))
        beside = places[k] + steps[k] / count * np.array([-1, 0, 1])
        peak = zoom(lambda t, level=level: np.abs(shape(t) - level), beside, 1)[0][-1]  # type: ignore[misc]
        found += [peak - steps[k] * _ABOUT_A_FEATURE, peak + steps[k] * _ABOUT_A_FEATURE]
    return np.asarray(np.clip(np.concatenate(found), x[0], x[-1]))


def _grid() -> RealArray:
    stretches = [
        np.geomspace(low, high, round(np.log10(high / low)) * count, endpoint=False)
        for low, high, count in _STRETCHES
    ]
    half = np.concatenate([*stretches, [_INFINITY]])
    return np.concatenate([-half[::-1], half])


def values_of(f: Callable[[Any], Any], x: RealArray) -> RealArray:
    """f at each x, whether or not it takes arrays; NaN where its arithmetic fails."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            values = np.asanyarray(without_unit("f(x)", f(x.copy())))
        except Exception:  # a real fault comes again below, with its own traceback
            values = np.empty(0)
        if values.shape != x.shape:
            values = np.array([_one_value(f, point) for point in x.tolist()])
    if values.size != x.size:
        raise TypeError(f"f must return one number for each x, not {values.size // x.size}.")
    values = np.ma.filled(values, np.nan).reshape(x.shape)
    if values.dtype.kind == "c":
        size = np.abs(values[np.isfinite(values)]).max(initial=0)
        imaginary = np.abs(values.imag) > _NEGLIGIBLE * size
        if imaginary.any():
            at = _innermost(x, imaginary)
            raise TypeError(f"f must be real, but f({x[at]:g}) is {values[at]:g}.")
        values = values.real
    if values.dtype.kind in "fiub" or all(hasattr(v, "__float__") for v in values.tolist()):
        return np.array(values, dtype=np.float64)
    raise TypeError(f"f must return real numbers, not {values.tolist()[0]!r:.60}.")


def _one_value(f: Callable[[Any], Any], x: float) -> Any:
    try:
        value = f(x)
    except ArithmeticError:
        return np.nan
    except Exception as problem:
        problem.add_note(
            f"The fit called f({x:g}). For from_function, f must be defined on the whole line: "
            "write a radial profile with abs(x), and give a table to from_samples."
        )
        raise
    return without_unit("f(x)", value)


def _innermost(x: RealArray, bad: Any) -> int:
    """The bad point that a reader can best check: the one nearest to |x| = 1."""
    return int(np.argmin(np.where(bad, np.abs(np.log(np.abs(x) + 1e-300)), np.inf)))


def _require_finite(x: RealArray, psi: RealArray) -> None:
    if not np.isfinite(psi).all():
        at = _innermost(x, ~np.isfinite(psi))
        raise ValueError(
            f"f({x[at]:g}) is {psi[at]}; a lens must be finite on the whole line. "
            "Write a radial profile with abs(x)."
        )


def _without_gaps(x: RealArray, psi: RealArray) -> tuple[RealArray, RealArray, float, float]:
    """Fills lone NaNs, and ends that overflow after f has levelled off; also the usable range."""
    finite = np.isfinite(psi)
    good = np.flatnonzero(finite)
    if not good.size:
        _require_finite(x, psi)
    harmless = np.isnan(psi) & np.roll(finite, 1) & np.roll(finite, -1)
    first, last = good[0], good[-1]
    for end, beyond in ((first, slice(None, first)), (last, slice(last + 1, None))):
        approach = psi[finite & (x / x[end] > 0.9) & (x / x[end] <= 1)]
        outward = (x[end] < 0) == (end == first)
        harmless[beyond] = outward and np.ptp(approach) <= _NEGLIGIBLE * np.ptp(psi[good])
    _require_finite(x[~harmless], psi[~harmless])
    keep = finite | (x < x[first]) | (x > x[last])
    return x[keep], psi[np.clip(np.arange(len(x)), first, last)][keep], x[first], x[last]


def _require_bounded_ends(x: RealArray, psi: RealArray) -> None:
    """From |x| = 1e15 to 1e30 a logarithm only doubles, while a power of x grows far more."""
    inner = np.abs(x) < np.sqrt(_INFINITY)
    if np.ptp(psi) > 10 * np.ptp(psi[inner]):
        end = 0 if abs(psi[0]) > abs(psi[-1]) else -1
        raise ValueError(
            f"f grows without bound: f({x[end]:g}) is {psi[end]:g}. A fitted lens may grow like a "
            "logarithm at most. Add a linear part as Rational([0, slope], [1]), use SIS or CIS "
            "for a cone, or level f off far from the source."
        )
    if np.abs(np.diff(psi[~inner])).sum() > 10 * np.ptp(psi):
        raise ValueError("f oscillates out to infinity; multiply it by an envelope that decays.")


def _jumps(shape: Shape, x: RealArray, psi: RealArray) -> RealArray:
    """The places of the largest steps that bisection does not shrink."""
    cells = np.argsort(-np.abs(np.diff(psi)), kind="stable")[:_MOST_JUMPS]
    a, b, psi_a, psi_b = x[cells], x[cells + 1], psi[cells], psi[cells + 1]
    for _ in range(4 * _ZOOM_ROUNDS):
        middle = (a + b) / 2
        value = shape(middle)
        left = np.abs(value - psi_a) > np.abs(value - psi_b)
        a, psi_a = np.where(left, (a, psi_a), (middle, value))
        b, psi_b = np.where(left, (middle, value), (b, psi_b))
    return np.asarray(a[np.abs(psi_b - psi_a) > _LEAST_JUMP * np.ptp(psi)])


def _require_no_singularity(shape: Shape, x: RealArray, psi: RealArray) -> None:
    level = np.median(psi[[0, -1]])
    index = int(np.argmax(np.abs(np.diff(psi, 2)))) + 1
    points, heights = zoom(lambda t: np.abs(shape(t) - level), x, index)
    if heights[-1] - heights[-5] > _SINGULAR_RISE * max(heights[-1], np.ptp(psi)):
        raise ValueError(f"f is singular near x = {points[-1]:.6g}; give it a finite core.")
