"""A lens on a line, drawn out across the plane. Two thin screens are two such ridges."""

from __future__ import annotations

from typing import cast

from .. import _core
from .lens import Block, Component, Lens, definition
from .profile import Profile
from .screen import has_screen


@definition(kind="ridge")
class Ridge(Block):
    """psi(x, y) = line.psi(x). It is not public; shift, scale and rotate it like any lens.

    The lifted plane takes a ridge whose parts are profiles, and `RidgeSolver` the sum of any two.
    """

    line: Lens

    _has_centre = False

    def _add_to_plane(self, plane: _core.Plane, part: Component) -> None:
        if has_screen(self.line):
            raise ValueError("A ridge that holds a Screen has no images, and no lifted plane.")
        a, b, _, _ = part.matrix
        for profile, weight, (shift, _), (scale, *_) in self.line._parts(rational=False):
            along = shift / (a * a + b * b)
            centre = part.centre[0] + along * a, part.centre[1] + along * b
            compiled = cast(Profile, profile)._compiled()
            plane.add_ridge(compiled, part.weight * weight, centre, (scale * a, scale * b))

    @property
    def _fit_error(self) -> float:
        return self.line.fit_error
