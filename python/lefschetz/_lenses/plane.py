"""A lens as the core sees it in the plane."""

from __future__ import annotations

from typing import NamedTuple

from .. import _core
from .fit.stand_ins import rational_masses
from .kept import kept_for_equal_lenses
from .lens import Lens, checked_lens, terms_of
from .lens import Position as Position


class RoundForm(NamedTuple):
    """A lens that depends only on the distance from its centre."""

    centre: Position
    shape: _core.Shape  # psi as a function of that distance
    field: _core.Integral
    is_plain: bool  # it is centred on the origin, and holds no quadratic


def plane_of(lens: Lens, *, rational: bool = False) -> _core.Plane:
    """The core's form of a 2D lens. If `rational`, fits stand in for Gaussians and masses."""

    def build() -> _core.Plane:
        terms = terms_of((rational_masses(lens) if rational else lens)._parts())
        return (terms.rational() if rational else terms).in_plane()

    return checked_lens(lens)._cached("rational plane" if rational else "plane", build)


def embedded_form(lens: Lens) -> _core.EmbeddedMass | None:
    """The lens as one point mass in a shear and convergence, if it is."""
    return checked_lens(lens)._cached(
        "embedded mass",
        lambda: None if lens._is_periodic else _core.EmbeddedMass.of(plane_of(lens)),
    )


def round_form(lens: Lens) -> RoundForm | None:
    """The lens as a round one, if it is."""
    return kept_for_equal_lenses(lens, _round_form)


def _round_form(lens: Lens) -> RoundForm | None:
    if lens._is_periodic or (centre := plane_of(lens).round_centre()) is None:
        return None
    shape = plane_of(lens).ray(centre, 0.0)
    is_plain = centre == (0, 0) and len(shape.polynomial) <= 2
    return RoundForm(centre, shape, _core.Integral.round(shape), is_plain)
