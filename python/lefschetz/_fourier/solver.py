"""What the two Fourier solvers share."""

from __future__ import annotations

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.progress import Report
from .._lenses.lens import Lens
from .._solve.solver import Solver
from .._solve.sources import Sources
from .channels import Channel
from .potential import Potential, potential_of


class FourierSolver(Solver):
    """A solver that also serves on a line, where it ignores the sources' y."""

    def __init__(self, lens: Lens, options: Options, *, on_line: bool = False) -> None:
        super().__init__(lens, options)
        self._on_line = on_line

    @property
    def potential(self) -> Potential:
        return potential_of(self.lens, self._on_line)

    @staticmethod
    def _strongest(sources: Sources) -> float:
        """The largest |nu * kappa|."""
        return float(np.abs(sources.arrays[0] * sources.arrays[3]).max())

    def fill_derivatives(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        """`fill` does this too, if the options ask for it. Here nu may be 0."""
        return self.fill(sources, values, report)

    def _beyond_zero_frequency(
        self, every: list[Channel], values: ComplexArray, errors: RealArray
    ) -> list[Channel]:
        """Fills in the channels at nu = 0, and returns the others.

        There only the curvature of psi far away is left. The derivative in nu has no limit.
        """
        for channel in (c for c in every if c.nu == 0):
            hessian = self.potential.far_hessian(channel.kappa)
            limits = hessian.amplitude * np.array([1, hessian.amplitude_rate, 0, 0, 0])
            rows = slice(None if self.options.with_derivatives else 1)
            found = np.outer(limits, np.ones(channel.positions.size))
            error = np.array([0, 0, 0, 0, np.inf if channel.kappa else 0])
            channel.store(found[rows].astype(complex), error[rows], values, errors)
        return [channel for channel in every if channel.nu]
