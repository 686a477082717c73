"""A lens from a function of x and y: the quadratic that it tends to, and cells for the rest."""

from __future__ import annotations

import contextlib
import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.arguments import ComplexArray, RealArray
from ..._base.blas import one_thread
from ..gravity import Shear
from ..lens import Lens
from .cells import Cells, Mask, Samples, fit_cells, series_in
from .poles import EPSILON
from .survey import values_of

Psi = Callable[[RealArray, RealArray], RealArray]  # of arrays that have one shape

ROOT = 2.0**40  # half the side of the square that is fitted
_GOAL = 1e-13  # the error of a cell, over the size of psi near it
_WORST = 1e-4  # a fit that is further than this from psi, relatively, is refused
_ROUNDING = 100 * EPSILON  # of the quadratic, as the error of a cell counts it
# The error is that within this many times the distance of the farthest structure, or of 1.
_REACH = 10.0
# Narrow clumps are sought in these octaves of radius, in this many cells across each.
_OCTAVES, _ACROSS = range(-12, 10), 8
# At most so many cells of one size are divided, and so many sampled in all.
_MOST_DIVIDED, _MOST_CELLS = 1024, 40_000
_FAR = (1e100, 1e60, 1e30, 1e20)  # radii at which the quadratic may be measured
_NOT_QUADRATIC = 1e-6
_CIRCLE = np.exp(2j * np.pi * (np.arange(16) + 0.3) / 16)


def takes_two_arguments(f: Callable[..., Any]) -> bool:
    """Whether it needs x and y. A second argument with a default is a parameter."""
    if isinstance(f, np.ufunc):
        return bool(f.nin == 2)
    try:
        parameters = inspect.signature(f.pyfunc if isinstance(f, np.vectorize) else f).parameters
    except (TypeError, ValueError):
        return False
    needed = [p.kind for p in parameters.values() if p.default is p.empty]
    return sum(kind < inspect.Parameter.VAR_POSITIONAL for kind in needed) == 2


def from_plane_function(f: Callable[[Any, Any], Any]) -> Lens:
    """The lens psi = f(x, y)."""
    takes_arrays = _takes_arrays(f)

    def at(z: Any) -> Any:
        if takes_arrays or not np.ndim(z):
            return f(z.real, z.imag)
        raise TypeError("f takes one point at a time.")

    def psi(x: RealArray, y: RealArray) -> RealArray:
        points: Any = (x + 1j * y).ravel()
        return values_of(at, points).reshape(x.shape)

    return fit_plane(psi, "a function of x and y", has_clumps=True)


