"""The field at a box of sources, as one Fourier transform of the windowed integrand.

With beta = centre + b, the phase is |x - centre|^2 / 2 - kappa psi - b . (x - centre) + b^2 / 2. So
the field is a transform at the wavenumber nu b. It is taken twice, with different windows and
steps, and the difference is its error.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .... import _core
from ...._base.arguments import ComplexArray, RealArray
from ...._base.gridding import stencil_response
from ...._calls.threads import Threads
from .channels import Positions
from .patches import PatchGrid, expected_cells, is_patched, lay_patches
from .potential import Potential
from .transform import (
    EPSILON,
    LEAST_ROUNDING,
    Axis,
    Transform,
    centred,
    cis,
    folding_step,
    spacing_of,
)
from .window import Integrand, overlap, window_for

# Shares of the tolerance.
AIM = 0.05  # for each source of error in the rougher of the two transforms
_AGREEMENT = 0.4  # for the difference of the two
_PATCH_SHARE = 0.2
# The finer transform has a window that leaks this many powers of e less, and this many times the
# samples along each axis. Its grid is also moved, which turns the phase of any alias.
_DEEPER, _FINER, _MOVED = 2.5, 1.05, 0.37
_ATTEMPTS = 3  # each with `_RETRY` times the depth, the reach and the samples of the last
_RETRY = 1.4
# A grid must have a sample within every feature, or both transforms could miss it.
_SAMPLES_A_WIDTH = 0.5
# These decide only the speed and the memory.
_CHECKED = 48  # sources along each axis of a grid, at which the two are compared
_PATCH_OVERSAMPLING = 2.5
MOST_STORED = 1 << 25  # complex numbers in one array
# Costs, in complex exponentials.
_SETTING_UP, _SAMPLE, _SMOOTH_PART, _SCREEN, _STORED, _CELL = 60_000, 0.12, 0.06, 1.5, 0.5, 500


class Setting(NamedTuple):
    """What the tiles of one channel share."""

    potential: Potential
    kappa: float
    nu: float
    tol: float
    screens_band: RealArray  # of the wave behind the screens, along x and y
    reach: RealArray | None  # bounds the other parts' deflections, if they are bounded
    support: RealArray | None  # a box, if only the other parts' change to the field is wanted

    @property
    def depth(self) -> float:
        return -math.log(max(AIM * self.tol, EPSILON))


class Tile:
    """The plan for some positions. `effort` widens the window and refines the grid."""

    def __init__(self, setting: Setting, positions: Positions, effort: float = 1.0) -> None:
        self._setting, self._positions, self._effort = setting, positions, effort
        self._axes = positions.x, positions.y
        self._sources = np.array([[f(c) for c in self._axes] for f in (np.min, np.max)])
        self._centre = self._sources.mean(axis=0)
        self._half_band = setting.nu * (self._sources[1] - self._centre)
        self._fine = self._integrand(is_fine=True)
        # The chirp alone needs this rate: 2 pi over the step.
        edge = np.abs(self._fine.box - self._centre).max(axis=0)
        self._chirp_rates = setting.nu * edge + self._half_band
        self._rate = float((self._chirp_rates + setting.screens_band).max())
        if math.isfinite(self._rate):
            patches = lay_patches(setting.potential, self._fine.strength, self._rate, setting.depth)
            self._fine = self._fine._replace(patches=patches)

    def _integrand(self, *, is_fine: bool) -> Integrand:
        potential, kappa, nu, _, band, reach, support = self._setting
        depth = self._effort * self._setting.depth + _DEEPER * is_fine
        sources = self._sources + np.outer([-1, 1], band / nu)
        if reach is not None:
            reach = reach * self._effort * (1.25 if is_fine else 1.0)
        window = window_for(potential, kappa, nu, sources, reach, depth)
        box = window.outer if support is None else overlap(window.outer, support)
        return Integrand(
            potential, -nu * kappa, nu, self._centre, window, box, [], support is not None
        )

    @property
    def box(self) -> RealArray:
        """All that is sampled."""
        return self._fine.box

    @property
    def has_patches(self) -> bool:
        return bool(self._fine.patches)

    @property
    def _is_empty(self) -> bool:
        return bool(
            (np.diff(self._fine.box, axis=0)[0, : self._setting.potential.dimensions] <= 0).any()
        )

    def _samples(self, rates: RealArray) -> RealArray:
        """How many there are along each axis."""
        counts = np.maximum(np.diff(self._fine.box, axis=0)[0] * rates / (2 * math.pi), 1)
        return np.asarray(counts[: self._setting.potential.dimensions])

    @cached_property
    def _rates(self) -> RealArray:
        """2 pi over the longest steps along x and y that keep the aliases dark."""
        setting, rates = self._setting, np.ones(2)
        widths = setting.potential.features.narrowest[~is_patched(setting.potential, self._rate)]
        least = 2 * math.pi * _SAMPLES_A_WIDTH / widths.min(initial=np.inf)
        for axis in range(setting.potential.dimensions):
            guess = max((2.5 if self._fine.patches else 1.5) * self._chirp_rates[axis], least)
            band = self._fine.band(axis, guess, AIM * setting.tol)
            rates[axis] = np.abs(band).max() + self._half_band[axis] + setting.screens_band[axis]
        return np.asarray(np.maximum(rates, least) * self._effort)

    def least_cost(self) -> float:
        """A lower bound on `cost` that needs no samples of the lens."""
        return self._cost(self._chirp_rates + self._setting.screens_band)

    def cost(self) -> float:
        """In complex exponentials; infinite if the memory would not suffice."""
        return (
            self._cost(self._rates)
            if self.least_cost() < np.inf and not self._is_empty
            else self.least_cost()
        )

    def _cost(self, rates: RealArray) -> float:
        if self._is_empty:
            return _SETTING_UP
        potential, counts = self._setting.potential, self._samples(rates)
        width = min(self._positions.x.size, counts[0])
        if self._positions.is_grid:
            is_single = self._positions.y.size == 1
            width = self._positions.x.size
            stored = width * (1 if is_single else float(np.prod(counts[1:])))
            if (spacing := spacing_of(self._positions.y)) is not None:
                stored = min(stored, width * rates[1] / (self._setting.nu * spacing))
        else:
            stored = 2 * width * float(np.prod(counts[1:]))
        if not max(stored, 4 * counts.max()) < MOST_STORED:
            return math.inf
        each = _SAMPLE + _SCREEN * len(potential.screens) + _SMOOTH_PART * potential.terms
        cost = (
            _SETTING_UP
            + 2 * each * float(counts.prod())
            + _STORED * (stored + self._positions.size)
        )
        if self._fine.patches:
            extent = np.ptp(np.vstack([patch.outer for patch in self._fine.patches]), axis=0)
            if np.prod(extent * _PATCH_OVERSAMPLING * self._patch_band / math.pi) > MOST_STORED:
                return math.inf
            cells = expected_cells(self._fine, self._rate, self._setting.tol)
            cost += 2 * _SETTING_UP + cells * (_CELL + _core.nodes_in_cell**2 * each)
        return cost

    def rounding(self) -> float:
        """About the error that rounding leaves, where the field's modulus is 1."""
        distance = float(np.abs(self._sources).max() + np.abs(self._fine.window.softness).max())
        return EPSILON * (
            LEAST_ROUNDING + abs(self._fine.strength) + 2 * self._setting.nu * distance**2
        )

    def field(self, threads: Threads) -> tuple[ComplexArray, float]:
        """The field at the positions, and its largest error."""
        setting, positions = self._setting, self._positions
        if self._is_empty:
            return np.zeros(positions.shape, np.complex128), AIM * setting.tol
        strides = [max(c.size // _CHECKED, 1) if positions.is_grid else 1 for c in self._axes]
        checked = positions._replace(x=positions.x[:: strides[0]], y=positions.y[:: strides[1]])
        rough = self._integrand(is_fine=False)._replace(patches=self._fine.patches)
        other = self._on_grid(rough, self._rates, 0.0, checked, threads.part(0, 0.4))
        # The last few sources are not compared, so the finer grid moves its aliases past them.
        unseen = [
            setting.nu * abs(c[-1] - some[-1])
            for c, some in zip(self._axes, checked[:2], strict=True)
        ]
        rates = _FINER * self._rates + unseen
        field = self._on_grid(self._fine, rates, _MOVED, positions, threads.part(0.4, 0.4))
        some = field[:: strides[1], :: strides[0]] if positions.is_grid else field
        error = float(np.abs(some - other).max())
        rounding = self.rounding() * max(1.0, float(np.abs(some).max()))
        if not error <= _AGREEMENT * setting.tol + 4 * rounding and self._effort < _RETRY ** (
            _ATTEMPTS - 1.5
        ):
            again = Tile(setting, positions, self._effort * _RETRY)
            if again.cost() < np.inf:
                return again.field(threads)
        if self._fine.patches:
            share, patch_error = self._of_patches(threads.part(0.8, 0.2))
            field, error = field + share, error + patch_error
        return field, 1.5 * error + AIM * setting.tol + rounding

    def _axis(self, axis: int, positions: Positions, longest: float, extent: float) -> Axis:
        """An axis that covers `extent`, in steps of at most `longest`."""
        if axis >= self._setting.potential.dimensions:
            return Axis(1, 1.0, np.zeros(1), None)
        nu, beta = self._setting.nu, positions.y if axis else positions.x
        spacing = spacing_of(beta) if positions.is_grid else None
        spacing = None if spacing is None else nu * spacing
        step = folding_step(longest, extent, spacing, beta.size)
        return Axis(math.ceil(extent / step) + 2, step, nu * (beta - self._centre[axis]), spacing)

    def _on_grid(
        self,
        integrand: Integrand,
        rates: RealArray,
        offset: float,
        positions: Positions,
        threads: Threads,
    ) -> ComplexArray:
        """The trapezoid rule for all that lies outside the patches."""
        potential, box = integrand.potential, integrand.box
        axes = [
            self._axis(k, positions, 2 * math.pi / rates[k], max(box[1, k] - box[0, k], 0))
            for k in (0, 1)
        ]
        transform = Transform(axes[0], axes[1], positions.is_grid)
        middle = box.mean(axis=0) + offset * np.array([axis.step for axis in axes])
        x, y = (middle[k] + axis.step * centred(axis.count) for k, axis in enumerate(axes))
        # The chirp is taken from the offsets, which are more exact than the positions.
        chirps = [
            cis(
                0.5
                * integrand.nu
                * (middle[k] - self._centre[k] + axis.step * centred(axis.count)) ** 2
            )
            for k, axis in enumerate(axes)
        ]
        across, down = axes[0].weights * chirps[0], transform.row_weights * chirps[1]
        window = across * integrand.window.along(0, x), down * integrand.window.along(1, y)
        if potential.on_line:
            window = window[0], np.ones(1, np.complex128)
        # Each patch is taken away as a term of its own, whose weight separates too.
        terms = [window] + [
            (window[0] * patch.along(0, x), -window[1] * patch.along(1, y))
            for patch in integrand.patches
        ]

        def add_rows(rows: NDArray[np.intp], targets: NDArray[np.intp], sums: ComplexArray) -> None:
            grid = x[None], y[None, rows]
            if integrand.is_change:
                psi = potential.rough(*grid)
                _core.fold_waves(
                    sums, psi, integrand.strength, -window[1][rows], targets, window[0]
                )
                psi = psi + potential.smooth(*grid)
            else:
                psi = potential.whole(*grid)
            _core.fold_waves(sums, psi, integrand.strength, window[1][rows], targets, window[0])
            for columns, weights in terms[1:]:
                if (inside := np.flatnonzero(weights[rows])).size:
                    some, strength = psi[0, inside], integrand.strength
                    _core.fold_waves(
                        sums, some, strength, weights[rows[inside]], targets[inside], columns
                    )

        factors = [np.array(axis.step) for axis in axes]
        return self._finished(
            transform.of_rows(add_rows, threads), axes, middle, factors, positions
        )

    @property
    def _patch_band(self) -> float:
        """The wavenumbers that the patches' grid must hold; not so few that its cells are huge."""
        return max(float(self._half_band.max()), self._rate / 40)

    def _of_patches(self, threads: Threads) -> tuple[ComplexArray, float]:
        positions, allowed = self._positions, _PATCH_SHARE * self._setting.tol
        extent = np.ptp(np.vstack([patch.outer for patch in self._fine.patches]), axis=0)
        longest = math.pi / (_PATCH_OVERSAMPLING * self._patch_band)
        steps = np.array([self._axis(k, positions, longest, extent[k]).step for k in (0, 1)])
        grid = PatchGrid(self._fine, self._rate, self._patch_band, steps)
        samples = grid.integrate(allowed, threads.report)
        if grid.error > allowed + self.rounding():
            samples = grid.integrate(0.3 * allowed * allowed / grid.error, threads.report)
        axes = [
            self._axis(k, positions, longest, extent[k]).lengthened(samples.shape[1 - k])
            for k in (0, 1)
        ]
        sums = Transform(axes[0], axes[1], positions.is_grid).of_array(samples, threads.part(1, 0))
        middle = grid.corner + steps * [axis.count // 2 for axis in axes]
        factors = [1 / stencil_response(axis.k * axis.step) for axis in axes]
        return self._finished(sums, axes, middle, factors, positions), grid.error

    def _finished(
        self,
        sums: ComplexArray,
        axes: list[Axis],
        middle: RealArray,
        factors: list[RealArray],
        positions: Positions,
    ) -> ComplexArray:
        """The field, from the sums about the grid's `middle`. Each axis has a factor of its own."""
        nu = self._setting.nu
        for k, axis in enumerate(axes[: self._setting.potential.dimensions]):
            angle = axis.k * (axis.k / (2 * nu) - (middle[k] - self._centre[k])) - math.pi / 4
            factor = cis(angle) * (factors[k] * math.sqrt(nu / (2 * math.pi)))
            sums *= factor[:, None] if k and positions.is_grid else factor
        return sums
