"""A lens as the core sees it in the plane."""

from __future__ import annotations

import sys
from functools import lru_cache
from typing import NamedTuple

from .. import _core
from .gravity import Shear
from .lens import Component, Lens, checked_lens

Position = tuple[float, float]

_ROUNDING = 4 * sys.float_info.epsilon  # what turning a round lens may leave of an ellipticity


class RoundForm(NamedTuple):
    """A lens that depends only on the distance from its centre."""

    centre: Position
    shape: _core.Shape  # psi as a function of that distance
    field: _core.Integral
    is_plain: bool  # it is centred on the origin, and holds no quadratic


def plane_of(lens: Lens, *, rational: bool = False) -> _core.Plane:
    """The core's form of a 2D lens. If `rational`, Gaussians are replaced by their fits."""

    def build() -> _core.Plane:
        plane = _core.Plane()
        for part in lens._parts(rational=rational):
            if isinstance(part.profile, Shear):
                plane.add_quadratic(_hessian(part), part.centre)
            else:
                plane.add(part.profile._compiled(), part.weight, part.centre, part.matrix)
        return plane

    return checked_lens(lens)._cached("rational plane" if rational else "plane", build)


def round_form(lens: Lens) -> RoundForm | None:
    """The lens as a round one, if it is."""
    return _round_form(checked_lens(lens))


@lru_cache(maxsize=64)  # a lens is often written out anew in each call
def _round_form(lens: Lens) -> RoundForm | None:
    parts = lens._parts(rational=False)
    centres = {part.centre for part in parts} or {(0.0, 0.0)}
    if len(centres) > 1 or not all(map(_is_round, parts)):
        return None
    centre = centres.pop()
    shape = plane_of(lens).ray(centre, 0.0)
    is_plain = centre == (0, 0) and len(shape.polynomial) <= 2
    return RoundForm(centre, shape, _core.Integral.round(shape), is_plain)


def _hessian(part: Component) -> tuple[float, float, float]:
    """The xx, xy and yy of a Shear in the plane; for another profile, those of r^2 / 2."""
    xx, xy, yy = part.profile._hessian if isinstance(part.profile, Shear) else (1.0, 0.0, 1.0)
    a, b, c, d = part.matrix
    return (
        part.weight * (xx * a * a + 2 * xy * a * c + yy * c * c),
        part.weight * (xx * a * b + xy * (a * d + b * c) + yy * c * d),
        part.weight * (xx * b * b + 2 * xy * b * d + yy * d * d),
    )


def _is_round(part: Component) -> bool:
    xx, xy, yy = _hessian(part)
    return max(abs(xx - yy), abs(xy)) <= _ROUNDING * abs(xx)
