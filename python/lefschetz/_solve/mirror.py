"""Halves the work where the lens and the sources are both their own mirror images in x or in y."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._lenses.gravity import Shear
from .._lenses.lens import Component, Lens
from .._lenses.power_law import PowerLaw
from .._lenses.profile import Profile, transformed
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


def _symmetries(lens: Lens) -> tuple[bool, bool]:
    """Whether psi is known to be even in x, and in y."""

    def find() -> tuple[bool, bool]:
        parts = lens._parts(rational=False)
        if not all(isinstance(part.profile, Profile | Shear | PowerLaw) for part in parts):
            return False, False
        own, in_x, in_y = (
            Counter(_signature(part, *signs) for part in parts)
            for signs in ((1, 1), (-1, 1), (1, -1))
        )
        return own == in_x, own == in_y

    return lens._cached("symmetries", find)


def _signature(part: Component, sign_x: int, sign_y: int) -> Hashable:
    """What decides a part's psi, once x and y have been multiplied by these signs."""
    block, weight, (x, y), (a, b, c, d) = part
    part = part._replace(matrix=(a * sign_x, b * sign_y, c * sign_x, d * sign_y))
    centre = (x * sign_x, y * sign_y)
    if isinstance(block, Shear):
        return centre, block._hessian(part)
    # Each of the others is a function of one quadratic form, or of its own x^2 and y^2.
    forms = [(1, 0, 1)] if isinstance(block, Profile) else [(1, 0, 0), (0, 0, 1)]
    return block, weight, centre, *(transformed(form, part.matrix) for form in forms)
