"""The built-in lenses that have a meaning both on a line and in the plane."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import coefficients
from .lens import Move, definition
from .profile import LineProfile

_FARTHEST = 1e150  # beyond it x^2 overflows, and only a ratio's polynomial part is left
_LEAST_COEFFICIENTS = 32  # a ratio's numbers are padded to so many, since it drops those that are 0


@definition(text="lorentzian")
class Lorentzian(LineProfile):
    """psi = 1 / (1 + x^2): the "rational lens" of Shi (2024).

    Examples
    --------
    >>> lf.Lorentzian().psi([0, 1])
    array([1. , 0.5])
    """

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(1 / (1 + x * x))


@definition(text="simg", example=(2,))
class SimG(LineProfile):
    """psi = 1 / sum over k <= `kmax` of x^(2k) / (2^k k!), which tends to the Gaussian.

    Parameters
    ----------
    kmax : int
        The last term of the sum, from 1 to 30.

    Examples
    --------
    >>> lf.SimG(2).psi([0, 2])
    array([1. , 0.2])
    """

    kmax: int = 4

    def __post_init__(self) -> None:
        if not isinstance(self.kmax, numbers.Integral) or isinstance(self.kmax, bool):
            raise TypeError(f"kmax must be a whole number, not {self.kmax!r}.")
        super().__post_init__()
        vars(self)["kmax"] = int(self.kmax)

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        total = np.ones_like(x)
        for k in range(self.kmax, 0, -1):
            total = 1 + total * (x * x) / (2 * k)
        return np.asarray(1 / total)


@definition(text="rational", example=((1, 0, 2), (1, 0, 2, 0, 1)))
class Rational(LineProfile):
    """psi = numerator(x) / denominator(x).

    Parameters
    ----------
    numerator, denominator : array_like or numpy.polynomial.Polynomial
        Coefficients that ascend: 1 + x^2 is [1, 0, 1]. Poles may be repeated. One on the real
        axis is refused wherever the lens is used, unless it lies outside the `limits` of
        `integrate` or `field_1d`.

    Examples
    --------
    >>> lf.Rational([0, 1], [1, 0, 1]).psi([1, 2])
    array([0.5, 0.4])
    """

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike) -> None:
        vars(self).update(numerator=numerator, denominator=denominator)
        self._check(coefficients, "numerator", "denominator")
        self._terms.on_line()  # refuses coefficients that are too many or too far apart

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        # The core has cancelled common factors, and is safe from overflow.
        shape = self._terms.on_line()
        values = shape.values(np.ravel(x)).reshape(np.shape(x))
        far = np.abs(x) > _FARTHEST
        if far.any():
            values[far] = np.polyval(shape.polynomial[::-1], np.asarray(x)[far])
        return values if np.iscomplexobj(x) else values.real

    @property
    def _numbers(self) -> list[float]:
        return [*_padded(self.numerator), *_padded(self.denominator)]

    def _moves(self, k: int) -> list[Move]:
        above, below, count = self.numerator, self.denominator, len(_padded(self.numerator))
        poles = [_core.features_on_line(r._terms.on_line()) for r in (self, Rational([1], below))]
        if len(poles[0]) < len(poles[1]):
            raise ValueError("The numerator cancels a pole.")
        if k < count:
            return [Move(Rational([0] * k + [1], below), gain=1.0)]
        return [Move(Rational([0] * (k - count) + [*above], np.convolve(below, below)), gain=-1.0)]

    def _compiled(self) -> _core.Profile:
        return _core.Profile.rational(self.numerator, self.denominator, allows_real_poles=True)

    def _written(self, *operands: str) -> str:
        return f"Rational({list(self.numerator)}, {list(self.denominator)})"


@definition(text="gaussian")
class Gaussian(LineProfile):
    """psi = exp(-x^2 / 2) itself. Only thimbles and the named methods use a rational fit of it.

    Examples
    --------
    >>> lf.Gaussian().psi([0, 1]).round(4)
    array([1.    , 0.6065])
    """

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.exp(-x * x / 2))


def _padded(polynomial: tuple[float, ...]) -> tuple[float, ...]:
    return polynomial + (0.0,) * (_LEAST_COEFFICIENTS - len(polynomial))
