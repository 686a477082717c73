"""The field of any lens in the plane, from the lifted plane. The core does the work."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .._lenses.lens import Lens
from .._lenses.plane import plane_of
from .._solve.solver import Solver, flatness
from .._solve.sources import Sources

# Costs in units of one complex exponential, for each digit of accuracy. They decide only speed.
_CENTRE = 1000  # of the cell round one centre of the lens
_EVALUATION = 0.15  # the share of that which each further profile adds
_STAR = 1500
_BAND = 1.0  # a band costs this many points for each factor of ten that it spans, and at least one
_IN_BAND = 10  # each further frequency
_FEW_SOURCES = 2
# A ring adds to the cost once its radius is so many times its width; the second takes minutes.
_BLUNT, _SHARPEST = 8.0, 300.0


class SurfaceSolver(Solver):
    """Its cost does not grow with nu, and it takes saddles and maxima far from the lens."""

    name = "surface"

    def refusal(self, sources: Sources) -> str | None:
        if _sharpness(self.lens) > _SHARPEST:
            return 'The lens has a sharp edge, which only method="polar" can follow; or smooth it.'
        return flatness(plane_of(self.lens), sources)

    def cost(self, sources: Sources) -> float:
        if sources.size <= _FEW_SOURCES and is_quickest_for_few_sources(self.lens):
            return 0.0  # no other solver is quicker, so none needs to be asked
        plane, nu = plane_of(self.lens), np.abs(sources.arrays[3])
        profiles = plane.cost
        centres = len({part.centre for part in self.lens._parts(rational=False)})
        point = _CENTRE * centres * (1 + _EVALUATION * profiles) + _STAR * plane.point_count
        point *= max(1.0, _sharpness(self.lens) / _BLUNT) ** 2
        surfaces = math.prod(np.broadcast_shapes(*(a.shape for a in sources.arrays[:3])))
        decades = math.log10(max(nu.max(), 1e-300) / max(nu.min(), 1e-300))
        each = min(sources.size / surfaces, _BAND * max(1.0, decades))
        return (2 - math.log10(self.options.tol)) * (
            surfaces * each * point + _IN_BAND * sources.size
        )

    def fill(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        lifted = self.lens._cached("lifted", lambda: _core.LiftedLens(plane_of(self.lens)))
        options = self.options
        return lifted.fill(sources.columns, values, options.tol, options.thread_count, report)

    def fill_derivatives(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        """The core tells the five rows from the shape of `values`."""
        return self.fill(sources, values, report)


def is_quickest_for_few_sources(lens: Lens) -> bool:
    """Whether no other solver is worth asking for a pixel or two of a lens that is not round."""
    return _sharpness(lens) <= _BLUNT and plane_of(lens).is_localised


def _sharpness(lens: Lens) -> float:
    """Along a ring, the cells are as small as it is narrow."""
    return plane_of(lens).sharpness
