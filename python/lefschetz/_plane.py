"""A lens as the core sees it in the plane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._gravity import Shear
from ._lens import Component, Lens, checked_lens

Position = tuple[float, float]

_ROUNDING = 4 * np.finfo(float).eps  # what turning a round lens may leave of an ellipticity


class RoundForm(NamedTuple):
    """A lens that depends only on the distance from its centre."""

    centre: Position
    shape: _core.Shape  # psi as a function of that distance


def plane_of(lens: Lens, *, rational: bool = False) -> _core.Plane:
    """The core's form of a 2D lens. If `rational`, Gaussians are replaced by their fits."""

    def build() -> _core.Plane:
        plane = _core.Plane()
        for part in lens._parts(rational=rational):
            if isinstance(part.profile, Shear):
                (xx, xy), (_, yy) = _hessian(part, part.profile._hessian).tolist()
                plane.add_quadratic((xx, xy, yy), part.centre)
            else:
                plane.add(part.profile._compiled(), part.weight, part.centre, part.matrix)
        return plane

    return checked_lens(lens)._cached("rational plane" if rational else "plane", build)


def round_form(lens: Lens) -> RoundForm | None:
    """The lens as a round one, if it is."""

    def build() -> RoundForm | None:
        parts = lens._parts(rational=False)
        centres = {part.centre for part in parts} or {(0.0, 0.0)}
        if len(centres) > 1 or not all(map(_is_round, parts)):
            return None
        centre = centres.pop()
        return RoundForm(centre, plane_of(lens).ray(centre, 0.0))

    return checked_lens(lens)._cached("round form", build)


def _hessian(part: Component, own: NDArray[np.float64]) -> NDArray[np.float64]:
    """The Hessian in the plane of a quadratic whose Hessian in the part's own frame is `own`."""
    matrix = np.reshape(part.matrix, (2, 2))
    return np.asarray(part.weight * (matrix.T @ own @ matrix))


def _is_round(part: Component) -> bool:
    own = part.profile._hessian if isinstance(part.profile, Shear) else np.eye(2)
    (xx, xy), (_, yy) = _hessian(part, own).tolist()
    return bool(max(abs(xx - yy), abs(xy)) <= _ROUNDING * abs(xx))
