"""Whole light curves on a line, behind clumps or screens or both. `line_wave` has the method."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._calls.options import Options
from .._calls.progress import Report
from .._calls.threads import Threads
from .._lenses.line import line_shape
from .._solve.request import Request
from .._solve.solver import MOST_NEAR_TERMS, Errors, contour_cost, flatness
from . import moments
from .channels import Channel, Positions
from .line_wave import LineWaves, carried_back
from .plane_waves import MOST_SAMPLES, too_strong
from .potential import Potential
from .solver import FourierSolver, Store
from .transform import EPSILON, LEAST_ROUNDING, fast_length

# These decide correctness.
_CUT_SHARE = 0.3  # of the tolerance: for the spectrum beyond the band, and for the window's leak
_TAILS = 8.0  # their sum is below this many times exp(-depth), for each part of the lens
# Where the spectrum is bounded, the amplitude of a parameter is at most this many times its unit:
# that height is 0.8 of the way to a pole, which the derivative makes of a higher order.
_OFF_AXIS = 1e4

# These decide only the speed. Costs are in units of one complex `numpy.exp`.
FEWEST_SOURCES = 64
_SAMPLE_COST, _CURVE_COST = 0.4, 2500.0
_EVEN_COST, _UNEVEN_COST = 0.25, 1.5  # of a source
_CACHED, _OUT_OF_CACHE = 50_000, 4.0  # a longer transform is slower, by up to this factor
_PSI_COST, _PSI_TERM_COST = 0.2, 0.2  # of a sample of psi, which neighbouring curves share
_PLANNED = 5  # curves, from which the cost of all is estimated
_LONGEST_WITHOUT_SCREEN = 1 << 22  # samples
_MOST_VALUES = 1 << 24  # in all rows of the derivatives
_TILE_SAMPLES, _TILE_REACHES = 1 << 16, 8  # the least length of a tile behind a screen

# From the first position, the step and the count: the positions, psi, and any parameters' rates.
Sampler = Callable[[float, float, int], tuple[RealArray, RealArray, RealArray]]


class LightCurveSolver(FourierSolver):
    """It leaves to the contours each curve for which the transform does not pay."""

    name = "light curves"
    pulls_back = True

    @classmethod
    def applies(cls, request: Request) -> bool:
        if not (request.on_line and super().applies(request)):
            return False
        if request.lens._is_periodic:
            return True
        return len((shape := line_shape(request.lens)).polynomial) <= 2 and shape.terms > 0

    @classmethod
    def varies(cls, request: Request) -> bool:
        return not request.lens._is_periodic and request.variation() is not None

    def refusal(self) -> str | None:
        if not self.potential.screens:
            count = math.prod(np.broadcast_shapes(*(a.shape for a in self.sources.arrays[::3])))
            pays = self.sources.size >= FEWEST_SOURCES * count and self._costs[1]
            return None if pays else "The sources form no light curve that is worth it."
        return flatness(self.potential.plane, self.sources) or self._refusal_of_screens()

    def _refusal_of_screens(self) -> str | None:
        channel = max(self.channels, key=lambda c: abs(c.strength))
        if not channel.nu or self._tiles(channel)[0][1].count <= MOST_SAMPLES:
            return None
        return self._tiles(channel)[0][1].too_large()

    def least_cost(self) -> float:
        count = math.prod(np.broadcast_shapes(*(a.shape for a in self.sources.arrays[::3])))
        return count * _cost_of_steps(self.sources.size // count)

    def cost(self) -> float:
        return self._costs[0]

    @cached_property
    def _costs(self) -> tuple[float, bool]:
        """That of the call, and whether the transform pays for any curve."""
        every = sorted((c for c in self.channels if c.nu), key=lambda c: (c.nu, abs(c.kappa)))
        some = {round(k * (len(every) - 1) / (_PLANNED - 1)) for k in range(_PLANNED)}
        planned = [[curve for _, curve in self._tiles(every[k])] for k in some if every]
        cost = sum(min(c.cost, c.cost_otherwise) for tiles in planned for c in tiles)
        pays = any(c.cost < c.cost_otherwise for tiles in planned for c in tiles)
        return cost * len(every) / max(len(planned), 1), pays

    def _tiles(self, channel: Channel) -> list[tuple[Any, Curve]]:
        """Behind a screen, which no other solver may take, distant sources get curves apart."""
        shared = 1 / len(self.channels)
        whole = Curve(self.potential, channel, self.options, shared, bool(self.request.family))
        if not (self.potential.screens and _TILE_SAMPLES < whole.count < math.inf):
            return [(slice(None), whole)]
        x, y = channel.positions.axes
        width = max(_TILE_REACHES * whole.margin, _TILE_SAMPLES * whole.period / whole.count)
        parts = (some for _, some in groups([(x - x[0]) // width], x.size))
        cut = ((some, channel._replace(positions=Positions(x[some], y, True))) for some in parts)
        return [(some, Curve(self.potential, part, self.options, shared)) for some, part in cut]

    def propagate(self, every: list[Channel], store: Store, threads: Threads) -> None:
        sampler = lru_cache(2 * threads.number)(
            sampler_of(self.potential, self.request.variation())
        )

        def work(channel: Channel, _: Threads) -> None:
            shape = (self.request.rows, channel.positions.size)
            field, errors = np.empty(shape, np.complex128), np.full(shape, np.inf)
            for some, curve in self._tiles(channel):
                is_held = self.potential.screens or curve.count * len(field) <= _MOST_VALUES
                if is_held and curve.cost < curve.cost_otherwise:
                    field[:, some], errors[:, some] = curve.field(sampler)
                elif self.potential.screens:
                    raise ValueError(curve.too_large())
            store(channel, field, errors)

        threads.run(work, every)

    def pull_back(self, values: ComplexArray, sums: _core.PullBack, report: Report) -> Errors:
        errors, sampler = np.full(values.shape, np.inf), sampler_of(self.potential)
        sharing: dict[object, list[tuple[Channel, Curve]]] = {}
        for channel in self.channels:
            ((_, curve),) = self._tiles(channel)
            if curve.is_even and curve.cost < curve.cost_otherwise:
                sharing.setdefault(curve.grid, []).append((channel, curve))

        def work(curves: list[tuple[Channel, Curve]], _: Threads) -> None:
            x, psi = sampler(*curves[0][1].grid)[:2]
            total = np.zeros(x.size, np.complex128)
            for channel, curve in curves:
                weights = np.zeros(channel.positions.size, np.complex128)
                np.add.at(
                    weights, np.arange(weights.size)[channel.lookup], values[0, channel.members]
                )
                on_samples, errors[0, channel.members] = curve.pulled_back(weights, x, psi)
                total += on_samples
            sums.add_on_line(x, total)

        Threads(self.options.thread_count, report).run(work, list(sharing.values()))
        values[:] = 1
        return Errors(errors)


def one_curve(
    potential: Potential, kappa: float, beta: RealArray, nu: float, options: Options
) -> Any:
    """One even curve behind a lens that is no fit, as the solver gives it; or None."""
    positions = Positions(beta, np.zeros(1), True)
    with np.errstate(all="ignore"):
        width, terms = abs(beta[-1] - beta[0]), potential.line.terms
        pays = _cost_of_steps(beta.size) < contour_cost(beta.size, width, nu, terms)
        if not (pays and nu > 0 and math.isfinite(nu * kappa) and positions.spacings[0]):
            return None
    curve = Curve(potential, Channel(kappa, nu, positions, slice(None), slice(None)), options)
    if not curve.cost < curve.cost_otherwise:
        return None
    rows, errors = curve.field(sampler_of(potential))
    if not (error := errors.item()) <= options.tol:
        return None
    return (rows[0].copy(), np.full(beta.size, error)) if options.return_error else rows[0].copy()


def sampler_of(potential: Potential, variation: _core.Variation | None = None) -> Sampler:
    """The term in x^2 is left out of psi."""

    def sampler(first: float, step: float, count: int) -> Any:
        x = first + step * np.arange(count, dtype=float)
        psi = _core.line_at(potential.line, x)
        rates = variation.at(x, np.zeros(count)) if variation else np.empty((0, count))
        if potential.screens:
            psi -= potential.far_curvature[0, 0] / 2 * x * x
            psi += potential.rough(x[None], np.zeros((1, 1)))[0, 0]
        return x, psi, rates

    return sampler


class Curve:
    """The grid for one channel, its cost, and the field. It takes a `share` of the call."""

    def __init__(
        self,
        potential: Potential,
        channel: Channel,
        options: Options,
        share: float = 1.0,
        is_varied: bool = False,
    ) -> None:
        self._potential, self._channel, self._options = potential, channel, options
        self._images, self._nu, tol = channel.positions, channel.nu, options.tol
        if potential.screens:  # a term in x^2 only moves the sources, and changes the frequency
            hessian = potential.far_hessian(channel.kappa)
            self._images = self._images.mapped(hessian.inverse, np.zeros(2))
            self._nu *= hessian.determinant
            tol *= min(math.sqrt(abs(hessian.determinant)), 1)
        self._plan(_CUT_SHARE * tol)
        if options.with_derivatives:  # they weigh the farthest waves by the square of the distance
            weights = (
                _amplitudes(self._blur + potential.screens_height, self._travel).sum()
                + abs(channel.kappa) * self._blur
            )
            self._plan(self._cut / max(weights, _OFF_AXIS * is_varied))
        (low, high), size = self._images.box[0], self._images.size
        self.margin = max(self._reach - (high - low), self._edges.width)
        terms = min(potential.line.terms, MOST_NEAR_TERMS)
        each = _SAMPLE_COST + (_PSI_COST + _PSI_TERM_COST * terms) * min(1, 0.1 + 10 * share)
        of_sources = _cost_of_steps(self._steps) if self._steps else _UNEVEN_COST * size
        self.cost = _CURVE_COST + each * self.count + of_sources
        if self.count > (MOST_SAMPLES if potential.screens else _LONGEST_WITHOUT_SCREEN):
            self.cost = math.inf
        self.cost_otherwise = math.inf
        if not potential.screens:
            self.cost_otherwise = float(contour_cost(size, high - low, self._nu, terms))
            if not self._cut + self._rounding() <= tol:
                self.cost = math.inf

    def _plan(self, cut: float) -> None:
        """Lays out the samples, so that the window and the band leave an error of `cut`."""
        potential, images, nu = self._potential, self._images, abs(self._nu)
        strength, (low, high) = abs(self._channel.strength), images.box[0]
        depth = math.log(_TAILS * (potential.line.terms + len(potential.screens)) / cut)
        added = 0.0
        if potential.screens:
            step = min(screen.strength_step for screen in potential.screens)
            stronger = strength + step * self._options.with_derivatives
            added = potential.screens_band(stronger, depth)[0]
        found = potential.strip.window(strength, nu, depth, (low, high), added)
        self._edges, band, period, self._reach, self._slope, self._blur = found
        self._cut, self._travel = cut, min(band / nu, self._reach)
        left, right = self._edges.outer
        left, right = min(left, low), max(right, high)
        self.count: Any = (period := max(period, right - left)) * band / math.pi
        self.period, self._first, self._steps, self._before = period, left, 0, 0
        if not self.count <= MOST_SAMPLES:
            self.count = self.count if self.count > 0 else math.inf
            return
        spacing = images.spacings[0] or 0.0
        if (
            spacing > 0
            and period / spacing < 2 * self.count + _UNEVEN_COST / _EVEN_COST * images.size
        ):
            # Even sources lie at even steps through the period. The numbers are rounded up so far
            # that neighbouring channels share their samples.
            unit = _round_unit(period / spacing)
            self._before = unit * math.ceil((low - left) / spacing / unit)
            least = max(period / spacing, self._before + (right - low) / spacing + 1)
            self._steps = unit * fast_length(least / unit)
            self.period, self._first = self._steps * spacing, low - self._before * spacing
        unit = _round_unit(least := self.period * band / math.pi)
        self.count = unit * fast_length(least / unit)

    @property
    def grid(self) -> tuple[float, float, int]:
        """The first position of the samples, their step and their count."""
        return self._first, self.period / self.count, self.count

    @property
    def is_even(self) -> bool:
        return bool(self._steps)

    def too_large(self) -> str:
        """Why a curve that needs too many samples is refused."""
        channel, tol = self._channel, self._options.tol
        reasons = (too_strong(screen, channel.strength, tol) for screen in self._potential.screens)
        return next(filter(None, reasons), None) or (
            f"At kappa = {channel.kappa:g} and nu = {channel.nu:g}, the grid that a Fourier "
            f"transform needs for this lens is too large: {self.count:.2g} samples, where the "
            f"limit is {MOST_SAMPLES:,}. Use a weaker or smoother lens."
        )

    def field(self, sampler: Sampler) -> tuple[ComplexArray, RealArray]:
        """The rows of the results, and their errors."""
        potential, channel, options = self._potential, self._channel, self._options
        (x, psi, rates), step = sampler(*self.grid), self.grid[1]
        wave = _core.wave_behind(psi[None], channel.strength)
        if options.with_derivatives:
            wave = np.vstack([wave, wave * psi, wave * rates])
        wave *= self._edges.at(x)
        waves = LineWaves(wave, step, self._nu, self._edges, self._reach)
        if options.with_derivatives:
            waves.add_moments()
        if self._steps:
            rows = waves.at_steps(self._steps)[:, self._before : self._before + self._images.size]
        else:
            rows = waves.at(self._images.x - self._first)
        cut, rounding = self._cut + waves.aliased[0], self._rounding()
        errors = np.array([[cut + rounding]])
        if options.with_derivatives:
            rows = np.insert(rows, 3, 0, axis=0)  # there is no y
            height = float(np.abs(psi).max())
            errors = (cut + EPSILON) * _amplitudes(height, self._travel)
            errors += rounding * _amplitudes(height, self._deflection)
            if curvature := potential.far_curvature[0, 0]:
                rows[1] += curvature * rows[4]
                errors[1] += abs(curvature) * errors[4]
            heights = np.abs(rates).max(axis=1)
            own = waves.aliased[2:] + (cut + rounding) * heights + _OFF_AXIS * self._cut
            errors = np.vstack([errors, own[:, None]])
        return moments.results(potential, channel, self._images, rows, errors)

    def pulled_back(
        self, weights: ComplexArray, x: RealArray, psi: RealArray
    ) -> tuple[ComplexArray, float]:
        """From a weight for each even source, one for each sample; and the error of a source."""
        padded = np.zeros(self._steps, np.complex128)
        padded[self._before : self._before + weights.size] = weights
        found = carried_back(padded, self.count, self.grid[1], self._nu, self._edges, self._reach)
        found *= _core.wave_behind(psi, self._channel.strength) * self._edges.at(x)
        return found, _OFF_AXIS * self._cut + self._rounding()

    @property
    def _deflection(self) -> float:
        """The largest of the rays, with their diffraction."""
        slope = self._slope + sum(screen.slope for screen in self._potential.screens)
        nu = abs(self._nu)
        return min(abs(self._channel.strength) * slope / nu + 2 / math.sqrt(nu), self._reach)

    def _rounding(self) -> float:
        """The error from the rounding of the samples, of the propagator, and of beta."""
        (low, high), nu, deflection = self._images.box[0], abs(self._nu), self._deflection
        height = self._blur + 8 * self._potential.screens_height
        phase = abs(self._channel.strength) * height + nu * deflection * deflection / 2
        misplaced = self._images.unevenness[0] if self._steps else EPSILON * self.period
        misplaced += EPSILON * (max(-low, high) + deflection) / 2
        return EPSILON * (LEAST_ROUNDING + phase) + misplaced * nu * deflection


def _amplitudes(height: float, distance: float) -> RealArray:
    """The sizes of those of the moments, for this largest |psi| and waves that travel so far."""
    return np.array([[1], [height], [distance], [0], [distance * distance / 2]])


def _cost_of_steps(count: int) -> float:
    return _EVEN_COST * count * min(1 + count / _CACHED, _OUT_OF_CACHE)


def _round_unit(count: float) -> int:
    """A power of 2 that goes into the count 16 to 32 times."""
    return 1 << max(int(count).bit_length() - 5, 0)
