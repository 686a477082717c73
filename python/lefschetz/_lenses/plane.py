"""A lens as the core sees it in the plane."""

from __future__ import annotations

from typing import NamedTuple

from .. import _core
from .kept import kept_for_equal_lenses
from .lens import Component, Lens, checked_lens
from .lens import Position as Position
from .profile import is_isotropic, transformed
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
        return plane_of_parts(lens._parts(rational=rational))

    return checked_lens(lens)._cached("rational plane" if rational else "plane", build)


def plane_of_parts(parts: list[Component]) -> _core.Plane:
    """The core's form of their sum. Many point masses go into one tree."""
    plane, stars = _core.Plane(), []
    if star_count(parts) > FEW_STARS:
        stars = [part for part in parts if holds_stars(part)]
        parts = [part for part in parts if not holds_stars(part)]
    # Stars that are stretched need a tree for each stretch.
    stretches = {p.matrix for p in stars if not is_isotropic(transformed((1, 0, 1), p.matrix))}
    _core.require_few_parts(len(parts) + len(stretches))
    add_stars(plane, stars)
    for part in parts:
        part.profile._add_to_plane(plane, part)
    return plane


def round_form(lens: Lens) -> RoundForm | None:
    """The lens as a round one, if it is."""
    return kept_for_equal_lenses(lens, _round_form)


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
