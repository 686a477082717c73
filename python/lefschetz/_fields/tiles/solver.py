"""The solver that cuts a dense call into tiles, and sums the thimbles on each."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ... import _core
from ..._base.arguments import ComplexArray, RealArray
from ..._base.blas import one_thread
from ..._calls.progress import Report
from ..._calls.threads import Threads
from ..._lenses.plane import plane_of
from ..._solve.request import FIELD, WHOLE_LINE, Request, line_integral
from ..._solve.solver import Errors, Solver
from ..._solve.sources import span
from ..surface import SurfaceSolver, lifted
from .grid import KAPPA, NU, Tile, X, Y, as_grid
from .plan import UNLENSED, Plan, images_at, plan_for
from .waves import Waves, block_of, waves_on

_FOR_RULE, _FOR_WAVES = 0.45, 0.4  # shares of tol
# These decide only the speed. Costs are in units of one complex exponential: of a tile; of each
# image on it for each squared digit of accuracy, on a line and in the plane; and of a tile's
# surface over that of one source.
_TILE, _IMAGE_ON_LINE, _IMAGE_IN_PLANE, _SURFACES = 7e4, 150.0, 6000.0, 8.0
_SOURCE, _ON_AXIS, _IN_PRODUCT = 0.5, 2.0, 0.02  # of each source; the last two for each image
_POINT_ON_LINE = 250.0  # what one image of a lone source costs the other solvers
_WIDEST = 10.0  # Fresnel lengths that a tile spans at most
_MOST_STARS = 200  # each has some thousand nodes, and a tile keeps them all
_MOST_PIECES = 6  # into which an axis is cut at once, as the images change along it
_MOST_FAILURES = 4  # of a tile and its parts, before their sources are handed on


class TileSolver(Solver):
    """Its cost for each source is that of a few products for each image."""

    name = "thimble by thimble"
    offers = (FIELD,)
    planning = 6e4

    @classmethod
    def applies(cls, request: Request) -> bool:
        if request.on_line:
            return request.limits == WHOLE_LINE and not request.lens._is_periodic
        return SurfaceSolver.applies(request) and plane_of(request.lens).point_count <= _MOST_STARS

    def refusal(self) -> str | None:
        kappa, nu = span(self.sources.arrays[KAPPA]), span(self.sources.arrays[NU])
        if nu[0] <= 0 or kappa[0] * kappa[1] <= 0:
            return "Tiles need a positive nu, and a kappa of one sign."
        if self._whole is None:
            return "The sources lie on no grid of two axes."
        return None if self.request.on_line else SurfaceSolver(self.request).refusal()

    def least_cost(self) -> float:
        varying = [k for k, array in enumerate(self.sources.arrays) if array.size > 1]
        # Along one parameter, the sweeps of a line and the bands of a surface do the same.
        if varying in ([], [NU]) or (self.request.on_line and len(varying) == 1):
            return math.inf
        nu, box = np.abs(self.sources.arrays[NU]).min(), self.sources.box
        width = math.sqrt(nu) * max(high - low for low, high in box)
        return self._cost_of_tile(1) * max(1.0, width / _WIDEST) + _SOURCE * self.sources.size

    def cost(self) -> float:
        assert self._whole
        plan, sizes = self._plan, np.array([self._whole.rows.size, self._whole.columns.size])
        # Cutting in stages, and unevenly, gives more tiles than one cut would.
        pieces = np.minimum(np.ceil(plan.pieces.clip(1) ** 1.1), sizes)
        on_axes = _ON_AXIS * (sizes @ pieces[::-1]) * (plan.images + 1)
        products = self._whole.size * (_SOURCE + _IN_PRODUCT * plan.images)
        cost = float(pieces.prod() * self._cost_of_tile(plan.images) + on_axes + products)
        if self.request.on_line or plane_of(self.lens).is_localised:
            return cost
        return cost * len(plane_of(self.lens).features())  # the images of ridges are not sought

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        assert self._whole
        shape = self._whole.rows.size, self._whole.columns.size
        self._values, self._errors = values.reshape(shape), np.full(shape, np.inf)
        self._norms = np.zeros(shape) if self.request.fit_error else None
        with one_thread():
            threads = Threads(self.options.thread_count, report)
            self._fill(self._whole, threads, 0, self._plan)
        self._values[np.isinf(self._errors)] = np.nan
        return Errors(self._errors.ravel(), None if self._norms is None else self._norms.ravel())

    @cached_property
    def _whole(self) -> Tile | None:
        return as_grid(self.sources)

    @cached_property
    def _plan(self) -> Plan:
        assert self._whole
        return self._plan_for(self._whole)

    @cached_property
    def _surface_cost(self) -> float:
        return SurfaceSolver(self.request).cost_of_point()

    def _plan_for(self, tile: Tile) -> Plan:
        # Among stars the search would take longer than the surface.
        has_stars = not self.request.on_line and plane_of(self.lens).point_count
        images = UNLENSED if has_stars else images_at(self.request, tile.at(0, 0))
        return plan_for(tile, images, self.options.tol)

    def _cost_of_tile(self, images: int) -> float:
        squared_digits = (2 - math.log10(self.options.tol)) ** 2
        if self.request.on_line:
            return _TILE + _IMAGE_ON_LINE * squared_digits * images
        # The wide parts of the surface count as two more images.
        of_nodes = _IMAGE_IN_PLANE * squared_digits * (images + 2)
        return _TILE + of_nodes + _SURFACES * self._surface_cost

    def _fill(self, tile: Tile, threads: Threads, failures: int, plan: Plan | None = None) -> None:
        """Fills what it can of the tile. The other sources keep their infinite error."""
        plan = plan or self._plan_for(tile)
        alone = _POINT_ON_LINE * plan.images if self.request.on_line else self._surface_cost
        if failures > _MOST_FAILURES or tile.size * alone < self._cost_of_tile(plan.images):
            return
        counts = np.ceil(plan.pieces.clip(1))
        if counts.max() == 1:
            if self._fills_at_once(tile, plan, threads):
                return
            failures, counts = failures + 1, 1 + (plan.pieces >= plan.pieces.max() / 3)
        counts = np.where(counts > 2 * _MOST_PIECES, _MOST_PIECES, counts)
        if len(pieces := tile.pieces((int(counts[0]), int(counts[1])))) > 1:
            threads.run(lambda piece, own: self._fill(piece, own, failures), pieces)

    def _fills_at_once(self, tile: Tile, plan: Plan, threads: Threads) -> bool:
        centre, corners, tol = tile.at(0, 0), tile.corners().reshape(4, 4), self.options.tol
        shifts = np.unique(corners[:NU].T - centre[:NU], axis=0)
        lens = line_integral(self.request) if self.request.on_line else lifted(self.lens)
        nodes, truncation, rounding = _core.tile_rule(
            lens, centre[:NU].tolist(), shifts.tolist(), span(corners[NU]), _FOR_RULE * tol,
            *threads.part(0, 0.4),
        )  # fmt: skip
        floor = max(_least_floor(corners), _FOR_RULE * plan.rounding)
        allowed = (1 - _core.unseen_share) * tol + floor
        if not (room := allowed - truncation - rounding) > 0:
            return False
        dimensions = 1 if self.request.on_line else 2
        goal = min(_FOR_WAVES * tol + 0.1 * floor, 0.8 * room)
        waves = waves_on(tile, nodes, dimensions, goal, threads.part(0.4, 0.2))
        if waves is None:
            return False
        error = truncation + waves.truncation + math.hypot(rounding, waves.rounding)
        if error <= allowed:
            self._write(waves, error, threads.part(0.6, 0.4).report)
        return error <= allowed

    def _write(self, waves: Waves, error: float, report: Report) -> None:
        waves.fill(self._values, report)
        place = block_of(waves.tile.rows.places, waves.tile.columns.places)
        self._errors[place] = error
        if self._norms is not None:
            self._norms[place] = waves.l1_norm


def _least_floor(corners: RealArray) -> float:
    """The rounding floor of the source in a tile that has the lowest."""
    x, y = (np.clip(0, *span(corners[k])) for k in (X, Y))
    least = np.abs(corners[KAPPA]).min(), np.hypot(x, y), corners[NU].min()
    return float(_core.rounding_floor(*least, *WHOLE_LINE))
