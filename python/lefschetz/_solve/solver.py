"""What every solver of the plane provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.progress import Report
from .._lenses.lens import Lens
from .sources import Sources


class Solver(ABC):
    """One way to compute the field of a lens in the plane.

    Every call of `field_2d` makes one of each kind, so the constructor must be cheap.
    """

    name: ClassVar[str | None] = None  # the `method` that selects it, if there is one
    # Whether it gives many sources the error of the worst, so that another may serve some better.
    has_one_error: ClassVar[bool] = False

    def __init__(self, lens: Lens, options: Options) -> None:
        self.lens, self.options = lens, options

    @abstractmethod
    def refusal(self, sources: Sources) -> str | None:
        """Why this solver cannot serve the lens at these sources, or None if it can."""

    @abstractmethod
    def cost(self, sources: Sources) -> float:
        """The expected time for all of the sources, in units of one complex `numpy.exp`."""

    def least_cost(self, sources: Sources) -> float:
        """A quick lower bound on `cost`, which spares the estimate when another is cheaper."""
        return 0.0

    @abstractmethod
    def fill(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        """Fills the flat array `values`, and returns their errors: one for each, or one for all."""

    def fill_derivatives(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        """As `fill`, for five rows: E, and its derivatives in kappa, beta_x, beta_y and nu.

        Each is to be within `tol` times its row of `natural_sizes`. No nu is 0. `derivatives_2d`
        chooses among the solvers that override this method.
        """
        raise NotImplementedError

    @classmethod
    def has_derivatives(cls) -> bool:
        return cls.fill_derivatives is not Solver.fill_derivatives


def natural_sizes(sources: Sources) -> RealArray:
    """The sizes against which the errors of the five rows are measured, where |E| is 1."""
    point = (sources.kappa, np.sqrt(sources.squared_distances()), sources.nu)
    slope, phase = (_core.natural_size(which, *point) for which in (2, 3))
    return np.array([np.ones_like(slope), slope, slope, slope, phase])


def flatness(plane: _core.Plane, sources: Sources) -> str | None:
    """Why no solver has a field for this lens at these sources, if that is so."""
    for kappa in np.unique(sources.arrays[0]).tolist() if any(plane.far_curvature) else ():
        if _core.is_flat_far_away(plane, kappa):
            return (
                f"At kappa = {kappa:g} the phase is flat along one direction far from the lens, "
                "so the integral diverges. With kappa = -1, the shear must differ from "
                "|1 - convergence|."
            )
    return None