def _takes_arrays(f: Callable[[Any, Any], Any]) -> bool:
    """One that makes a grid of its two arrays, as a spline may, must not be given long ones."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return bool(np.shape(f(_CIRCLE.real, _CIRCLE.imag)) == _CIRCLE.shape)
    except Exception:  # a real fault comes again, with its own traceback
        return False


@one_thread()
def fit_plane(
    psi: Psi,
    origin: str,
    *,
    has_clumps: bool,
    root: float = ROOT,
    noise: float = 0.0,
) -> Lens:
    """The fit of a psi whose lengths are about 1, and whose values may be off by `noise`.

    If it `has_clumps`, a part of it may leave no trace on the rest, and must be sought.
    """
    shear = _far_quadratic(psi, root)
    curvature = abs(shear.convergence) + abs(shear.gamma1) + abs(shear.gamma2)

    def rest(x: RealArray, y: RealArray) -> RealArray:
        x, y = np.broadcast_arrays(x, y)
        values = psi(x, y)
        if (bad := ~np.isfinite(values)).any():
            at = np.flatnonzero(bad)[np.argmin(np.hypot(x, y)[bad])]
            raise ValueError(
                f"f({x.flat[at]:.6g}, {y.flat[at]:.6g}) is {values.flat[at]}; it must be finite "
                f"out to {root:.0e}. Add a point mass as a PointMass."
            )
        sheet, stretch = shear.convergence * (x * x + y * y), shear.gamma1 * (x - y) * (x + y)
        return np.asarray(values + (sheet + stretch) / 2 + shear.gamma2 * x * y)

    radii = 2.0 ** np.arange(_OCTAVES[0], np.log2(root))
    rings = radii[:, None] * _CIRCLE
    heights = np.abs(rest(rings.real, rings.imag)).max(axis=1)

    def size_at(centres: ComplexArray) -> RealArray:
        """Of psi about there. Greater heights further out count as if psi grew like r^2."""
        near = np.minimum(np.maximum(np.abs(centres), 1)[:, None] / radii, 1)
        return np.asarray((heights * near**2).max(axis=1))

    def sample(cells: Cells) -> Samples:
        x, y = cells.nodes()
        values = rest(x[:, :, None], y[:, None, :])
        size = np.maximum(np.abs(values).max(axis=(1, 2)), size_at(cells.centres))
        rounding = _ROUNDING * curvature * (np.abs(cells.centres) + 2 * cells.half) ** 2
        return Samples(values, _GOAL * size + rounding + noise)

    clumps = []
    for k, octave in enumerate(_OCTAVES if has_clumps else ()):
        found = series_in(ring := _ring_of_cells(octave), sample)
        heights[k] = max(heights[k], found.height.max())
        clumps.append((ring, found.error, found.excess > 1))
    # Only now is the size of psi known, beside which the tail of a clump does not count.
    rough = [
        Cells(r.centres[bad & (e > _GOAL * size_at(r.centres))], r.half) for r, e, bad in clumps
    ]

    def must_divide(cells: Cells) -> Mask:
        inner = [c.centres for c in rough if c.half <= cells.half]
        points = np.concatenate([np.zeros(int(cells.half > 1)), *inner])
        offsets = cells.centres[:, None] - points
        apart = np.maximum(np.abs(offsets.real), np.abs(offsets.imag))
        return np.asarray((apart <= cells.half).any(axis=1))

    def room(sampled: int, _: int) -> int:
        return max(0, min(_MOST_DIVIDED, (_MOST_CELLS - sampled) // 4))

    fit = fit_cells(root, sample, must_divide, room)
    if not (fit.series.height.any() or curvature):
        raise ValueError(
            "f is 0 wherever it was sampled, so any shape that it has is too narrow to be found. "
            "Fit it about the origin at a width near 1, and use scaled and shifted."
        )
    x, y, radius, width = fit.features.T
    reach = _REACH * max(1.0, (np.hypot(x, y) + radius + width).max())
    errors = fit.series.error * (np.abs(fit.centres) - 1.5 * fit.halves < reach)
    sizes = np.maximum(size_at(fit.centres), fit.series.height)
    if (is_bad := (fit.series.excess > 1) & (errors > _WORST * sizes)).any():
        at = fit.centres[is_bad][np.argmin(np.abs(fit.centres[is_bad]))]
        raise ValueError(
            f"f cannot be followed near ({at.real:.3g}, {at.imag:.3g}), where it has a jump, a "
            "crease, a singularity or too much detail. Smooth it; add a point mass as a PointMass."
        )
    lens = fit.lens(root, float(errors.max()) + noise, origin)
    return lens + shear if curvature else lens


def _ring_of_cells(octave: int) -> Cells:
    """Those between the squares of the half sides 2^octave and twice that."""
    steps = np.arange(1 - _ACROSS, _ACROSS, 2)
    x, y = np.meshgrid(steps, steps)
    half = 2.0 ** (octave + 1) / _ACROSS
    centres = np.asarray(half * (x + 1j * y), np.complex128)
    return Cells(centres[np.maximum(abs(x), abs(y)) > _ACROSS / 2], half)


def _far_quadratic(psi: Psi, root: float) -> Shear:
    """The part of psi that grows like r^2."""

    def over_square(radius: float) -> RealArray:
        return psi(radius * _CIRCLE.real, radius * _CIRCLE.imag) / radius**2

    for radius in _FAR if root == ROOT else ():
        with contextlib.suppress(Exception):  # f need not be defined so far out
            if np.isfinite(far := over_square(radius)).all():
                break
    else:
        radius, far = root, over_square(root)
    height, nearer = np.abs(far).max(), np.abs(over_square(radius**0.75)).max()
    if not height > 0.9 * nearer:
        return Shear(0)
    mean, turning = far.mean(), 2 * (far * _CIRCLE**2).mean()
    if height > 1.1 * nearer:
        raise ValueError("f grows faster than r^2, so it has no field in the plane.")
    if np.abs(far - mean - (turning / _CIRCLE**2).real).max() > _NOT_QUADRATIC * height:
        raise ValueError("f grows like r^2, and must then tend to a quadratic in x and y.")
    parts = -2 * np.array([turning.real, turning.imag, mean])
    return Shear(*np.where(np.abs(parts) > _ROUNDING * height, parts, 0.0))
