"""Whole light curves on a line by a Fourier transform, where that is cheaper than the contours.

The wave behind the lens, g = exp(-i nu kappa psi), is sampled under a smooth window. Its plane wave
of wavenumber q reaches the observer with the factor exp(-i q^2 / 2 nu), and from q / nu away.

The spectrum of g is bounded beforehand. Shifting its Fourier integral to the height y shows that it
lies below exp(nu |kappa| M(y) - |q| y), where M(y) is the largest |Im psi| there. So beyond some Q
it is negligible: that gives the step of the samples, and the window must reach Q / nu beyond the
sources.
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
from .transform import EPSILON, LEAST_ROUNDING, fast_length

# These decide correctness.
_HEIGHTS = np.array([0.8, 0.6, 0.4, 0.25, 0.15, 0.08, 0.03])  # over that of the strip
_SAMPLING_MARGIN = 1 + 0.02 / (1 - _HEIGHTS)  # for the maxima of Im psi that fall between samples
_CUT_SHARE = 0.05  # of the tolerance: for the spectrum beyond Q, and again for the window's leak
_USUAL_DEPTH = 40.0  # exp(-40) is about where a spectrum is cut
_EDGE_BINS = 8  # to each side of the highest wavenumber; they must prove to be empty

# These decide only the speed. Costs are in units of one complex `numpy.exp`.
_FEWEST_SOURCES = 64
_BLOCKS = 64  # of the axis; it takes as many curves to pay for bounding each block
_MOST_SAMPLES = 1 << 22
_SAMPLE_COST, _CURVE_COST = 0.45, 2500.0
_PSI_COST, _PSI_TERM_COST = 0.5, 0.2  # for a sample of psi, which the curves of one call share


class Strip(NamedTuple):
    """What bounds the spectrum of a lens, and the rounding of its samples."""

    heights: RealArray
    growth: RealArray  # M at each of the heights
    local_growth: RealArray  # |Im psi| at each height and x
    x: RealArray  # points that resolve psi
    blur: RealArray  # |psi| + |x psi'| there


class _Grid(NamedTuple):
    """Samples from `before` sources ahead of the first, over `period` sources, `fine` to each."""

    fine: int
    before: int
    period: int
    deflection: float  # the largest of the rays, with their diffraction
    cut: float  # the error from the spectrum beyond Q and from the window
    band: float  # Q
    softness: float  # of the window's edges
    taper: float  # the length of each edge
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
    def build() -> Strip:
        shape = line_shape(lens)
        x, heights = shape.abscissas(), shape.strip_height * _HEIGHTS
        psi = [shape.values(x + 1j * y) for y in heights]
        local = np.abs(np.imag(psi)) * _SAMPLING_MARGIN[:, np.newaxis]
        blur = np.abs(psi[-1]) + np.abs(x * psi[-1].imag) / heights[-1]
        return Strip(heights, local.max(axis=1), local, x, blur)

    return lens._cached("strip", build)


def _wavenumbers(step: float, fine: int, period: int) -> tuple[RealArray, RealArray]:
    """Those of a grid's transform, and half their squares."""
    q = 2 * np.pi * np.fft.fftfreq(fine * period, step / fine)
    return q, q * q / 2


