"""The built-in lenses that have a meaning both on a line and in the plane."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import coefficients
from .lens import Profile

_FARTHEST = 1e150  # beyond it x^2 overflows, and only a ratio's polynomial part is left


@dataclass(frozen=True)
class Lorentzian(Profile):
    """psi = 1 / (1 + x^2): the "rational lens" of Shi (2024)."""

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(1 / (1 + t * t))

    def _compiled(self) -> _core.Profile:
        return _core.Profile.rational((1,), (1, 0, 1))


@dataclass(frozen=True, repr=False)
class SimG(Profile):
    """psi = 1 / sum over k <= `kmax` of x^(2k) / (2^k k!), which tends to the Gaussian."""

    kmax: int = 4

    def __post_init__(self) -> None:
        if not isinstance(self.kmax, numbers.Integral) or isinstance(self.kmax, bool):
            raise TypeError(f"kmax must be a whole number, not {self.kmax!r}.")
        object.__setattr__(self, "kmax", int(self.kmax))
        if not 1 <= self.kmax <= _core.max_simg:
            raise ValueError(
                f"kmax must be from 1 to {_core.max_simg}, but it is {self.kmax}. "
                "The limit of large kmax is Gaussian()."
            )

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        total = np.ones_like(t)
        for k in range(self.kmax, 0, -1):
            total = 1 + total * (t * t) / (2 * k)
        return np.asarray(1 / total)

    def _compiled(self) -> _core.Profile:
        return _simg(self.kmax)

    def __repr__(self) -> str:
        return f"SimG({self.kmax})"


@dataclass(frozen=True, init=False, repr=False)
class Rational(Profile):
    """psi = numerator(x) / denominator(x), with coefficients that ascend: 1 + x^2 is [1, 0, 1].

    Poles may be repeated, but none may lie on the real axis.
    """

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike) -> None:
        object.__setattr__(self, "numerator", coefficients("numerator", numerator))
        object.__setattr__(self, "denominator", coefficients("denominator", denominator))
        self._compiled()  # refuses a pole on the real axis

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        # The core has cancelled common factors, and is safe from overflow.
        shape = _core.Shape()
        shape.add(self._compiled(), 1, 1, 0)
        values = shape.values(np.ravel(t)).reshape(np.shape(t))
        far = np.abs(t) > _FARTHEST
        if far.any():
            values[far] = np.polyval(shape.polynomial[::-1], np.asarray(t)[far])
        return values if np.iscomplexobj(t) else values.real

    def _compiled(self) -> _core.Profile:
        return self._cached(
            "profile", lambda: _core.Profile.rational(self.numerator, self.denominator)
        )

    def __repr__(self) -> str:
        return f"Rational({list(self.numerator)}, {list(self.denominator)})"


@dataclass(frozen=True)
class Gaussian(Profile):
    """psi = exp(-x^2 / 2) itself."""

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.exp(-t * t / 2))

    def _compiled(self) -> _core.Profile:
        return _core.Profile.gaussian()

    def _rational(self) -> Profile:
        return _gaussian_stand_in()


@cache
def _simg(kmax: int) -> _core.Profile:
    return _core.Profile.simg(kmax)


@cache
def _gaussian_stand_in() -> Profile:
    from .fit.function import from_function

    return from_function(Gaussian()._radial)
