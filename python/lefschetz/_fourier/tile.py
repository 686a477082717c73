"""The field at a box of sources: its window, its steps, their cost, and the check of the result.

The trapezoid rule is taken twice, with different windows and steps. The difference is its error.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.threads import Threads
from . import moments
from .channels import Box, Positions
from .cutouts import box_of, expected_cells, is_cut_out, lay_cutouts
from .potential import Potential
from .sums import CUTOUT_OVERSAMPLING, cutout_sums, direct_cost, trapezoid_sums
from .transform import EPSILON, LEAST_ROUNDING
from .window import Integrand, sampled_box

# Shares of the tolerance.
AIM_SHARE = 0.1  # for each source of error in the rougher of the two rules
_AGREEMENT = 0.4  # for the difference of the two
_CUTOUT_SHARE = 0.2
# How the finer rule differs from the rougher.
_DEEPER = 1.5  # its window leaks this many powers of e less
_FARTHER = 1.25  # it allows for this many times the deflection
_FINER = 1.04  # it has this many times the samples along each axis
_MOVED = 0.37  # its grid is moved by this share of a step, which turns the phase of any alias
_SAFETY = 1.5  # the error is taken as this many times the difference of the two
_RETRY = 1.4  # where the two differ, the depth, the reach and the rates grow by this factor
_MOST_EFFORT = 2.0  # the most that they grow by in all
# These decide only the speed and the memory.
_CHECKED = 32  # sources along each axis of a grid, at which the two are compared
_MOST_STORED = 1 << 25  # complex numbers in one array
# Costs, in complex exponentials.
SETUP_COST, _FFT_SETUP_COST = 20_000, 40_000  # of a tile, and what the FFTs add to that
CUTOUTS_COST = 3 * _FFT_SETUP_COST  # what any cutouts add
_SAMPLE, _SMOOTH_PART, _SCREEN = 0.15, 0.05, 1.5  # of a sample, and what each part adds to that
_LAYER = 0.3  # of a sample or a source, in each layer of the derivatives
_STORED, _CELL = 0.5, 400  # of a stored sum, and of a cell of a cutout
_SCATTERED = 2.0  # for sources on no grid, whose samples cannot be folded before the transform


class Setting(NamedTuple):
    """What the tiles of one channel share."""

    potential: Potential
    kappa: float
    nu: float
    tol: float
    with_derivatives: bool
    screens_band: list[float]  # of the wave behind the screens, along x and y
    reach: RealArray | None = None  # bounds the other parts' deflections, if they are bounded
    support: Box | None = None  # if only the other parts' change is wanted
    variation: _core.Variation | None = None  # adds the amplitudes of a lens's parameters

    @property
    def depth(self) -> float:
        return -math.log(max(AIM_SHARE * self.tol, EPSILON))


class Tile:
    """The plan for some positions. `effort` widens the window and refines the grid."""

    def __init__(self, setting: Setting, positions: Positions, effort: float = 1.0) -> None:
        self._given, self._positions, self._effort = setting, positions, effort
        potential, kappa, nu = setting.potential, setting.kappa, setting.nu
        sources, length = positions.box, 0.0
        if setting.with_derivatives:
            length = moments.typical_length(kappa, nu, sources)
            tol = setting.tol / moments.magnification_of_errors(kappa, nu, sources)
            setting = setting._replace(tol=tol)
        self._setting, centre = setting, [(low + high) / 2 for low, high in sources]
        self._half_bands = [nu * (high - low) / 2 for low, high in sources]

        depth, reach, bands = effort * setting.depth, setting.reach, setting.screens_band
        reaches = [None, None] if reach is None else [reach * effort, reach * effort * _FARTHER]
        scattered = [(sources[k][0] - bands[k] / nu, sources[k][1] + bands[k] / nu) for k in (0, 1)]
        windows = potential.layout.windows(kappa, nu, scattered, [depth, depth + _DEEPER], reaches)
        self.box = sampled_box(windows[1], setting.support)
        self._extents = [high - low for low, high in self.box]
        # The chirp and the screens alone need these rates: 2 pi over the steps.
        self._least_rates = [
            nu * max(high - centre[k], centre[k] - low) + self._half_bands[k] + bands[k]
            for k, (low, high) in enumerate(self.box)
        ]
        self._rate, self._is_empty = max(self._least_rates), min(self._extents) <= 0
        is_finite = math.isfinite(self._rate)
        self.cutouts = lay_cutouts(potential, nu * kappa, self._rate, depth) if is_finite else []
        self._rough, self._fine = (
            Integrand(potential, -nu * kappa, nu, centre, w, self.cutouts, length, *setting[-2:])
            for w in windows
        )
        self.rows = self._fine.layers

    @cached_property
    def _rates(self) -> list[float]:
        """2 pi over the longest steps along x and y at which no alias reaches a source."""
        potential, _, _, tol, _, screens_band, *_ = self._setting
        of_chirp = [rate - screens_band[k] for k, rate in enumerate(self._least_rates)]
        guesses = [(2.5 if self.cutouts else 1.7) * rate for rate in of_chirp]
        # Both rules would miss a feature between their samples. So the lines on which the band is
        # measured have a sample within each; and so has the grid, if they are too few to cross all.
        is_crowded, least, rates = potential.layout.is_crowded, 0.0, []
        if potential.layout.narrowest < (
            step := 2 * math.pi / min(of_chirp if is_crowded else guesses)
        ):
            features = potential.features
            narrow = features[(features.narrowest < step) & ~is_cut_out(potential, self._rate)]
            seen = self._fine.must_resolve(narrow, AIM_SHARE * tol)
            least = 2 * math.pi / seen.narrowest.min(initial=np.inf)
        for k, guess in enumerate(guesses):
            band = self._fine.band(k, max(guess, least / 2), AIM_SHARE * tol, False)
            rate = band + self._half_bands[k] + screens_band[k]
            rates.append(float(max(rate, least * is_crowded) * self._effort))
        return rates

    @cached_property
    def least_cost(self) -> float:
        """A lower bound on `cost` that needs few samples of the lens."""
        return self._cost(self._least_rates)

    @cached_property
    def cost(self) -> float:
        """In complex exponentials; infinite if the memory would not suffice."""
        is_plain = self._is_empty or self.least_cost == math.inf
        return self.least_cost if is_plain else self._cost(self._rates)

    def counts(self, rates: list[float] | None = None) -> list[float]:
        """The samples along each axis; by default the fewest that chirp and screens allow."""
        pairs = zip(self._extents, rates or self._least_rates, strict=True)
        return [max(extent * rate / (2 * math.pi), 1) for extent, rate in pairs]

    def _cost(self, rates: list[float]) -> float:
        if self._is_empty:
            return SETUP_COST
        potential, positions = self._setting.potential, self._positions
        columns, rows = self.counts(rates)
        each = _SAMPLE + _SCREEN * len(potential.screens) + _SMOOTH_PART * potential.plane.cost
        cost = SETUP_COST + 2 * each * columns * rows
        cost += _LAYER * (self.rows - 1) * (columns * rows + positions.size)
        cost += self._cutouts_cost(each) if self.cutouts else 0
        if (direct := direct_cost(self._fine, columns, rows, positions)) is not None:
            return cost + direct
        if not positions.is_grid:
            stored = 2 * min(positions.x.size, columns) * rows
        elif spacing := positions.spacings[1]:
            stored = positions.x.size * min(rows, rates[1] / (self._setting.nu * spacing))
        else:
            stored = positions.x.size * (rows if positions.y.size > 1 else 1)
        if not max(stored, 4 * columns, 4 * rows) * self._fine.layers < _MOST_STORED:
            return math.inf
        cost += _FFT_SETUP_COST + _STORED * (stored + positions.size)
        return cost if positions.is_grid else cost + _SCATTERED * (columns * rows + stored)

    def _cutouts_cost(self, each: float) -> float:
        extent = np.diff(box_of(self.cutouts))
        stored = np.prod(extent * CUTOUT_OVERSAMPLING * self._cutout_band / math.pi)
        if stored * self._fine.layers > _MOST_STORED:
            return math.inf
        return CUTOUTS_COST + self._cells * (_CELL + _core.nodes_in_cell**2 * each)

    @cached_property
    def _cells(self) -> float:
        return expected_cells(self._fine, self._rate, self._setting.tol)

    @property
    def _cutout_band(self) -> float:
        """The wavenumbers that the cutouts' grid must hold; not so few that its cells are huge."""
        return max(*self._half_bands, self._rate / 40)

    def field(self, threads: Threads) -> tuple[ComplexArray, RealArray]:
        """The field at the positions and its errors, with a leading axis for any derivatives."""
        sums, error = self._sums(threads)
        if not (length := self._fine.length):
            return sums, np.full((1,) * sums.ndim, error)
        offsets = self._positions.mapped(np.eye(2), np.negative(self._fine.centre))
        _, kappa, nu, *_ = self._setting
        scales = np.full((len(sums),) + (1,) * (sums.ndim - 1), length)
        scales[0], scales[4] = 1, length**2
        sums *= scales
        errors = moments.derivatives(sums, error * scales, *offsets.mesh, kappa, nu, 2)
        return sums, errors

    def _sums(self, threads: Threads) -> tuple[ComplexArray, float]:
        nu, tol, positions = self._setting.nu, self._setting.tol, self._positions
        if self._is_empty:
            return np.zeros((self._fine.layers, *positions.shape), np.complex128), AIM_SHARE * tol
        across, down = (
            max(c.size // _CHECKED, 1) if positions.is_grid else 1 for c in positions.axes
        )
        checked = Positions(positions.x[::across], positions.y[::down], positions.is_grid)
        other = trapezoid_sums(self._rough, self._rates, 0.0, checked, threads.part(0, 0.4))
        # The last few sources are not compared, so the finer grid moves its aliases past them.
        rates = [
            max(_FINER * rate, rate + nu * (positions.box[k][1] - checked.box[k][1]))
            for k, rate in enumerate(self._rates)
        ]
        sums = trapezoid_sums(self._fine, rates, _MOVED, positions, threads.part(0.4, 0.4))
        some = sums[:, ::down, ::across] if positions.is_grid else sums
        error = float(np.abs(some - other).max())
        # Phases grow with the offsets within the tile, but positions are rounded from the origin.
        fresnel = max(edges.width / _core.edge_width(edges.depth) for edges in self._fine.window)
        size = max(self._half_bands) / nu + fresnel
        distance = max(map(abs, self._fine.centre)) + size
        rounding = LEAST_ROUNDING + abs(self._fine.strength) + 2 * nu * distance * size
        rounding *= EPSILON * max(1.0, float(np.abs(some).max()))
        if not error <= _AGREEMENT * tol + 4 * rounding and self._effort * _RETRY <= _MOST_EFFORT:
            again = Tile(self._given, positions, self._effort * _RETRY)
            if again.cost < math.inf:
                return again._sums(threads)
        error = _SAFETY * error + AIM_SHARE * tol + rounding
        if self.cutouts:
            allowed, part = _CUTOUT_SHARE * tol + rounding, threads.part(0.8, 0.2)
            share = cutout_sums(self._fine, self._rate, self._cutout_band, allowed, positions, part)
            sums, error = sums + share[0], error + share[1]
        return sums, error
