"""What every solver provides, on a line or in the plane."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .request import DERIVATIVES_IN_PLANE, FIELD, Amplitudes, Request
from .sources import Sources

# The cost of the contours behind a single part on a line: of a lone point, of a panel of a sweep,
# and of each point in it. These decide only the speed.
_POINT_COST, _PANEL_COST, _SWEPT_COST = 250.0, 700.0, 0.6
_TABLE_COST, _TABLED_COST = 1500.0, 0.12  # the same where a dense panel is put in a table
_PANEL_WIDTH = 7.5  # in Fresnel lengths
MOST_NEAR_TERMS = 12  # the cost of a longer row of clumps is that of so many


class Errors(NamedTuple):
    """What a solver knows of the values that it has filled in."""

    # The error of its own work, with none from a fitted lens, in any shape that broadcasts to the
    # values'. It is infinite where the solver has failed, or leaves a source to others.
    estimate: RealArray
    # For each source, the integral of the modulus along the solver's path, if it has one.
    l1_norm: RealArray | None = None
    # Behind several layers, the part of each source's error that the rounding of phases explains.
    # Behind one lens the judge finds that by itself.
    rounding: RealArray | None = None


class Solver(ABC):
    """One way to compute what is requested.

    A solver is made for one request, and may keep its plans. Most are never asked to `fill`, so
    the constructor must be cheap.
    """

    name: ClassVar[str]  # in the log; if it is in `SOLVER_NAMES`, also the `method` that selects it
    # The lists of amplitudes that it can fill, the shortest first.
    offers: ClassVar[tuple[Amplitudes, ...]] = (FIELD, DERIVATIVES_IN_PLANE)
    differentiates_at_zero: ClassVar[bool] = False  # whether it knows the derivatives at nu = 0
    # What its `cost` takes to find for a small lens. It is not asked if another were done by then.
    planning: ClassVar[float] = 0.0
    takes_layers: ClassVar[bool] = False  # if so, it takes only requests that have `layers`
    delegates: ClassVar[bool] = False  # if so, others do its work, and it serves any `method`
    needs_symmetry: ClassVar[bool] = False  # if so, most changes of its lens make it useless
    pulls_back: ClassVar[bool] = False  # whether it has a `pull_back`

    def __init__(self, request: Request) -> None:
        self.request, self.lens, self.sources = request, request.lens, request.sources
        self.options = request.options

    @classmethod
    @abstractmethod
    def applies(cls, request: Request) -> bool:
        """Whether it takes such a lens, on a line or in the plane. It may not ask the sources."""

    @classmethod
    def varies(cls, request: Request) -> bool:
        """Whether it gives the derivatives in the request's parameters."""
        return False

    @classmethod
    def amplitudes_for(cls, request: Request) -> Amplitudes | None:
        """A list that it can fill, and that holds all which are requested; or None."""
        usual = request.rows - (request.family.size if request.family else 0)
        if request.family and not cls.varies(request):
            return None
        wanted, own = set(request.amplitudes[:usual]), request.amplitudes[usual:]
        return next((each + own for each in cls.offers if wanted <= set(each)), None)

    def refusal(self) -> str | None:
        """Why it cannot serve these sources, or None if it can."""
        return None

    @abstractmethod
    def cost(self) -> float:
        """The expected time for all of the sources, in units of one complex `numpy.exp`."""

    def least_cost(self) -> float:
        """A quick lower bound on `cost`, which spares the estimate when another is cheaper."""
        return 0.0

    @abstractmethod
    def fill(self, values: ComplexArray, report: Report) -> Errors:
        """Fills a row of `values` for each amplitude, to `tol` times its natural size."""

    def pull_back(self, values: ComplexArray, sums: _core.PullBack, report: Report) -> Errors:
        """Reverse mode, for nu > 0. `values` is one row, with a weight for each source.

        The integrals with the amplitudes of `Request.variation` are added to `sums` with these
        weights, unless their error is infinite. `values` is left with the size of the field.
        """
        raise NotImplementedError


def to_parameters(
    request: Request,
    values: ComplexArray,
    errors: RealArray,
    factor: NDArray[Any] | None = None,
    *,
    moving: bool,
) -> None:
    """Turns the integrals with the amplitudes of `Request.variation` into derivatives, in place.

    They are multiplied by the `factor` of each source, which is -i nu kappa unless it is given.
    """
    if (family := request.family) is None or not family.size:
        return
    rows, own = values[-family.size :], errors[-family.size :]
    factor = -1j * request.sources.nu * request.sources.kappa if factor is None else factor
    factor = factor * family.tangent.units[:, None]
    rows *= factor
    own *= np.abs(factor)
    for p, axis in zip(*np.nonzero(family.tangent.velocities), strict=True) if moving else ():
        velocity, of_source = family.tangent.velocities[p, axis], 2 + axis
        rows[p] -= velocity * values[of_source]
        own[p] += abs(velocity) * errors[of_source]


def contour_cost(count: int, width: float, nu: RealArray | float, terms: int) -> RealArray:
    """The cost to beat on a line: of a light curve of `count` sources by contours, at each nu."""
    panels = 1 + width * np.sqrt(np.abs(nu)) / _PANEL_WIDTH
    swept = np.minimum(count * _SWEPT_COST, panels * _TABLE_COST + count * _TABLED_COST)
    behind_one = np.minimum(count * _POINT_COST, panels * _PANEL_COST + swept)
    return np.asarray(behind_one * min(terms, MOST_NEAR_TERMS) ** 0.75)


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
