"""The field of a round lens: one radial integral for each distance from its centre."""

from __future__ import annotations

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report, within
from .._lenses.plane import RoundForm, plane_of, round_form
from .._polar.assembly import divergence
from .._solve.solver import Solver
from .._solve.sources import Sources

_LEAST_MAP = 4096  # pixels at one kappa and nu for which a table may pay


class RoundSolver(Solver):
    """The field of a lens that depends only on the distance from its centre."""

    @property
    def _form(self) -> RoundForm:
        form = round_form(self.lens)
        assert form is not None
        return form

    def refusal(self, sources: Sources) -> str | None:
        if round_form(self.lens) is None:
            return "The lens is not round."
        return divergence(plane_of(self.lens), sources)

    def cost(self, sources: Sources) -> float:
        """No other solver does better on a round lens, so none needs to be asked."""
        return 0.0

    def fill(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        """Fills `values`, and gives their errors."""
        sources = sources.measured_from(self._form.centre)
        radii = sources.squared_distances()
        np.sqrt(radii, out=radii)
        starts = _starts_of_maps(sources) if radii.size >= _LEAST_MAP else []
        if not starts:
            return self._direct(sources.kappa, radii, sources.nu, values, report)
        if len(starts) == 1:
            return np.atleast_1d(
                self._map(sources.kappa[:1], radii, sources.nu[:1], values, report)
            )
        errors = np.empty(sources.size)
        for start, end in zip(starts, [*starts[1:], sources.size], strict=True):
            kappa, nu = (
                c[start : start + 1] if c.size > 1 else c for c in (sources.kappa, sources.nu)
            )
            part = within(report, start / sources.size, (end - start) / sources.size)
            errors[start:end] = self._map(kappa, radii[start:end], nu, values[start:end], part)
        return errors

    def fill_derivatives(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        """The core gives the derivative in the distance, which is then split along the axes."""
        sources, options = sources.measured_from(self._form.centre), self.options
        radii = np.sqrt(sources.squared_distances())
        errors = self._form.derivatives.at_points(
            [sources.kappa, radii, sources.nu],
            values[:4],
            options.tol,
            options.method,
            options.thread_count,
            report,
        )[0]
        values[4] = values[3]
        values[2] /= np.where(radii > 0, radii, 1)
        np.multiply(values[2], sources.y, out=values[3])
        values[2] *= sources.x
        return errors.reshape(4, -1)[[0, 1, 2, 2, 3]]

    def _direct(
        self,
        kappa: RealArray,
        radii: RealArray,
        nu: RealArray,
        values: ComplexArray,
        report: Report,
    ) -> RealArray:
        columns, options = [kappa, radii, nu], self.options
        return self._form.field.at_points(
            columns, values, options.tol, options.method, options.thread_count, report
        )[0]

    def _map(
        self,
        kappa: RealArray,
        radii: RealArray,
        nu: RealArray,
        values: ComplexArray,
        report: Report,
    ) -> RealArray | float:
        tol, threads = self.options.tol, self.options.thread_count
        error = self._form.field.at_radii(kappa[0], radii, nu[0], values, tol, threads, report)
        return self._direct(kappa, radii, nu, values, report) if error is None else error


def _starts_of_maps(sources: Sources) -> list[int]:
    """Where the runs at one kappa and nu start; nothing if they are short."""
    changes = [np.flatnonzero(c[1:] != c[:-1]) + 1 for c in (sources.kappa, sources.nu)]
    if sum(c.size for c in changes) * _LEAST_MAP > 2 * sources.size:
        return []
    return sorted({0, *changes[0].tolist(), *changes[1].tolist()})
