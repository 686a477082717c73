"""What the Fourier solvers share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.progress import Report
from .._calls.threads import Threads
from .._lenses.lens import require_1d
from .._solve.request import WHOLE_LINE, Request
from .._solve.solver import Errors, Solver, to_parameters
from .channels import Channel, channels
from .potential import Potential, potential_of

# Takes the rows of a channel's results, and their errors.
Store = Callable[[Channel, ComplexArray, RealArray], None]


class FourierSolver(Solver):
    """A solver that takes all sources at one kappa and nu at once. On a line, their y is 0."""

    differentiates_at_zero = True

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.options = request.options._replace(with_derivatives=request.rows > 1)

    @classmethod
    def applies(cls, request: Request) -> bool:
        if request.options.is_named_method or request.limits not in (None, WHOLE_LINE):
            return False
        if request.on_line:
            require_1d(request.lens, "Use field_2d.")
        return True

    @cached_property
    def potential(self) -> Potential:
        return potential_of(self.lens, self.request.on_line)

    @cached_property
    def channels(self) -> list[Channel]:
        return channels(self.sources)

    @cached_property
    def fewest_channels(self) -> int:
        """A quick estimate of how many channels there are, which is not too high."""
        kappa, _, _, nu = self.sources.arrays
        return max(np.unique(each).size if each.size > 1 else 1 for each in (kappa, nu))

    @cached_property
    def strongest(self) -> float:
        """The largest |nu * kappa|."""
        return float(np.abs(self.sources.arrays[0] * self.sources.arrays[3]).max())

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        errors = np.empty(values.shape)

        def store(channel: Channel, field: ComplexArray, error: RealArray) -> None:
            channel.store(field, error, values, errors)

        # At nu = 0 only the curvature of psi far away is left. The derivative in nu has no limit.
        for channel in (c for c in self.channels if c.nu == 0):
            hessian = self.potential.far_hessian(channel.kappa)
            limits = hessian.amplitude * np.array([1, hessian.amplitude_rate, 0, 0, 0], complex)
            error = np.array([0, 0, 0, 0, np.inf if channel.kappa else 0])[: len(values)]
            store(channel, np.outer(limits[: len(values)], np.ones(channel.positions.size)), error)
        threads = Threads(self.options.thread_count, report)
        self.propagate([channel for channel in self.channels if channel.nu], store, threads)
        to_parameters(self.request, values, errors, moving=False)
        return as_needed(errors, errors.shape, self.options)

    @abstractmethod
    def propagate(self, every: list[Channel], store: Store, threads: Threads) -> None:
        """Stores the field of these channels, in none of which nu is 0."""


def as_needed(errors: RealArray, shape: tuple[int, ...], options: Options) -> Errors:
    """The errors of rows of this shape; or only the largest, if no more of them is needed."""
    if len(errors) == 1 and not options.return_error and (most := errors.max()) <= options.tol:
        return Errors(np.full(1, most))
    return Errors(np.broadcast_to(errors, shape).reshape(len(errors), -1))
