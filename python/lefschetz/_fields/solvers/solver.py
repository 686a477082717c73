"""What every solver of the plane provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from ..._base.arguments import ComplexArray, RealArray
from ..._calls.options import Options
from ..._calls.progress import Report
from ..._lenses.lens import Lens
from .sources import Sources


class Solver(ABC):
    """One way to compute the field of a lens in the plane.

    Every call of `field_2d` makes one of each kind, so the constructor must be cheap.
    """

    name: ClassVar[str | None] = None  # the `method` that selects it, if there is one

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
        """Fills the flat array `values`, and returns their estimated errors, one for each."""
