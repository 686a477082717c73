"""Galaxies: masses whose surface density is elliptical and falls as a power of the radius."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _core
from .._base.arguments import RealArray, real_number
from .lens import Block, Component, definition
from .profile import is_isotropic, transformed

# The core needs about three stretched round profiles for each factor of e in q.
_FLATTEST = 1e-6


@definition(text="power-law", example=(1.2, 0.7))
class PowerLaw(Block):
    """The elliptical power-law mass, with lengths in Einstein radii. 2D only.

    psi is minus the potential of the convergence
    (1 - slope / 2) (q x^2 + y^2 / q)^(-slope / 2), with psi(0) = 0. It is the mass that is
    elliptical, not the potential. This is lenstronomy's EPL, with gamma = slope + 1.

    Parameters
    ----------
    slope : float
        Between 0 and 2. The slope 1 is isothermal.
    q : float
        The axis ratio, above 0 and at most 1. The long axis is x; see `Lens.rotated`.

    Examples
    --------
    >>> print(lf.PowerLaw(0.5).psi(4, 0).round(4))
    -5.3333
    """

    slope: float = 1.0
    q: float = 1.0

    def __post_init__(self) -> None:
        self._check(real_number, "slope", "q")
        if not 0 < self.slope < 2:
            raise ValueError(f"slope must lie between 0 and 2, but it is {self.slope:g}.")
        if not _FLATTEST <= self.q <= 1:
            hint = ": take 1 / q, and rotate the lens by a right angle" if self.q > 1 else ""
            raise ValueError(f"q must be from {_FLATTEST:g} to 1, but it is {self.q:g}{hint}.")

    def _add_to_plane(self, plane: _core.Plane, part: Component) -> None:
        plane.add_power_law(self.slope, self.q, part.weight, part.centre, part.matrix)

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        # The core moves a point off the very centre, where a steep profile is still far from 0.
        return np.where((x == 0) & (y == 0), 0.0, super()._in_plane(x, y))

    def _is_round(self, part: Component) -> bool:
        return self.q == 1 and is_isotropic(transformed((1, 0, 1), part.matrix))


@definition(text="sie", example=(0.6,))
class SIE(Block):
    """The singular isothermal ellipsoid, which is ``PowerLaw(1, q)``. 2D only.

    Parameters
    ----------
    q : float
        The axis ratio, above 0 and at most 1. The long axis is x; see `Lens.rotated`.

    Examples
    --------
    >>> print(lf.SIE(0.7).psi([1, 0], [0, 1]).round(4))
    [-0.9319 -1.0492]
    """

    q: float

    def __post_init__(self) -> None:
        vars(self)["q"] = self._general.q

    @cached_property
    def _general(self) -> PowerLaw:
        return PowerLaw(1.0, self.q)

    def _as_parts(self, part: Component) -> list[Component]:
        return [part._replace(profile=self._general)]

    def _add_to_plane(self, plane: _core.Plane, part: Component) -> None:
        self._general._add_to_plane(plane, part)
