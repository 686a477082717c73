"""What every way of averaging is given, and what it returns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._base.arguments import RealArray
from ..._calls.options import Keywords
from ..._lenses.lens import Block, Lens
from ..._lenses.line import line_shape
from ..._lenses.screen import Screen
from .._settings import Settings
from .._track import field_at

Averages = tuple[RealArray, float]  # the float is their error if they missed tol, else 0


class Problem(NamedTuple):
    """The lens and the observation to average over, and the accuracy and work allowed."""

    lens: Lens
    settings: Settings
    scale: float  # the size of the finest feature of the lens
    corners: RealArray  # the least x and y of the centres of its parts, and below them the largest
    tol: float
    budget: float  # the values of the field that a channel may take
    options: Keywords  # for the field

    def field(self, frequencies: Any, beta: Any) -> Any:
        """E on the track. The arrays broadcast."""
        settings = self.settings
        return field_at(self.lens, settings, frequencies, beta, settings.beta_y, self.options)


def corners_of(lens: Lens) -> RealArray:
    centres = np.array([part.centre for part in lens._components])
    return np.array([centres.min(axis=0), centres.max(axis=0)])


def finest_scale(lens: Lens) -> float:
    """The shortest length over which psi changes its form."""
    parts = lens._components
    own = {block: _own_scale(block) for block in {part.profile for part in parts}}
    return min(own[part.profile] / max(map(abs, part.matrix)) for part in parts)


def _own_scale(block: Block) -> float:
    if isinstance(block, Screen):
        return block.spacing
    if block._why_only_2d:
        return 1.0
    return float(np.abs(np.imag(line_shape(block).singularities)).min(initial=1.0))
