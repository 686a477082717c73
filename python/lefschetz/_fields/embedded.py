"""The field of a point mass in a shear: one integral along thimbles, which the core computes."""

from __future__ import annotations

import math

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .._lenses.gravity import PointMass
from .._lenses.plane import embedded_form, plane_of
from .._solve.request import Request
from .._solve.solver import Errors, Solver, flatness, to_parameters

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

    @classmethod
    def varies(cls, request: Request) -> bool:
        return _changes(request) is not None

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
        if (changes := _changes(self.request)) is not None:
            mass = mass.changing(changes)
        errors = mass.fill(self.sources.columns, values, options.tol, options.thread_count, report)
        to_parameters(self.request, values, errors, self.sources.kappa, moving=True)
        return Errors(errors)


def _changes(request: Request) -> RealArray | None:
    """For each parameter, the rates of the mass and of the quadratic about it, if that is all."""
    if (variation := request.variation(moving=True)) is None:
        return None
    form, family = embedded_form(request.lens), request.family
    assert form is not None
    assert family is not None
    moves = family.tangent.moves(moving=True)
    masses = moves.take(np.flatnonzero([len(plane_of(lens).features()) for lens in moves.lenses]))
    is_round = all(lens == PointMass() for lens in masses.lenses) and masses.keep_circles
    if not (is_round and (masses.centre == form.centre).all()):
        return None
    # A wider point mass differs by a constant.
    levels = masses.strain[:, 0, 0] - masses.gain * np.log(np.hypot(*masses.matrix[:, 0].T))
    changes = np.zeros((family.size, 7))
    changes[:, 1:] = variation.quadratics_at(*form.centre)
    np.add.at(changes[:, :2], masses.parameter, np.column_stack([masses.gain, levels]))
    return changes
