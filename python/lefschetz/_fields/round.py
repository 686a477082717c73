"""The field of a round lens: one radial integral for each distance from its centre."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report, within
from .._lenses.plane import RoundForm, plane_of, round_form
from .._polar.assembly import divergence
from .._solve.request import Request
from .._solve.solver import Errors, Solver, to_parameters
from .._solve.sources import Sources
from .contours import along_contours

_LEAST_MAP = 4096  # pixels at one kappa and nu for which a table may pay


class RoundSolver(Solver):
    """The field of a lens that depends only on the distance from its centre."""

    name = "round lens"
    needs_symmetry = True

    @classmethod
    def applies(cls, request: Request) -> bool:
        return not request.on_line and round_form(request.lens) is not None

    @classmethod
    def varies(cls, request: Request) -> bool:
        return _radial_variation(request) is not None

    @property
    def _form(self) -> RoundForm:
        form = round_form(self.lens)
        assert form is not None
        return form

    def refusal(self) -> str | None:
        return divergence(plane_of(self.lens), self.sources)

    def cost(self) -> float:
        """No other solver does better on a round lens, so none needs to be asked."""
        return 0.0

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        sources = self.sources.measured_from(self._form.centre)
        radii = sources.squared_distances()
        np.sqrt(radii, out=radii)
        if len(values) == 1 and radii.size >= _LEAST_MAP and (starts := _starts_of_maps(sources)):
            return Errors(self._fill_maps(starts, radii, values, report))
        columns = [sources.kappa, radii, sources.nu]
        if len(values) == 1:
            return along_contours(self._form.field, self.request, columns, values, report)
        variation = _radial_variation(self.request)
        found = along_contours(
            self._form.field, self.request, columns, values[1:], report, variation
        )
        # The core gives the derivative in the distance, which is split along the axes.
        values[:2] = values[1:3]
        values[3] /= np.where(radii > 0, radii, 1)
        np.multiply(values[3], sources.x, out=values[2])
        values[3] *= sources.y
        errors = found.estimate[[0, 1, 2, *range(2, len(values) - 1)]]
        to_parameters(self.request, values, errors, moving=True)
        return found._replace(estimate=errors)

    def _fill_maps(
        self, starts: list[int], radii: RealArray, values: ComplexArray, report: Report
    ) -> RealArray:
        """Reads each map from a table of the radii, where that pays; and gives the errors."""
        field, size, errors = self._form.field, radii.size, []
        tol, threads = self.options.tol, self.options.thread_count
        for start, end in zip(starts, [*starts[1:], size], strict=True):
            kappa, nu = (c[start % c.size :][:1] for c in (self.sources.kappa, self.sources.nu))
            some, pixels = radii[start:end], values[:, start:end]
            part = within(report, start / size, some.size / size)
            error: RealArray | float | None
            if (error := field.at_radii(kappa[0], some, nu[0], pixels, tol, threads, part)) is None:
                error = along_contours(field, self.request, [kappa, some, nu], pixels, part)[0][0]
            errors.append(np.broadcast_to(error, some.size if len(starts) > 1 else np.size(error)))
        return np.concatenate(errors)


def _radial_variation(request: Request) -> _core.Variation | None:
    """The amplitudes of the parameters along a ray from the centre, if the lens stays round."""
    if request.family is None or request.variation(moving=True) is None:
        return None
    moves, form = request.family.tangent.moves(moving=True), round_form(request.lens)
    assert form is not None
    is_round = all(plane_of(lens).round_centre() == (0, 0) for lens in set(moves.lenses))
    if not (is_round and moves.keep_circles and (moves.centre == form.centre).all()):
        return None
    return moves._replace(centre=0 * moves.centre).in_core(request.family.size)


def _starts_of_maps(sources: Sources) -> list[int]:
    """Where the runs at one kappa and nu start; nothing if they are short."""
    changes = [np.flatnonzero(c[1:] != c[:-1]) + 1 for c in (sources.kappa, sources.nu)]
    if sum(c.size for c in changes) * _LEAST_MAP > 2 * sources.size:
        return []
    return sorted({0, *changes[0].tolist(), *changes[1].tolist()})
