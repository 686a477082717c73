"""The field behind many stars or halos, from a grid on the real plane. The core does the work."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray
from .._base.groups import groups
from .._calls.progress import Report, within
from .._lenses.plane import plane_of
from .._solve.request import FIELD, Request
from .._solve.solver import Errors, Solver, flatness
from .surface import SurfaceSolver

_LEAST_TOL = 1e-6  # below it, the grid's cutouts and its sum over delays are too rough
_LOWEST, _HIGHEST = 1e-12, 1e12  # nu; beyond these the lifted plane is left to it
# These decide only speed.
_FEWEST = 100  # stars and halos
_SHARE_OF_SURFACE = 0.2  # of the cost of the lifted plane
_NODES_EACH = 30_000  # on the lifted plane, a star or a halo takes as long as so many nodes


class GridSolver(Solver):
    """Its cost grows as nu squared, so it leaves a source to others if the plan proves dear."""

    name = "grid"
    offers = (FIELD,)

    @classmethod
    def applies(cls, request: Request) -> bool:
        if request.options.tol < _LEAST_TOL or not SurfaceSolver.applies(request):
            return False
        plane = plane_of(request.lens)
        return plane.point_count >= _FEWEST and _core.suits_grid(plane)

    def refusal(self) -> str | None:
        return flatness(plane_of(self.lens), self.sources)

    def cost(self) -> float:
        return _SHARE_OF_SURFACE * SurfaceSolver(self.request).cost()

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        plane, options, size = plane_of(self.lens), self.options, self.sources.size
        *source, nu = (np.broadcast_to(column, size) for column in self.sources.columns)
        values[:], errors = np.nan, np.full(size, np.inf)
        moduli = np.abs(nu)
        taken = np.flatnonzero((moduli >= _LOWEST) & (moduli <= _HIGHEST) & (source[0] != 0))
        taken = taken[np.argsort(moduli[taken], kind="stable")]
        spectra = list(groups([c[taken] for c in source], taken.size)) if taken.size else []
        for done, (place, indices) in enumerate(spectra):
            members = taken[indices]
            found = _core.grid_field(
                plane,
                place,
                moduli[members],
                options.tol,
                _NODES_EACH * plane.point_count,
                options.thread_count,
                within(report, done / len(spectra), 1 / len(spectra)),
            )
            if found is not None:
                values[0, members] = np.where(nu[members] < 0, found[0].conj(), found[0])
                errors[members] = found[1]
        return Errors(errors)
