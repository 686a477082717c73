"""The field of a point mass in a shear: one integral along thimbles, which the core computes."""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import ComplexArray
from .._calls.progress import Report
from .._lenses.plane import embedded_form, plane_of
from .._solve.request import Request
from .._solve.solver import Errors, Solver, flatness

# Costs in units of one complex exponential. They decide only the speed.
_LOOP, _FREQUENCY = 400.0, 1.0
_FEW_SOURCES = 16


class EmbeddedSolver(Solver):
    """It takes a mass of either sign, anywhere in any shear and convergence, or alone."""

    name = "embedded mass"
    needs_symmetry = True

    @classmethod
    def applies(cls, request: Request) -> bool:
        return not request.on_line and embedded_form(request.lens) is not None

    def refusal(self) -> str | None:
        return flatness(plane_of(self.lens), self.sources)

    def cost(self) -> float:
        sources = self.sources
        loops = math.prod(np.broadcast_shapes(*(a.shape for a in sources.arrays[:3])))
        if loops <= max(_FEW_SOURCES, sources.size / loops):
            return 0.0  # no other solver is quicker for spectra, so none needs to be asked
        return _LOOP * loops + _FREQUENCY * sources.size

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        mass, options = embedded_form(self.lens), self.options
        assert mass is not None
        columns = self.sources.columns
        return Errors(mass.fill(columns, values, options.tol, options.thread_count, report))
