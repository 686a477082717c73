"""Gravitational lenses. Each psi is minus the usual lensing potential, so kappa = -1 is gravity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import positive_number, real_number
from .lens import Profile


class _Gravitational(Profile):
    @property
    def _why_not_1d(self) -> str | None:
        return f"{self!r} is the potential of a mass in the plane"

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        plane = _core.Plane()
        plane.add(self._compiled(), 1, (0, 0), (1, 0, 0, 1))
        psi = np.reshape(plane.local(np.ravel(t), np.zeros(1))[0], np.shape(t))
        if np.isnan(psi).any():
            raise ValueError(f"{self!r} overflows at a radius as large as {t.max():g}.")
        return psi


@dataclass(frozen=True)
class PointMass(_Gravitational):
    """psi = -log r: a point mass, with lengths in Einstein radii. 2D only."""

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(-np.log(t))

    def _compiled(self) -> _core.Profile:
        return _core.Profile.point_mass()


@dataclass(frozen=True)
class SIS(_Gravitational):
    """psi = -r: the singular isothermal sphere. 2D only."""

    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        return -t

    def _compiled(self) -> _core.Profile:
        return _core.Profile.rational((0, -1), (1,))


@dataclass(frozen=True, repr=False)
class CIS(_Gravitational):
    """The cored isothermal sphere. 2D only.

    psi = -s - core log(2 core / (s + core)), with s = sqrt(r^2 + core^2).
    """

    core: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "core", positive_number("core", self.core))

    def _compiled(self) -> _core.Profile:
        return _core.Profile.cored_isothermal(self.core)

    def __repr__(self) -> str:
        return f"CIS({self.core!r})"


@dataclass(frozen=True, repr=False)
class NFW(_Gravitational):
    """The Navarro-Frenk-White halo. 2D only.

    psi = -(log(r / 2 scale)^2 + arccos(scale / r)^2) / 2, which is real for every r.
    """

    scale: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", positive_number("scale", self.scale))

    def _compiled(self) -> _core.Profile:
        return _core.Profile.nfw(self.scale)

    def __repr__(self) -> str:
        return f"NFW({self.scale!r})"


@dataclass(frozen=True, repr=False)
class Shear(_Gravitational):
    """External shear and convergence. 2D only.

    psi = -(convergence (x^2 + y^2) + gamma1 (x^2 - y^2)) / 2 - gamma2 x y.
    """

    gamma1: float
    gamma2: float = 0.0
    convergence: float = 0.0

    def __post_init__(self) -> None:
        for name in ("gamma1", "gamma2", "convergence"):
            object.__setattr__(self, name, real_number(name, getattr(self, name)))

    @property
    def _hessian(self) -> tuple[float, float, float]:
        """The second derivatives of psi, in xx, xy and yy."""
        return -self.convergence - self.gamma1, -self.gamma2, self.gamma1 - self.convergence

    def _planar(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[Any]:
        xx, xy, yy = self._hessian
        return np.asarray((xx * x * x + yy * y * y) / 2 + xy * x * y)

    def _compiled(self) -> _core.Profile:
        raise TypeError("Shear is not a function of the radius.")

    def __repr__(self) -> str:
        given = [self.gamma1, self.gamma2, self.convergence]
        while len(given) > 1 and not given[-1]:
            given.pop()
        return f"Shear({', '.join(map(repr, given))})"
