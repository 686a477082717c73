"""The field on a line by contours, which neighbouring sources share. The core does the work."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .._lenses.line import line_map, line_shape
from .._solve.request import DERIVATIVES_ON_LINE, FIELD, WHOLE_LINE, Request, line_integral
from .._solve.solver import MOST_NEAR_TERMS, Errors, Solver, contour_cost, to_parameters
from .._solve.sources import span

_WORTH_COUNTING = 1e6  # the cost from which a search for images is worth its time
_SAMPLED = 4096  # sources from which their range is estimated


class ContourSolver(Solver):
    """The method of Shi (2024), with its shortcuts; and the flows, if they are named."""

    name = "contours"
    offers = (FIELD, DERIVATIVES_ON_LINE)
    differentiates_at_zero = True
    pulls_back = True

    @classmethod
    def applies(cls, request: Request) -> bool:
        if not request.on_line or (request.lens._is_periodic and request.limits == WHOLE_LINE):
            return False
        line_integral(request)  # it refuses a lens that has no meaning between these limits
        return True

    @classmethod
    def varies(cls, request: Request) -> bool:
        return request.variation() is not None

    def cost(self) -> float:
        """That of light curves, one for each kappa and nu."""
        kappa, beta, _, nu = self.sources.arrays
        nu = np.broadcast_to(nu, np.broadcast_shapes(kappa.shape, nu.shape))
        low, high = span(beta.reshape(-1)[:: 1 + beta.size // _SAMPLED])
        terms = max(line_shape(self.lens, limits=self.request.limits or WHOLE_LINE).terms, 1)
        cost = float(contour_cost(self.sources.size // nu.size, high - low, nu, terms).sum())
        if terms > MOST_NEAR_TERMS and cost > _WORTH_COUNTING and self.request.limits == WHOLE_LINE:
            # Strong clumps send images from afar, and each needs a contour of its own.
            images = line_map(self.lens).images(kappa.flat[:1], np.array([(low + high) / 2]))[0]
            cost *= max(1.0, images.size / MOST_NEAR_TERMS)
        return cost

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        columns = [self.sources.kappa, self.sources.x, self.sources.nu]
        integral, variation = line_integral(self.request), self.request.variation()
        found = along_contours(integral, self.request, columns, values, report, variation)
        to_parameters(self.request, values, found.estimate, moving=False)
        return found

    def pull_back(self, values: ComplexArray, sums: _core.PullBack, report: Report) -> Errors:
        columns, options = [self.sources.kappa, self.sources.x, self.sources.nu], self.options
        integral = line_integral(self.request).with_derivatives(self.request.variation())
        how = options.tol, options.method, options.thread_count, report
        return Errors(*integral.at_points(columns, values, *how, pull_back=sums))


def along_contours(
    integral: _core.Integral,
    request: Request,
    columns: list[RealArray],
    values: ComplexArray,
    report: Report,
    variation: _core.Variation | None = None,
) -> Errors:
    """Fills one row of `values`, at these kappa, beta and nu; or four with the derivatives.

    A `variation` adds a row for each of its amplitudes.
    """
    options, is_fit = request.options, bool(request.fit_error)
    integral = integral.with_derivatives(variation) if len(values) > 1 else integral
    # Errors that nobody will see are not even written, which a dense light curve would feel.
    least = (
        0 if options.return_error or is_fit or variation else (1 - _core.unseen_share) * options.tol
    )
    tol, method, threads = options.tol, options.method, options.thread_count
    return Errors(*integral.at_points(columns, values, tol, method, threads, report, is_fit, least))
