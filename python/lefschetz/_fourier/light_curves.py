"""Whole light curves on a line by a Fourier transform, where that is cheaper than the contours.

This module plans the grid of each curve and bounds its error; `line_wave` has the method.
"""

from __future__ import annotations

import math
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.axes import even_step
from .._calls.progress import Report
from .._calls.threads import Threads
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._solve.request import DERIVATIVES_ON_LINE, FIELD, WHOLE_LINE, Request
from .._solve.solver import MOST_NEAR_TERMS, Errors, Solver, contour_cost
from .line_wave import LineGrid, Strip
from .moments import derivatives
from .transform import EPSILON, LEAST_ROUNDING, fast_length

# These decide correctness.
_CUT_SHARE = 0.05  # of the tolerance: for the spectrum beyond Q, and again for the window's leak
_ROWS_ON_LINE = [0, 1, 2, 4]  # there is no derivative in y
_USUAL_DEPTH = 40.0  # exp(-40) is about where a spectrum is cut

# These decide only the speed. Costs are in units of one complex `numpy.exp`.
_FEWEST_SOURCES = 64
_BLOCKS = 64  # of the axis; it takes as many curves to pay for bounding each block
_MOST_SAMPLES = 1 << 22
_SAMPLE_COST, _CURVE_COST = 0.45, 2500.0
_PSI_COST, _PSI_TERM_COST = 0.5, 0.2  # for a sample of psi, which the curves of one call share


class _Grid(NamedTuple):
    """Samples from `before` sources ahead of the first, over `period` sources, `fine` to each."""

    fine: int
    before: int
    period: int
    deflection: float  # the largest of the rays, with their diffraction
    cut: float  # the error from the spectrum beyond Q and from the window
    band: float  # Q
    softness: float  # of the window's edges
    depth: float  # they fall to exp(-depth)
    saving: float  # in cost, beside the contours


class LightCurveSolver(Solver):
    """It leaves to the contours each curve for which the transform does not pay."""

    name = "light curves"
    offers = (FIELD, DERIVATIVES_ON_LINE)
    differentiates_at_zero = True  # it leaves those curves too

    @classmethod
    def applies(cls, request: Request) -> bool:
        lens = request.lens
        if request.limits != WHOLE_LINE or request.options.is_named_method or lens._is_periodic:
            return False
        return len(line_shape(lens).polynomial) <= 2 and line_shape(lens).terms > 0

    def refusal(self) -> str | None:
        return None if self._plan else "The sources form no even light curve that is worth it."

    def cost(self) -> float:
        assert self._plan
        curves, grids = self._plan
        saving = sum(grid.saving for grid in grids.values())
        return float(curves.by_contours(self._channels[1]).sum()) - saving

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        assert self._plan
        (curves, grids), (kappa, nu) = self._plan, self._channels
        curves.sample(list(grids.values()))
        rows, axis = values.reshape(-1, *self.sources.shape), self._axis
        errors = np.full((len(rows), *kappa.shape), np.inf)

        def fill(number: int, _: Threads) -> None:
            place: list[Any] = [slice(None), *np.unravel_index(number, kappa.shape)]
            place[1 + axis] = slice(None)
            found = curves.compute(float(kappa.flat[number]), float(nu.flat[number]), grids[number])
            if found is not None:
                rows[tuple(place)], errors[tuple(place)] = found

        Threads(self.options.thread_count, report).run(fill, list(grids))
        if len(rows) == 1 and not self.options.return_error and errors.max() < np.inf:
            return Errors(errors.max().reshape(1))
        return Errors(np.broadcast_to(errors, rows.shape).reshape(values.shape))

    @property
    def _axis(self) -> int:
        return int(np.argmax(self.sources.arrays[1].shape))

    @cached_property
    def _channels(self) -> list[RealArray]:
        """kappa and nu, in the shape of the call but for the axis of the curves."""
        shape = [1 if k == self._axis else n for k, n in enumerate(self.sources.shape)]
        return [np.broadcast_to(self.sources.arrays[k], shape) for k in (0, 3)]

    @cached_property
    def _plan(self) -> tuple[_LightCurves, dict[int, _Grid]] | None:
        (kappa, beta, _, nu), axis = self.sources.arrays, self._axis
        if beta.size < _FEWEST_SOURCES or beta.shape[axis] < beta.size:
            return None
        step = (beta.flat[-1] - beta.flat[0]) / (beta.size - 1)
        if kappa.shape[axis] > 1 or nu.shape[axis] > 1 or not step:
            return None
        curves = _LightCurves(
            self.lens, beta.ravel(), step, self.options.tol, self.request.rows > 1
        )
        grids = curves.plan(*(array.ravel() for array in self._channels))
        return (curves, grids) if grids and even_step(beta.ravel()) is not None else None


