"""Galaxies: masses whose surface density is elliptical and falls as a power of the radius."""

from __future__ import annotations

import numpy as np

from .._base.arguments import RealArray
from .._base.differences import ORDER, STEP, sampled
from .lens import Block, Move, definition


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

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        # The core moves a point off the very centre, where a steep profile is still far from 0.
        return np.where((x == 0) & (y == 0), 0.0, super()._in_plane(x, y))

    def _moves(self, k: int) -> list[Move]:
        return (k == 1 and _flattening(self.slope, self.q)) or super()._moves(k)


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

    def _moves(self, k: int) -> list[Move]:
        return _flattening(1.0, self.q) or super()._moves(k)


@definition(text="multipole", example=(4, 1.2))
class Multipole(Block):
    """psi = -r^(2 - slope) cos(order * theta): how a galaxy departs from an ellipse. 2D only.

    Its convergence is ((2 - slope)^2 - order^2) r^(-slope) cos(order * theta) / 2. Weigh it, and
    turn it with `Lens.rotated`.

    Parameters
    ----------
    order : int
        From 0 to 32. The order 4 makes a galaxy boxy or discy.
    slope : float
        That of the `PowerLaw` which it perturbs, between 0 and 2.

    Examples
    --------
    >>> galaxy = lf.SIE(0.7) + 0.002 * lf.Multipole(4).rotated(0.3)
    >>> print(lf.Multipole(4).psi([2, 1], [0, 1]).round(4))
    [-2.      1.4142]
    """

    order: int
    slope: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["order"] = int(self.order)


def _flattening(slope: float, q: float) -> list[Move]:
    """An elliptical mass is a sum of round ones, whose weights and heights change with q.

    There are no such moves where their number changes.
    """
    step, places = STEP * 2.0 ** np.floor(np.log2(q)), np.array(PowerLaw(slope, q)._terms.places())

    def change(t: float) -> RealArray:
        moved = np.array(PowerLaw(slope, q + t * step)._terms.places())
        if moved.shape != places.shape:
            raise ValueError("Another number of round masses stands for this axis ratio.")
        return np.asarray(moved - places)

    try:
        stencil, changes = sampled(change, ORDER)
    except ValueError:
        return []
    rates, sphere = np.tensordot(stencil.weights / step, changes, 1), PowerLaw(slope)
    return [
        Move(sphere, (0, 0), (1, 0, 0, m), gain, strain=(0, 0, 0, -weight * rate / m))
        for (weight, *_, m), (gain, *_, rate) in zip(places, rates, strict=True)
    ]
