"""What the two Fourier solvers share."""

from __future__ import annotations

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._lenses.lens import require_1d
from .._lenses.plane import plane_of
from .._solve.request import WHOLE_LINE, Request
from .._solve.solver import Solver
from .._solve.sources import Sources
from .channels import Channel
from .potential import Potential, potential_of


class FourierSolver(Solver):
    """A solver that also serves on a line, where it ignores the sources' y."""

    differentiates_at_zero = True

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.options = request.options._replace(with_derivatives=request.rows > 1)
        self._on_line = request.on_line

    @classmethod
    def applies(cls, request: Request) -> bool:
        """On a line, only a screen needs them."""
        lens = request.lens
        if request.options.is_named_method or request.limits not in (None, WHOLE_LINE):
            return False
        if not request.on_line:
            return lens._is_periodic or plane_of(lens).is_localised  # no window ends beyond a ridge
        if lens._is_periodic:
            require_1d(lens, "Use field_2d.")
        return lens._is_periodic

    @property
    def potential(self) -> Potential:
        return potential_of(self.lens, self._on_line)

    @staticmethod
    def _strongest(sources: Sources) -> float:
        """The largest |nu * kappa|."""
        return float(np.abs(sources.arrays[0] * sources.arrays[3]).max())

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
