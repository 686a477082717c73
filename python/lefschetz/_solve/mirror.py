"""Halves the work where the lens and the sources are both their own mirror images in x or in y."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._lenses.lens import Lens
from .._lenses.plane import plane_of
from .sources import Sources

# Rounding leaves an even axis not quite symmetric. It counts as such if that changes the field by
# no more than this share of the tolerance.
ASYMMETRY_SHARE = 0.01
_FEWEST_SOURCES = 16  # it decides only the speed

# Fills the flat values of some sources, and gives their errors: one for each, or one for all.
Fill = Callable[[Sources, ComplexArray], RealArray]


def fill_by_halves(
    lens: Lens, sources: Sources, values: ComplexArray, tol: float, fill: Fill
) -> RealArray:
    """Does what `fill` does, but asks it for only one of each pair of mirror images."""
    axes = _mirrored_axes(lens, sources, tol) if sources.size >= _FEWEST_SOURCES else []
    if not axes:
        return fill(sources, values)
    shape = tuple((n + 1) // 2 if k in axes else n for k, n in enumerate(sources.shape))
    corner = tuple(map(slice, shape))
    found = np.empty(shape, np.complex128)
    errors = fill(Sources([array[corner] for array in sources.arrays], shape), found.reshape(-1))
    _unfold(found, values.reshape(sources.shape), axes)
    if errors.size > 1:
        half, errors = errors.reshape(shape), np.empty(sources.size)
        _unfold(half, errors.reshape(sources.shape), axes)
    return errors


def _unfold(
    half: ComplexArray | RealArray, whole: ComplexArray | RealArray, axes: list[int]
) -> None:
    if not axes:
        whole[tuple(map(slice, half.shape))] = half
        return
    _unfold(half, whole, axes[1:])
    _unfold(half, np.flip(whole, axes[0]), axes[1:])


def _mirrored_axes(lens: Lens, sources: Sources, tol: float) -> list[int]:
    """The axes of the call along which a reversal only mirrors the sources, and the lens too."""
    axes = []
    for axis in range(len(sources.shape)):
        varying = [k for k, array in enumerate(sources.arrays) if array.shape[axis] > 1]
        if varying not in ([1], [2]):
            continue
        beta = sources.arrays[varying[0]]
        asymmetry = float(np.abs(beta + np.flip(beta, axis)).max())
        kappa, x, y, nu = (float(np.abs(array).max()) for array in sources.arrays)
        slope = math.sqrt(nu * nu * (1 + x * x + y * y + kappa) + nu)  # of the field, at most
        if asymmetry * slope <= ASYMMETRY_SHARE * tol and _symmetries(lens)[varying[0] - 1]:
            axes.append(axis)
    return axes


def _symmetries(lens: Lens) -> list[bool]:
    """Whether psi is known to be even in x, and in y."""
    if lens._is_periodic:
        return [False, False]
    return lens._cached("symmetries", lambda: plane_of(lens).symmetries())
