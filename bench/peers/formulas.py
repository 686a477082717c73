"""The lenses that the peers are compared on, as NumPy formulas beside the library's objects."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import lefschetz as lf

Array = NDArray[Any]

_RADII = np.geomspace(1, 1e4, 400)


class Formula(NamedTuple):
    """psi of the square of x or of the radius, for real and for complex arrays."""

    lens: Callable[[], lf.Lens]
    of_square: Callable[[Array], Array]
    pole_height: float = 0.0  # of the poles that are nearest to the real axis
    width_y: float = 1.0

    def psi(self, x: Array) -> Array:
        return self.of_square(x * x)

    def in_plane(self, x: Array, y: Array) -> Array:
        return self.of_square(x * x + (y / self.width_y) ** 2)

    def beyond_images(self, kappa: float, beta: float, share: float = 1.0) -> float:
        """A radius past which a ray is deflected by less than `share` of its distance to `beta`."""
        reaches = abs(kappa) * _slopes(self) >= share * (_RADII - beta)
        return float(_RADII[np.flatnonzero(reaches)[-1] + 1 if reaches.any() else 0])


@cache
def _slopes(formula: Formula) -> Array:
    """|psi'| at the radii, from a small step off the real axis."""
    return np.asarray(abs(formula.psi(_RADII + 1e-8j).imag) * 1e8)


def _lorentzian(square: Array) -> Array:
    return np.asarray(1 / (1 + square))


def _simg(square: Array) -> Array:
    series = 1 + square * (1 / 2 + square * (1 / 8 + square * (1 / 48 + square / 384)))
    return np.asarray(1 / series)


def _nfw(square: Array) -> Array:
    u = np.sqrt(square + 0j) / NFW_SCALE
    psi = -(np.log(u / 2) ** 2 + np.arccos(1 / u) ** 2) / 2
    return np.asarray(psi if np.iscomplexobj(square) else psi.real)


NFW_SCALE = 0.3
LORENTZIAN = Formula(lf.Lorentzian, _lorentzian, 1.0)
ELLIPSE = Formula(lambda: lf.Lorentzian().scaled(1, 0.5), _lorentzian, 1.0, 0.5)
SIMG = Formula(lambda: lf.SimG(4), _simg, 1.67)
GRAVITY = {
    "point mass": Formula(lambda: lf.PointMass(), lambda square: -np.log(square) / 2),
    "SIS": Formula(lambda: lf.SIS(), lambda square: -np.sqrt(square)),
    "NFW": Formula(lambda: lf.NFW(NFW_SCALE), _nfw),
}
