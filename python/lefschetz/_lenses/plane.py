"""A lens as the core sees it in the plane."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from .. import _core
from .lens import Lens, checked_lens
from .lens import Position as Position
from .stars import FEW_STARS, add_stars, holds_stars, star_count


class RoundForm(NamedTuple):
    """A lens that depends only on the distance from its centre."""

    centre: Position
    shape: _core.Shape  # psi as a function of that distance
    field: _core.Integral
    derivatives: _core.Integral  # the same, with its derivatives
    is_plain: bool  # it is centred on the origin, and holds no quadratic


def plane_of(lens: Lens, *, rational: bool = False) -> _core.Plane:
    """The core's form of a 2D lens. If `rational`, Gaussians are replaced by their fits."""

    def build() -> _core.Plane:
        plane = _core.Plane()
        parts = lens._parts(rational=rational)
        if star_count(parts) > FEW_STARS:
            add_stars(plane, [part for part in parts if holds_stars(part)])
            parts = [part for part in parts if not holds_stars(part)]
        for part in parts:
            part.profile._add_to_plane(plane, part)
        return plane

    return checked_lens(lens)._cached("rational plane" if rational else "plane", build)


def round_form(lens: Lens) -> RoundForm | None:
    """The lens as a round one, if it is."""
    return _round_form(checked_lens(lens))


@lru_cache(maxsize=64)  # a lens is often written out anew in each call
def _round_form(lens: Lens) -> RoundForm | None:
    parts = lens._parts(rational=False)
    centres = {part.centre for part in parts} or {(0.0, 0.0)}
    if len(centres) > 1 or not all(part.profile._is_round(part) for part in parts):
        return None
    centre = centres.pop()
    shape = plane_of(lens).ray(centre, 0.0)
    is_plain = centre == (0, 0) and len(shape.polynomial) <= 2
    field = _core.Integral.round(shape)
    return RoundForm(centre, shape, field, field.with_derivatives(), is_plain)
