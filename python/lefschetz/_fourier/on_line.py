"""psi of a long sum of profiles on a line, at many positions."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import RealArray
from .._lenses.lens import Component
from .._lenses.shapes import Gaussian, Lorentzian, SimG

_GAUSSIAN_REACH = 10.0  # widths; beyond them a Gaussian is below 2e-22
_BY_NUMPY = 4  # what a sample of a profile costs in NumPy, in samples by the core


class SumOnLine:
    """A Gaussian is taken only near its centre, and the other even profiles by the core's kernel
    for the plane, along y = 0."""

    def __init__(self, parts: list[Component]) -> None:
        self._even, self._others = _core.Plane(), []
        for part in parts:
            if isinstance(part.profile, Lorentzian | SimG):
                part.profile._add_to_plane(self._even, part)
            else:
                self._others.append(part)
        centres = np.array([part.centre[0] for part in self._others])
        reaches = np.array(
            [
                _GAUSSIAN_REACH / part.matrix[0] if isinstance(part.profile, Gaussian) else np.inf
                for part in self._others
            ]
        )
        self._ends = np.array([centres - reaches, centres + reaches])
        self.terms = self._even.component_count + _BY_NUMPY * (1 + int(np.isinf(reaches).sum()))

    def psi(self, x: RealArray) -> RealArray:
        order = np.argsort(x, kind="stable")
        ascending = x[order]
        psi = _core.plane_on_grids(self._even, ascending[None], np.zeros((1, 1))).ravel()
        starts, stops = np.searchsorted(ascending, self._ends)
        for k in np.flatnonzero(starts < stops):
            block, weight, (centre, _), (scale, *_) = self._others[k]
            near = slice(starts[k], stops[k])
            psi[near] += weight * block._on_line((ascending[near] - centre) * scale)
        unsorted = np.empty_like(psi)
        unsorted[order] = psi
        return unsorted