def strip_of(lens: Lens) -> Strip:
    return lens._cached("strip", lambda: Strip(line_shape(lens)))


class _LightCurves:
    """The light curves of one lens at the same even sources."""

    def __init__(
        self, lens: Lens, beta: RealArray, step: float, tol: float, with_derivatives: bool
    ) -> None:
        self._lens, self._shape, self._tol = lens, line_shape(lens), tol
        self._beta, self._step, self._with_derivatives = beta, step, with_derivatives
        self._psi: dict[int, tuple[int, RealArray]] = {}  # by `fine`: the first index, and psi
        self._unevenness = 0.0
        self._line_grid = cache(partial(LineGrid, step))

    def by_contours(self, nu: RealArray) -> RealArray:
        """What each curve would cost otherwise."""
        size = self._beta.size
        return contour_cost(size, (size - 1) * abs(self._step), nu, self._shape.terms)

    def plan(self, kappa: RealArray, nu: RealArray) -> dict[int, _Grid]:
        """The grids of those curves, by their numbers, for which the transform is the cheaper."""
        size, step, frequency = self._beta.size, abs(self._step), np.abs(nu)
        terms, by_contours = min(self._shape.terms, MOST_NEAR_TERMS), self.by_contours(nu)
        each = _SAMPLE_COST + (_PSI_COST + _PSI_TERM_COST * terms) * min(1, 10 / kappa.size)
        if not (by_contours > _CURVE_COST + size * each).any():
            return {}
        strip, fresnel = strip_of(self._lens), 1 / np.sqrt(frequency)
        # The bound on the spectrum has the length of the window as a factor.
        deflection = np.abs(kappa) * strip.growth[-1] / strip.heights[-1] + 2 * fresnel
        length = size * step + 50 * fresnel + 4 * deflection
        cut = np.full(kappa.shape, _CUT_SHARE * self._tol)
        if self._with_derivatives:  # they weigh the farthest waves by the square of the distance
            cut /= 1 + (deflection + _USUAL_DEPTH / (frequency * strip.heights[0])) ** 2
        depth = np.log((1 + length / strip.heights[-1]) / cut)
        band = strip.band(frequency * kappa, depth)
        # An error function as soft as the Fresnel length leaks exp(-d^2 / 5) at d of those lengths.
        taper = 2 * np.sqrt(depth) * fresnel
        clearance = np.sqrt(5 * depth) * fresnel
        margin = band / frequency + clearance
        if _BLOCKS <= kappa.size <= _MOST_SAMPLES // _BLOCKS and np.isfinite(margin).all():
            margin = np.minimum(
                margin, self._local_margin(kappa, frequency, depth, clearance, margin.max())
            )
        margin += taper / 2
        fine = np.ceil((band + taper * frequency) * step / np.pi)
        samples = fine * (size + 2 * margin / step)
        cost = _CURVE_COST + samples * each
        is_exact = frequency * np.abs(kappa) * self._shape.fit_error < _CUT_SHARE * self._tol
        grids = {}
        for k in np.flatnonzero((cost < by_contours) & (samples < _MOST_SAMPLES) & is_exact):
            before = math.ceil(margin[k] / step)
            grids[int(k)] = _Grid(
                fast_length(fine[k]),
                before,
                _coarse_length(size + 2 * before),
                deflection[k],
                2 * cut[k],
                band[k],
                fresnel[k],
                depth[k],
                by_contours[k] - cost[k],
            )
        return grids

    def _local_margin(
        self, kappa: RealArray, nu: RealArray, depth: RealArray, clearance: RealArray, widest: float
    ) -> RealArray:
        """The margin beside the sources, from the bound on the spectrum in each block of the axis.

        It holds every block whose waves reach a source, and half of how far they pass the sources:
        for the transform is periodic, and what leaves at one end comes in at the other.
        """
        strip, (low, high) = strip_of(self._lens), sorted(self._beta[[0, -1]])
        edges = np.linspace(low - widest, high + widest, _BLOCKS + 1)
        after = np.searchsorted(strip.x, edges)
        growth = [
            strip.local_growth[:, max(a - 2, 0) : b + 2].max(axis=1) for a, b in pairwise(after)
        ]
        bands = strip.band((nu * kappa)[:, None], depth[:, None], np.array(growth))
        reach = bands / nu[:, None] + clearance[:, None]
        nearest = np.maximum(low - edges[1:], edges[:-1] - high)
        farthest = np.maximum(low - edges[:-1], edges[1:] - high)
        needed = np.maximum(farthest, (farthest + reach) / 2)
        return np.asarray(np.where(reach >= nearest, needed, 0).max(axis=1))

    def sample(self, grids: list[_Grid]) -> None:
        """Samples psi once for all the grids that are equally fine."""
        first = self._beta[0]
        self._unevenness = np.abs(
            first + self._step * np.arange(self._beta.size) - self._beta
        ).max()
        for fine in {grid.fine for grid in grids}:
            alike = [grid for grid in grids if grid.fine == fine]
            start = -fine * max(grid.before for grid in alike)
            stop = fine * max(grid.period - grid.before for grid in alike)
            x = first + self._step * (np.arange(start, stop) / fine)
            self._psi[fine] = start, _core.line_at(self._shape, x)

    def compute(
        self, kappa: float, nu: float, grid: _Grid
    ) -> tuple[ComplexArray, RealArray] | None:
        """The rows of one curve, and an error for each row; None if they miss the tolerance."""
        start, psi = self._psi[grid.fine]
        psi = psi[None, -start - grid.fine * grid.before :][:, : grid.fine * grid.period]
        rows, aliased = self._line_grid(grid.fine, grid.period).carried(
            psi, -nu * kappa, nu, grid.softness, grid.depth, with_moments=self._with_derivatives
        )
        rows = rows[:, grid.before : grid.before + self._beta.size]
        cut, rounding = grid.cut + aliased, self._rounding(kappa, abs(nu), grid)
        if not cut + rounding <= self._tol:
            return None
        if not self._with_derivatives:
            return rows, np.array([[cut + rounding]])
        highest = np.abs(psi).max()

        def amplitudes(distance: float) -> RealArray:
            return np.array([[1], [highest], [distance], [0], [distance**2 / 2]])

        errors = cut * amplitudes(grid.band / abs(nu)) + rounding * amplitudes(grid.deflection)
        errors = derivatives(rows, errors, 0.0, 0.0, kappa, nu, 1)[_ROWS_ON_LINE]
        point = (np.array([kappa]), np.abs(self._beta).min(keepdims=True), np.array([nu]))
        allowed = [self._tol * _core.natural_size(which, *point) for which in range(4)]
        return (rows[_ROWS_ON_LINE], errors) if (errors <= allowed).all() else None

    def _rounding(self, kappa: float, nu: float, grid: _Grid) -> float:
        """The error from the rounding of the samples, of the propagator, and of beta."""
        strip, reach = strip_of(self._lens), grid.period * abs(self._step)
        low, high = np.searchsorted(strip.x, self._beta[0] + np.array([-reach, reach]))
        blur = strip.blur[max(low - 1, 0) : high + 1].max()
        in_phase = EPSILON * (LEAST_ROUNDING + nu * abs(kappa) * blur + nu * grid.deflection**2 / 2)
        misplaced = self._unevenness + EPSILON / 2 * max(abs(self._beta[0]), abs(self._beta[-1]))
        return float(in_phase + misplaced * nu * grid.deflection)


def _coarse_length(least: int) -> int:
    """A quick length for an FFT, from so few that many curves share their wavenumbers."""
    unit = 1 << max(least.bit_length() - 4, 0)
    return unit * fast_length(least / unit)
