"""Gravitational lenses. Each psi is minus the usual lensing potential, so kappa = -1 is gravity."""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import RealArray
from .lens import Block, Move, definition
from .profile import Profile


@definition(text="point-mass")
class PointMass(Profile):
    """psi = -log r: a point mass, with lengths in Einstein radii. 2D only.

    Examples
    --------
    >>> lf.PointMass().psi([0.5, 2], 0).round(4)
    array([ 0.6931, -0.6931])
    """

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        return np.asarray(-np.log(np.hypot(x, y)))


@definition(text="sis")
class SIS(Profile):
    """psi = -r: the singular isothermal sphere, with lengths in Einstein radii. 2D only.

    Examples
    --------
    >>> print(lf.SIS().psi(3, 4))
    -5.0
    """

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        return np.asarray(-np.hypot(x, y))


@definition(text="cis", example=(0.2,))
class CIS(Profile):
    """The cored isothermal sphere. 2D only.

    psi = -s - core log(2 core / (s + core)), with s = sqrt(r^2 + core^2).

    Parameters
    ----------
    core : float
        The radius of the core, in Einstein radii of the `SIS` that it softens. ``CIS(0)`` is
        ``SIS()``.

    Examples
    --------
    >>> print(lf.CIS(0.5).psi(0, 0))
    -0.5
    """

    core: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.core == 0:
            vars(self).clear()
            object.__setattr__(self, "__class__", SIS)

    def _moves(self, k: int) -> list[Move]:
        """psi is the core times a function of r / core."""
        rate = 1 / self.core
        return [Move(self, gain=rate, strain=(rate, 0.0, 0.0, rate))]


@definition(text="nfw", example=(0.3,))
class NFW(Profile):
    """The Navarro-Frenk-White halo. 2D only.

    psi = -(log(r / 2 scale)^2 + arccos(scale / r)^2) / 2, which is real for every r. The unit
    of mass is 4 pi rho_s r_s^3, and that of length the Einstein radius of a point of this mass,
    not of the halo. Within c scale radii the halo has the mass log(1 + c) - c / (1 + c).

    Parameters
    ----------
    scale : float
        The scale radius, above zero.
    truncation : float
        A length t: the density is multiplied by t^2 / (r^2 + t^2), as in Baltz, Marshall and
        Oguri (2009), so that the whole mass is finite. psi stays 0 at the centre.

    Examples
    --------
    >>> print(lf.NFW(1).psi(2, 0).round(4), lf.NFW(1, truncation=5).psi(2, 0).round(4))
    -0.5483 -0.5065
    """

    scale: float
    truncation: float = math.inf

    _may_be_infinite = _later_parameters = ("truncation",)
    _is_part_of_mass = True

    def _moves(self, k: int) -> list[Move]:
        if self.truncation < math.inf:
            return super()._moves(k)
        return [Move(self, strain=(1 / self.scale, 0.0, 0.0, 1 / self.scale))]

    def _written(self, *operands: str) -> str:
        return f"NFW({self.scale!r})" if self.truncation == math.inf else super()._written()


@definition(text="disc", example=(0.2,))
class Disc(Profile):
    """A uniform disc of unit radius, convergence and mass, with a soft edge. 2D only.

    psi is about -r^2 / 2 inside, and -1 / 2 - log r outside. The mass within r is
    (1 + r^2 - sqrt((1 - r^2)^2 + 4 edge^2 r^2)) / 2 (1 - edge^2).

    Parameters
    ----------
    edge : float
        The half-width of the edge, from 1e-4 to 0.5.

    Examples
    --------
    >>> lf.Disc(1e-3).psi([0.5, 1], 0).round(3)
    array([-0.125, -0.5  ])
    """

    edge: float


@definition(text="shear", example=(0.1, -0.2, 0.3))
class Shear(Block):
    """External shear and convergence. 2D only.

    psi = -(convergence (x^2 + y^2) + gamma1 (x^2 - y^2)) / 2 - gamma2 x y.

    Parameters
    ----------
    gamma1, gamma2 : float
        The two components of the shear.
    convergence : float
        The density of a uniform sheet of mass, in units of the critical one.

    Examples
    --------
    >>> lf.PointMass() + lf.Shear(0.1, convergence=0.2)
    PointMass() + Shear(0.1, 0.0, 0.2)
    """

    gamma1: float
    gamma2: float = 0.0
    convergence: float = 0.0

    _has_centre = False

    def _moves(self, k: int) -> list[Move]:
        return [Move(_UNIT_SHEARS[k], gain=1.0)]

    def _written(self, *operands: str) -> str:
        shown = 3 if self.convergence else 2 if self.gamma2 else 1
        return f"Shear({', '.join(map(repr, self._arguments[:shown]))})"


_UNIT_SHEARS = [Shear(*row) for row in np.eye(3)]
