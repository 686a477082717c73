"""The field of any lens in the plane, from the lifted plane. The core does the work."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray
from .._calls.progress import Report, within
from .._lenses.lens import Lens
from .._lenses.plane import plane_of
from .._solve.request import DERIVATIVES_IN_PLANE, Request
from .._solve.solver import Errors, Solver, flatness, to_parameters

# Costs in units of one complex exponential, for each digit of accuracy. They decide only speed.
_CENTRE = 1000  # of the cell round one centre of the lens
_EVALUATION = 0.15  # the share of that which each further profile adds
_MANY_PROFILES = 16  # past so many, the share was measured to grow as the root of their number
_STAR = 1500
_BAND = 1.0  # a band costs this many points for each factor of ten that it spans, and at least one
_IN_BAND = 10  # each further frequency
_AMPLITUDE = 0.2  # the share of the field's cost which each further one adds
_FEW_SOURCES, _FEW_PLACES, _HIGH_NU = 2, 8, 1e4
# A ring up to doubles the cost, until its radius is so many times its width. The second takes
# minutes.
_BLUNT, _SHARPEST = 8.0, 300.0
_PARAMETERS_AT_ONCE = 32  # bounds the memory of a band


class SurfaceSolver(Solver):
    """Its cost does not grow with nu, and it takes saddles and maxima far from the lens."""

    name = "surface"
    pulls_back = True

    @classmethod
    def applies(cls, request: Request) -> bool:
        return not request.on_line and not request.lens._is_periodic

    @classmethod
    def varies(cls, request: Request) -> bool:
        return request.variation(moving=True) is not None

    def refusal(self) -> str | None:
        if plane_of(self.lens).sharpness > _SHARPEST:
            return 'The lens has a sharp edge, which only method="polar" can follow; or smooth it.'
        return flatness(plane_of(self.lens), self.sources)

    def cost(self) -> float:
        sources = self.sources
        nu = np.abs(sources.arrays[3])
        is_few = sources.size <= _FEW_SOURCES or (sources.is_spectrum and nu.min() >= _HIGH_NU)
        if is_few and is_quickest_for_few_sources(self.lens):
            return 0.0  # no other solver is quicker, so none needs to be asked
        surfaces = math.prod(np.broadcast_shapes(*(a.shape for a in sources.arrays[:3])))
        decades = math.log10(nu.max()) - math.log10(nu[nu > 0].min()) if nu.any() else 0
        each = min(sources.size / surfaces, _BAND * max(1.0, decades))
        in_bands = (2 - math.log10(self.options.tol)) * _IN_BAND * sources.size
        of_field = surfaces * each * self.cost_of_point() + in_bands
        return of_field * (1 + _AMPLITUDE * (self.request.rows - 1))

    def cost_of_point(self) -> float:
        plane = plane_of(self.lens)
        centres = max(len({centre for _, centre, _ in plane.places()}), 1)
        profiles = min(plane.cost, math.sqrt(_MANY_PROFILES * plane.cost))
        point = _CENTRE * centres * (1 + _EVALUATION * profiles) + _STAR * plane.point_count
        point *= min(1 + plane.sharpness / 2, 2) * max(1.0, plane.sharpness / _BLUNT) ** 2
        return (2 - math.log10(self.options.tol)) * point

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        surface, columns = lifted(self.lens), self.sources.columns
        how = self.options.tol, self.options.thread_count
        if (family := self.request.family) is None:
            return Errors(surface.fill(columns, values, *how, report))
        errors, usual = np.empty(values.shape), len(DERIVATIVES_IN_PLANE)
        for first in range(0, family.size, _PARAMETERS_AT_ONCE):
            some = range(first, min(first + _PARAMETERS_AT_ONCE, family.size))
            rows = [*range(usual), *(usual + p for p in some)]
            found, own = values[rows], within(report, first / family.size, len(some) / family.size)
            errors[rows] = surface.fill(columns, found, *how, own, family.tangent.in_plane(some))
            values[rows] = found
        to_parameters(self.request, values, errors, moving=True)
        return Errors(errors)

    def pull_back(self, values: ComplexArray, sums: _core.PullBack, report: Report) -> Errors:
        how = self.options.tol, self.options.thread_count, report
        return Errors(lifted(self.lens).fill(self.sources.columns, values, *how, pull_back=sums))


def lifted(lens: Lens) -> _core.LiftedLens:
    return lens._cached("lifted", lambda: _core.LiftedLens(plane_of(lens)))


def is_quickest_for_few_sources(lens: Lens) -> bool:
    """Whether no other solver is worth asking for a pixel or two of a lens that is not round."""
    plane = plane_of(lens)
    return plane.sharpness <= _BLUNT and plane.is_localised and len(plane.places()) <= _FEW_PLACES