class _LightCurves:
    """The light curves of one lens at the same even sources."""

    def __init__(
        self, lens: Lens, beta: RealArray, step: float, tol: float, with_derivatives: bool
    ) -> None:
        self._lens, self._shape, self._tol = lens, line_shape(lens), tol
        self._beta, self._step, self._with_derivatives = beta, step, with_derivatives
        self._psi: dict[int, tuple[int, RealArray]] = {}  # by `fine`: the first index, and psi
        self._unevenness = 0.0
        self._wavenumbers = cache(partial(_wavenumbers, step))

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
        exponents = np.outer(frequency * np.abs(kappa), strip.growth) + depth[:, np.newaxis]
        band = (exponents / strip.heights).min(axis=1)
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
                taper[k],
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
        exponents = (nu * np.abs(kappa))[:, None, None] * growth + depth[:, None, None]
        reach = (exponents / strip.heights).min(axis=2) / nu[:, None] + clearance[:, None]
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
            self._psi[fine] = start, self._shape.values(x).real.copy()

    def compute(
        self, kappa: float, nu: float, grid: _Grid
    ) -> tuple[ComplexArray, RealArray] | None:
        """The rows of one curve, and an error for each row; None if they miss the tolerance."""
        from scipy import fft, special

        start, psi = self._psi[grid.fine]
        count, spacing = grid.fine * grid.period, abs(self._step) / grid.fine
        psi = psi[-start - grid.fine * grid.before :][:count]
        wave = _core.wave_behind(psi, -nu * kappa)
        edge = (
            special.erfc((grid.taper / 2 - np.arange(0, grid.taper, spacing)) / grid.softness) / 2
        )
        wave[: edge.size] *= edge
        wave[: -edge.size - 1 : -1] *= edge
        by_kappa = fft.fft(wave * psi, overwrite_x=True) if self._with_derivatives else None
        spectrum = fft.fft(wave, overwrite_x=True)
        q, half_squares = self._wavenumbers(grid.fine, grid.period)
        sums = np.zeros((1 if by_kappa is None else 4, grid.period), np.complex128)
        if by_kappa is None:
            _core.fold_waves(sums, half_squares, -1 / nu, _ONE, _FIRST_ROW, spectrum)
        else:
            propagator = _core.wave_behind(half_squares, -1 / nu)
            spectrum *= propagator
            by_kappa *= propagator
            for row, terms in enumerate(
                (spectrum, by_kappa, spectrum * q, spectrum * half_squares)
            ):
                terms.reshape(grid.fine, -1).sum(axis=0, out=sums[row])
            sums[3] = 1j / nu**2 * sums[3] - 1j * kappa * sums[1]
            sums[1:3] *= [[-1j * nu], [1j]]
        rows = fft.ifft(sums, overwrite_x=True)[:, grid.before : grid.before + self._beta.size]
        rows *= 1 / grid.fine

        aliased = np.abs(spectrum[count // 2 - _EDGE_BINS : count // 2 + _EDGE_BINS]).sum() / count
        cut, rounding = grid.cut + float(aliased), self._rounding(kappa, abs(nu), grid)
        if not cut + rounding <= self._tol:
            return None
        if by_kappa is None:
            return rows, np.array([[cut + rounding]])
        highest = np.abs(psi).max()

        def amplitudes(distance: float) -> RealArray:
            delay = distance**2 / 2 + abs(kappa) * highest
            return np.array([[1], [abs(nu) * highest], [abs(nu) * distance], [delay]])

        errors = cut * amplitudes(grid.band / abs(nu)) + rounding * amplitudes(grid.deflection)
        point = (np.array([kappa]), np.abs(self._beta).min(keepdims=True), np.array([nu]))
        allowed = [self._tol * _core.natural_size(which, *point) for which in range(4)]
        return (rows, errors) if (errors <= allowed).all() else None

    def _rounding(self, kappa: float, nu: float, grid: _Grid) -> float:
        """The error from the rounding of the samples, of the propagator, and of beta."""
        strip, reach = strip_of(self._lens), grid.period * abs(self._step)
        low, high = np.searchsorted(strip.x, self._beta[0] + np.array([-reach, reach]))
        blur = strip.blur[max(low - 1, 0) : high + 1].max()
        in_phase = EPSILON * (LEAST_ROUNDING + nu * abs(kappa) * blur + nu * grid.deflection**2 / 2)
        misplaced = self._unevenness + EPSILON / 2 * max(abs(self._beta[0]), abs(self._beta[-1]))
        return float(in_phase + misplaced * nu * grid.deflection)


_ONE, _FIRST_ROW = np.ones(1, np.complex128), np.zeros(1, np.intp)


def _coarse_length(least: int) -> int:
    """A quick length for an FFT, from so few that many curves share their wavenumbers."""
    unit = 1 << max(least.bit_length() - 4, 0)
    return unit * fast_length(least / unit)
