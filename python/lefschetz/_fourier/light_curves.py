"""Whole light curves on a line by a Fourier transform, where that is cheaper than the contours.

This module plans the grid of each curve and bounds its error; `line_wave` has the method.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.progress import Report
from .._calls.threads import Threads
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._solve.request import DERIVATIVES_ON_LINE, FIELD, WHOLE_LINE, Request
from .._solve.solver import MOST_NEAR_TERMS, Errors, Solver, contour_cost
from .line_wave import LineGrid, Strip
from .moments import derivatives
from .solver import as_needed
from .transform import EPSILON, LEAST_ROUNDING, fast_length

# These decide correctness.
_CUT_SHARE = 0.05  # of the tolerance: for the spectrum beyond Q, and again for the window's leak
_ROWS_ON_LINE = [0, 1, 2, 4]  # there is no derivative in y
_USUAL_DEPTH = 40.0  # exp(-40) is about where a spectrum is cut

# These decide only the speed. Costs are in units of one complex `numpy.exp`.
FEWEST_SOURCES = 64
_BLOCKS = 64  # of the axis; it takes as many curves to pay for bounding each block
_MOST_SAMPLES = 1 << 22
_SAMPLE_COST, _CURVE_COST = 0.45, 2500.0
_PSI_COST, _PSI_TERM_COST = 0.5, 0.2  # for a sample of psi, which the curves of one call share


class _Grid(NamedTuple):
    """Samples from `before` sources ahead of the first, over `period` sources, `fine` to each."""

    fine: int
    before: int
    period: int
    kappa: float
    nu: float
    deflection: float  # the largest of the rays, with their diffraction
    cut: float  # the error from the spectrum beyond Q and from the window
    band: float  # Q
    depth: float  # the window's edges fall to exp(-depth)
    saving: float  # in cost, beside the contours


class LightCurveSolver(Solver):
    """It leaves to the contours each curve for which the transform does not pay."""

    name = "light curves"
    offers = (FIELD, DERIVATIVES_ON_LINE)
    differentiates_at_zero = True  # it leaves those curves too

    @classmethod
    def applies(cls, request: Request) -> bool:
        if request.limits != WHOLE_LINE or request.options.is_named_method:
            return False
        shape = None if request.lens._is_periodic else line_shape(request.lens)
        return shape is not None and len(shape.polynomial) <= 2 and shape.terms > 0

    def refusal(self) -> str | None:
        return None if self._plan[1] else "The sources form no even light curve that is worth it."

    def cost(self) -> float:
        curves, grids = self._plan
        saving = sum(grid.saving for grid in grids.values())
        return float(curves.by_contours(self._channels[1]).sum()) - saving

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        (curves, grids), shape = self._plan, self._channels[0].shape
        curves.sample(list(grids.values()))
        rows, axis = values.reshape(-1, *self.sources.shape), self._axis
        errors = np.full((len(rows), *shape), np.inf)

        def fill(number: int, _: Threads) -> None:
            place: list[Any] = [slice(None), *np.unravel_index(number, shape)]
            place[1 + axis] = slice(None)
            if (found := curves.compute(grids[number])) is not None:
                rows[tuple(place)], errors[tuple(place)] = found

        Threads(self.options.thread_count, report).run(fill, list(grids))
        return as_needed(errors, rows.shape, self.options)

    @property
    def _axis(self) -> int:
        return int(np.argmax(self.sources.arrays[1].shape))

    @cached_property
    def _channels(self) -> list[RealArray]:
        """kappa and nu, in the shape of the call but for the axis of the curves."""
        shape = [1 if k == self._axis else n for k, n in enumerate(self.sources.shape)]
        return [np.broadcast_to(self.sources.arrays[k], shape) for k in (0, 3)]

    @cached_property
    def _plan(self) -> tuple[_LightCurves, dict[int, _Grid]]:
        (kappa, beta, _, nu), axis = self.sources.arrays, self._axis
        curves = _LightCurves(self.lens, beta.ravel(), self.options.tol, self.request.rows > 1)
        if beta.shape[axis] < beta.size or kappa.shape[axis] > 1 or nu.shape[axis] > 1:
            return curves, {}
        return curves, curves.plan(*(array.ravel() for array in self._channels))


def one_curve(lens: Lens, kappa: float, beta: RealArray, nu: float, options: Options) -> Any:
    """One curve behind a lens that is no fit, as the solver gives it; None if it does not."""
    curves = _LightCurves(lens, beta, options.tol, False)
    with np.errstate(all="ignore"):
        grids = list(curves.plan(np.float64(kappa), np.float64(nu)).values())
    if not grids:
        return None
    curves.sample(grids)
    if (found := curves.compute(grids[0])) is None:
        return None
    field = found[0][0].copy()
    return (field, np.full(beta.size, found[1].item())) if options.return_error else field


class _LightCurves:
    """The light curves of one lens at the same sources."""

    def __init__(self, lens: Lens, beta: RealArray, tol: float, with_derivatives: bool) -> None:
        self._lens, self._shape, self._tol = lens, line_shape(lens), tol
        self._beta, self._with_derivatives = beta, with_derivatives
        first, last = float(beta[0]), float(beta[-1])
        self._step, self._farthest = (
            (last - first) / max(beta.size - 1, 1),
            max(-first, first, -last, last),
        )
        self._psi: dict[int, tuple[int, RealArray]] = {}  # by `fine`: the first index, and psi
        self._line_grids: dict[tuple[int, int], LineGrid] = {}

    def by_contours(self, nu: RealArray) -> RealArray:
        """What each curve would cost otherwise."""
        size = self._beta.size
        return contour_cost(size, (size - 1) * abs(self._step), nu, self._shape.terms)

    def plan(self, kappa: Any, nu: Any) -> dict[int, _Grid]:
        """The grids of those curves, by their numbers, for which the transform is the cheaper.

        `kappa` and `nu` are flat arrays, or NumPy's numbers.
        """
        size, step, frequency = self._beta.size, abs(self._step), abs(nu)
        terms, by_contours = min(self._shape.terms, MOST_NEAR_TERMS), self.by_contours(nu)
        each = _SAMPLE_COST + (_PSI_COST + _PSI_TERM_COST * terms) * min(1, 10 / kappa.size)
        if size < FEWEST_SOURCES or not step or by_contours.max() < _CURVE_COST + size * each:
            return {}
        strip, fresnel = self._strip, frequency**-0.5
        # The bound on the spectrum has the length of the window as a factor.
        deflection = abs(kappa) * strip.growth[-1] / strip.heights[-1] + 2 * fresnel
        length = size * step + 50 * fresnel + 4 * deflection
        cut = _CUT_SHARE * self._tol + 0 * kappa
        if self._with_derivatives:  # they weigh the farthest waves by the square of the distance
            cut /= 1 + (deflection + _USUAL_DEPTH / (frequency * strip.heights[0])) ** 2
        depth = np.log((1 + length / strip.heights[-1]) / cut)
        band = strip.band(frequency * kappa, depth)
        # An error function as soft as the Fresnel length leaks exp(-d^2 / 5) at d of those lengths.
        taper, clearance = 2 * depth**0.5 * fresnel, (5 * depth) ** 0.5 * fresnel
        margin = band / frequency + clearance
        if _BLOCKS <= kappa.size <= _MOST_SAMPLES // _BLOCKS and np.isfinite(margin).all():
            margin = np.minimum(
                margin, self._local_margin(kappa, frequency, depth, clearance, margin.max())
            )
        margin += taper / 2
        fine = np.ceil((band + taper * frequency) * step / np.pi)
        samples = fine * (size + 2 * margin / step)
        cost = _CURVE_COST + samples * each
        is_exact = frequency * abs(kappa) * self._shape.fit_error < _CUT_SHARE * self._tol
        chosen = np.flatnonzero((cost < by_contours) & (samples < _MOST_SAMPLES) & is_exact)
        if not chosen.size or not self._unevenness <= 4 * EPSILON * self._farthest:
            return {}
        columns = fine, margin, kappa, nu, deflection, 2 * cut, band, depth, by_contours - cost
        rows, grids = np.array(columns).reshape(len(columns), -1).T[chosen].tolist(), {}
        for k, (least, beside, *rest) in zip(chosen.tolist(), rows, strict=True):
            before = math.ceil(beside / step)
            grids[k] = _Grid(fast_length(least), before, _coarse_length(size + 2 * before), *rest)
        return grids

    @cached_property
    def _strip(self) -> Strip:
        return self._lens._cached("strip", lambda: Strip(self._shape))

    @cached_property
    def _unevenness(self) -> float:
        even = self._beta[0] + self._step * np.arange(self._beta.size, dtype=float)
        return float(np.abs(even - self._beta).max())

    def _local_margin(
        self, kappa: RealArray, nu: RealArray, depth: RealArray, clearance: RealArray, widest: float
    ) -> RealArray:
        """The margin beside the sources, from the bound on the spectrum in each block of the axis.

        It holds every block whose waves reach a source, and half of how far they pass the sources:
        for the transform is periodic, and what leaves at one end comes in at the other.
        """
        strip, (low, high) = self._strip, sorted(self._beta[[0, -1]])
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
        for fine in {grid.fine for grid in grids}:
            alike = [grid for grid in grids if grid.fine == fine]
            start = -fine * max(grid.before for grid in alike)
            stop = fine * max(grid.period - grid.before for grid in alike)
            x = self._beta[0] + self._step * (np.arange(start, stop, dtype=float) / fine)
            self._psi[fine] = start, _core.line_at(self._shape, x)

    def compute(self, grid: _Grid) -> tuple[ComplexArray, RealArray] | None:
        """The rows of one curve, and an error for each row; None if they miss the tolerance."""
        (start, psi), kappa, nu = self._psi[grid.fine], grid.kappa, grid.nu
        psi = psi[None, -start - grid.fine * grid.before :][:, : grid.fine * grid.period]
        if (line := self._line_grids.get(key := (grid.fine, grid.period))) is None:
            line = self._line_grids[key] = LineGrid(self._step, *key)
        rows, aliased = line.carried(
            psi, -nu * kappa, nu, abs(nu) ** -0.5, grid.depth, with_moments=self._with_derivatives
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
        strip, first, reach = self._strip, self._beta[0], grid.period * abs(self._step)
        low, high = strip.x.searchsorted((first - reach, first + reach))
        blur = strip.blur[max(low - 1, 0) : high + 1].max()
        in_phase = EPSILON * (LEAST_ROUNDING + nu * abs(kappa) * blur + nu * grid.deflection**2 / 2)
        misplaced = self._unevenness + EPSILON / 2 * self._farthest
        return float(in_phase + misplaced * nu * grid.deflection)


def _coarse_length(least: int) -> int:
    """A quick length for an FFT, from so few that many curves share their wavenumbers."""
    unit = 1 << max(least.bit_length() - 4, 0)
    return unit * fast_length(least / unit)
