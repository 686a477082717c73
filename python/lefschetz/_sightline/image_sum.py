"""The field thimble by thimble, for sheets that span many Fresnel lengths.

`search` finds the rays, and the boxes that may send a wave with no ray. Most rays bring the wave of
`stationary_phase`. Where that errs too much, or a box sends too much, `caustics` integrates. All
these waves are summed on a `tile` of pixels at once, and a tile that fails is halved.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._base.blas import one_thread
from .._calls.progress import Report
from .._solve.solver import Errors
from .caustics import Curve, Tracer
from .rays import Paths
from .search import MOST_WORK, Region, Search, expected_images
from .sheets import Indices, Pixels, dimensions_of
from .solver import LayerSolver
from .stationary_phase import waves_from
from .tile import Nodes

# Shares of tol: for each wave that is left out, for the errors of all waves, for their
# interpolation, and for their summation.
_NEGLIGIBLE, _FOR_WAVES, _FOR_NODES, _FOR_SUM = 1e-3, 0.5, 0.2, 0.1
_FEWEST_NODES, _MOST_NODES = 5, 33  # along each axis of a tile
_SAME_RAY = 1e-13  # rays that agree to this share have been followed to one
# These bound the memory and the time. The correction costs as the fourth power of the dimensions.
_MOST_DIMENSIONS, _MOST_IMAGES, _MOST_VALUES, _MOST_CURVES = 8, 30_000, 1 << 22, 400
_MOST_FAILED_WORK, _WORK_OF_TILE = 2 * MOST_WORK, 5e5
_PROBES = 3  # pixels at which the sum is tried, if it fails on the whole
# In complex exponentials: the cost of a search, of each image in it, of a curve, and of a wave at a
# pixel.
_SEARCH_COST, _IMAGE_COST, _CURVE_COST, _WAVE_COST = 1e6, 5e4, 5e6, 0.1


class ImageSolver(LayerSolver):
    """Its plan is the first tile, or else a few pixels. They show if it meets tol, and its cost."""

    name = "sum over images"
    planning = _SEARCH_COST

    def refusal(self) -> str | None:
        has_screen = any(sheet.lens._is_periodic for sheet in self.sheets)
        if has_screen or dimensions_of(self.sheets) > _MOST_DIMENSIONS:
            return "They hold a Screen, or too many planes, for a sum over their images."
        may_be_many = self.least_cost() > _IMAGE_COST * _MOST_IMAGES**0.7
        if may_be_many and (count := expected_images(*self._probe(0.5))) > _MOST_IMAGES:
            return f"They have about {count:.1g} images, and {_MOST_IMAGES:,} can be summed."
        if (error := self._trial.error) <= self.tol:
            return None
        reason = "The images describe the field too poorly, as where two planes both diffract"
        hint = f": their sum needs a tol of {2 * error:.1g} or more" if error < 0.1 else ""
        return f"{reason}{hint}."

    def least_cost(self) -> float:
        return _IMAGE_COST * math.prod(1.0 + len(sheet.features) for sheet in self.sheets)

    def cost(self) -> float:
        tile = self._trial
        each = _SEARCH_COST + _IMAGE_COST * tile.images + _CURVE_COST * len(tile.curves)
        tiles = len(self._positions) if tile is self._first else min(self.pixels.size, 30)
        return tiles * each + _WAVE_COST * tile.images * self.pixels.size

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        size, done, wasted = self.pixels.size, 0, 0.0
        errors, rounding = np.full(size, np.inf), np.zeros(size)
        for position, (paths, pixels, members) in enumerate(self._positions):
            f, o, index = pixels.table()
            waiting, known = [(f, o, members[index])], None if position else self._first
            while waiting:
                f, o, index = waiting.pop(0)
                tile, known = known or _Tile(paths, f, o, self.tol), None
                if tile.error > self.tol and index.size > 1 and wasted < _MOST_FAILED_WORK:
                    waiting += _halves(paths, f, o, index)
                    wasted += 0 if tile.is_large else tile.work + _WORK_OF_TILE
                elif tile.error < math.inf:
                    values[0, index] = tile.field()
                    errors[index], rounding[index] = tile.error + tile.rounding, tile.rounding
                    report((done := done + index.size) / size)
        return Errors(errors, rounding=rounding)

    @cached_property
    def _positions(self) -> list[tuple[Paths, Pixels, Indices]]:
        return list(Paths.through(self.sheets, self.pixels))

    @cached_property
    def _first(self) -> _Tile:
        paths, pixels, _ = self._positions[0]
        return _Tile(paths, *pixels.table()[:2], self.tol)

    def _probe(self, share: float) -> tuple[Paths, RealArray, RealArray]:
        pixel = self.pixels.take(np.array([int(share % 1 * self.pixels.size)]))
        ((paths, straight, _),) = Paths.through(self.sheets, pixel)
        return paths, *straight.table()[:2]

    @cached_property
    def _trial(self) -> _Tile:
        best, work = self._first, 0.0
        for k in range(min(_PROBES, self.pixels.size - 1)):
            if best.error <= self.tol or work > MOST_WORK / 10:
                break
            tile = _Tile(*self._probe(0.5 + 0.382 * k), self.tol)
            best, work = min(best, tile, key=lambda each: each.error), work + tile.work
        return best


class _Waves(NamedTuple):
    """Each member is indexed by wave and node."""

    phases: RealArray
    amplitudes: Any
    errors: RealArray
    roundings: RealArray

    def take(self, chosen: Any) -> _Waves:
        return _Waves._make(column[chosen] for column in self)


class _Tile:
    """The waves for the pixels of `Pixels.table`. Its `error` is infinite if it has no field."""

    def __init__(self, paths: Paths, f: RealArray, o: RealArray, tol: float) -> None:
        self._paths, self._f, self._o, self._tol = paths, f, o, tol
        self._groups: list[tuple[Nodes, RealArray, Any]] = []
        self.curves: list[Curve] = []
        self.error, self.rounding = math.inf, 0.0
        places = o.reshape(-1, o.shape[-1])
        region = Region(np.array([f.min(), f.max()]), np.array([places.min(0), places.max(0)]))
        self._middle = np.sqrt(region.frequencies.prod(keepdims=True)), region.places.mean(0)[None]
        rays, boxes, sizes, self.work = Search(paths, region, _NEGLIGIBLE * tol).run()
        nodes, self.images = Nodes.of(f, o, [_FEWEST_NODES] * 2), len(rays)
        self.is_large = len(rays) * nodes.f.size > _MOST_VALUES
        if self.is_large or not len(rays):
            return
        waves = self._of_rays(rays, nodes)
        is_lost = ~np.isfinite(errors := waves.errors.max(axis=1))
        errors[is_lost] = 2 * np.fmax.reduce(waves.amplitudes[is_lost], axis=1)
        errors = np.nan_to_num(np.r_[errors, sizes], nan=np.inf, posinf=np.inf)
        is_left = self._trace_curves(np.r_[rays, boxes], errors)
        kept = np.flatnonzero(is_left[: len(rays)] & ~is_lost)
        is_left[kept] = False
        self.error = errors[is_left].sum() + (10 * _NEGLIGIBLE + _FOR_SUM) * tol
        self._refine(waves.take(kept), lambda k, nodes: self._of_rays(rays[kept[k]], nodes))
        if self.curves:
            self._refine(self._of_curves(range(len(self.curves)), nodes), self._of_curves)
        self.error = self.error if self.error >= 0 else math.inf  # for NaN

    def field(self) -> ComplexArray:
        field = np.zeros((len(self._f), self._o.shape[1]), complex)
        with one_thread():
            for nodes, phases, amplitudes in self._groups:
                size = len(self._groups) * np.abs(amplitudes).max(axis=(1, 2)).sum()
                nodes.add(field, phases, amplitudes, _FOR_SUM * self._tol / size)
        return field

    def _of_rays(self, rays: RealArray, nodes: Nodes) -> _Waves:
        """The error is NaN where a ray is lost, or has been followed to another."""
        f, o = (np.r_[pair] for pair in zip(self._middle, nodes[2:], strict=True))
        waves = waves_from(self._paths, rays, f, o)
        waves.error[waves.morse != waves.morse[:, :1]] = np.nan
        mixture = np.sqrt(np.arange(2, 2 + o.shape[1]))
        marks = waves.y @ mixture
        order = np.argsort(marks, axis=0)
        gaps = np.diff(np.take_along_axis(marks, order, 0), axis=0)
        first, node = np.nonzero(gaps <= _SAME_RAY * np.abs(rays).max(axis=0) @ mixture)
        one, other = order[first, node], order[first + 1, node]
        is_same = np.isclose(waves.y[one, node], waves.y[other, node], _SAME_RAY, 0).all(axis=1)
        waves.error[np.r_[one[is_same], other[is_same]]] = np.nan
        size = waves.amplitude
        found = _Waves(waves.phase, size, size * waves.error, size * waves.rounding)
        return found.take(np.s_[:, 1:])

    def _of_curves(self, chosen: Any, nodes: Nodes) -> _Waves:
        every = (self.curves[k].waves(self._paths, nodes.f, nodes.o) for k in chosen)
        return _Waves._make(map(np.array, zip(*every, strict=True)))

    def _trace_curves(self, points: RealArray, errors: RealArray) -> Any:
        """Replaces the rays and boxes that err the most by curves. It says which are left."""
        tol, owners = self._tol, np.full(len(points), -1)
        span = Nodes.of(self._f, self._o, (2, 3))
        some = np.unique(np.linspace(0, span.f.size - 1, 6).round().astype(int))
        f, o = np.r_[self._middle[0], span.f[some]], np.r_[self._middle[1], span.o[some]]
        tracer, curves, beyond_help = Tracer(self._paths, points, f, o), dict[int, Curve](), 0.0
        for seed in np.argsort(-errors).tolist():
            if owners[seed] >= 0:
                continue
            untried = errors[(owners < 0) & (errors <= errors[seed])].sum()
            is_done = untried <= max(_FOR_WAVES * tol - beyond_help, _FOR_NODES * tol / 2)
            if is_done or beyond_help > tol or len(curves) >= _MOST_CURVES:
                break
            depth = max(math.log(min(errors[seed], 1) / (_NEGLIGIBLE * tol)), 0) + 3
            if found := tracer.through(seed, depth):
                curve, is_covered = found
                if (error := curve.waves(self._paths, f, o)[2].max()) < errors[is_covered].sum():
                    for other in set(owners[is_covered].tolist()) - {-1}:  # no ray counts twice
                        owners[owners == other] = -1
                        del curves[other]
                    owners[is_covered], curves[seed] = seed, curve
            beyond_help += error if owners[seed] >= 0 else errors[seed]
        self.curves = list(curves.values())
        return owners < 0

    def _refine(self, waves: _Waves, at: Callable[[Any, Nodes], _Waves]) -> None:
        """Keeps each wave at the fewest nodes that interpolate it, and adds its errors."""
        counts, chosen = np.full(2, _FEWEST_NODES), np.arange(len(waves.phases))
        nodes, allowed = Nodes.of(self._f, self._o, counts), _FOR_NODES * self._tol / 2
        while chosen.size:
            phases, amplitudes = nodes.shaped(waves.phases), nodes.shaped(waves.amplitudes)
            by_axis = np.maximum(nodes.errors(phases, amplitudes) - waves.roundings.max(1) / 4, 0)
            order = np.argsort(errors := by_axis.sum(axis=0))
            is_kept = np.empty(chosen.size, bool)
            is_kept[order] = errors[order].cumsum() <= allowed * (
                1 - 0.3 * (errors.sum() > allowed)
            )
            is_coarse = by_axis[:, ~is_kept].sum(axis=1) > 0.1 * allowed
            counts = np.where(is_coarse, 2 * counts - 1, counts)
            is_hopeless = not self.error + waves.errors.sum(axis=0).max() <= self._tol
            is_large = (~is_kept).sum() * 4 * nodes.f.size > _MOST_VALUES
            is_kept |= counts.max() > _MOST_NODES or is_large or (is_hopeless and counts.max() > 9)
            if is_kept.any():
                self._groups.append((nodes, phases[is_kept], amplitudes[is_kept]))
                self.error += waves.errors[is_kept].sum(axis=0).max() + errors[is_kept].sum()
                self.rounding += waves.roundings[is_kept].sum(axis=0).max()
            if (chosen := chosen[~is_kept]).size:
                nodes = Nodes.of(self._f, self._o, counts)
                waves, allowed = at(chosen, nodes), allowed - errors[is_kept].sum()


Table = tuple[RealArray, RealArray, Indices]


def _halves(paths: Paths, f: RealArray, o: RealArray, index: Indices) -> list[Table]:
    """A tile is halved along the axis on which the rays change more."""
    places = o.reshape(-1, o.shape[-1])
    motion = (np.ptp(places, axis=0) / paths.scales(places[:: len(places) // 8 + 1])).max()
    if index.shape[1] > 1 and (len(f) == 1 or motion > 2 * math.log(f.max() / f.min())):
        half = index.shape[1] // 2
        return [(f, o[:, cut], index[:, cut]) for cut in (slice(half), slice(half, None))]
    cuts = slice(len(f) // 2, None), slice(len(f) // 2)
    return [(f[cut], o[cut] if len(o) > 1 else o, index[cut]) for cut in cuts]
