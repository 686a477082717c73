"""Cutouts: the neighbourhoods of singular points and narrow cores, which no even grid resolves.

A smooth weight takes each out of the grid. Its share is integrated by Gauss-Legendre rules on
square cells, which are halved until they resolve it. The nodes are then spread onto a coarse even
grid, whose transform is theirs at the wavenumbers that are wanted.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.gridding import MARGIN
from .._calls.progress import Report
from .potential import Potential
from .transform import EPSILON
from .window import Integrand, Window, outer_box

_NODES = _core.nodes_in_cell
# The transform's own wave turns by at most this angle from the middle of a cell to its side.
_CELL_ANGLE = 5.0
_MIDDLE_DEGREE, _LAST_DEGREE = _NODES // 2, _NODES - 2  # each with the next, to see both parities
_SAFETY = 4.0  # on the error that is extrapolated from those degrees
# Within the first number of widths of a feature, half the side of a cell may be no more than the
# second number of them. A larger cell could miss the feature between its nodes.
_FEATURE_WIDTHS, _CELL_WIDTHS = 5.0, 2.5
_UNSEEN_SHARE = 0.1  # of the error allowed, for the features that are too slight for that
_FASTEST_DECAY = 6.0  # the largest factor from one degree to the next that is believed
_UNRESOLVED = 2.0  # the error of a cell's mean where nothing is known: twice the modulus of a wave
# These decide only the speed.
_EDGE = 3.0  # an edge of this times depth / rate holds wavenumbers up to two thirds of the rate
_CORE_CUT_OUT = 6.0  # a core is cut out if the grid's highest wave turns less than this across it
_MOST_CUTOUTS = 8  # more are joined into one
_MOST_PROBED = 64  # points whose cutouts are laid out one by one
_BATCH = 256  # cells
_CELLS_A_POINT = 100  # among which the tolerance is shared
_QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])


def is_cut_out(potential: Potential, rate: float) -> np.typing.NDArray[np.bool_]:
    """Which of the lens's features are too small for a grid of the step 2 pi / rate."""
    return potential.features.sizes * rate < _CORE_CUT_OUT


def _points_cut_out(potential: Potential, rate: float) -> RealArray:
    chosen = is_cut_out(potential, rate)
    return potential.features[chosen].places if chosen.any() else np.empty((0, 2))


def lay_cutouts(potential: Potential, strength: float, rate: float, depth: float) -> list[Window]:
    """Weights that do not overlap, and are 1 at the points that are cut out.

    Their edges are about as sharp as a grid of the step 2 pi / rate can follow.
    """
    if potential.layout.narrowest * rate >= _CORE_CUT_OUT:
        return []
    if not len(points := _points_cut_out(potential, rate)):
        return []
    width = _EDGE * depth / rate
    some = points[:: 1 + len(points) // _MOST_PROBED]
    padding = _steep_radius(potential, some, strength, rate) + width
    boxes = [np.array([p - padding, p + padding]) for p in some]
    boxes = _joined(boxes) if len(some) == len(points) else []
    if not 0 < len(boxes) <= _MOST_CUTOUTS:
        boxes = [np.array([points.min(axis=0) - padding, points.max(axis=0) + padding])]
    flats = (np.transpose([low + width, high - width]).tolist() for low, high in boxes)
    return [[_core.Edges(ends, width, depth, False) for ends in flat] for flat in flats]


def box_of(cutouts: list[Window]) -> RealArray:
    """The box that holds them all."""
    boxes = np.array([outer_box(cutout) for cutout in cutouts])
    return np.transpose([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])


def _steep_radius(potential: Potential, points: RealArray, strength: float, rate: float) -> float:
    """How far from the points the lens's own wavenumber keeps falling, and exceeds the rate."""
    radii = 1.5 ** np.arange(24) / rate
    psi = potential.smooth(points[:, :1] + radii, points[:, 1:])[:, 0]
    wavenumber = np.abs(strength * np.diff(psi)) / np.diff(radii)
    is_steep = (wavenumber[:, :-1] > rate) & (wavenumber[:, :-1] > 1.05 * wavenumber[:, 1:])
    return float(radii[np.cumprod(is_steep, axis=1).sum(axis=1).max()])


def _joined(boxes: list[RealArray]) -> list[RealArray]:
    """Replaces boxes that overlap by the one that holds them."""
    apart: list[RealArray] = []
    while boxes:
        box = boxes.pop()
        hit = [k for k, b in enumerate(apart) if (b[0] < box[1]).all() and (box[0] < b[1]).all()]
        if hit:
            other = apart.pop(hit[0])
            boxes.append(np.array([np.minimum(box[0], other[0]), np.maximum(box[1], other[1])]))
        else:
            apart.append(box)
    return apart


def expected_cells(integrand: Integrand, rate: float, tol: float) -> float:
    """About how many cells the cutouts need."""
    potential = integrand.potential
    points = _points_cut_out(potential, rate)
    some = points[:: 1 + len(points) // _MOST_PROBED]
    # Beside a point mass the phase turns by the same angle at each halving of the distance.
    psi = potential.smooth(some[:, :1] + np.array([1e-3, 2e-3]) / rate, some[:, 1:])[:, 0]
    turn = np.abs(integrand.strength * np.diff(psi))
    levels = max(math.log(integrand.nu / (rate * rate * tol), 4), 0) + 4
    area = sum(float(np.prod(np.diff(outer_box(cutout)))) for cutout in integrand.cutouts)
    return area * (rate / 12) ** 2 + len(points) * levels * float(np.mean(10 + turn**2 / 5))


@cache
def _rule() -> tuple[RealArray, RealArray, ComplexArray]:
    """The nodes, their weights, and the matrix that gives four of the Legendre coefficients."""
    nodes, weights = legendre.leggauss(_NODES)
    degrees = np.array([_MIDDLE_DEGREE, _MIDDLE_DEGREE + 1, _LAST_DEGREE, _LAST_DEGREE + 1])
    series = legendre.legvander(nodes, _NODES - 1)[:, degrees] * weights[:, None] * (degrees + 0.5)
    return nodes, weights, series.astype(np.complex128)


class CutoutGrid:
    """The cutouts' share of the integral, as `samples` on an even grid that starts at `corner`.

    Their transform, divided by the stencil's response, is the share up to the `wavenumber`. `error`
    is that of the field.
    """

    def __init__(
        self, integrand: Integrand, rate: float, wavenumber: float, steps: RealArray
    ) -> None:
        from scipy.spatial import KDTree

        self._integrand, self._wavenumber, self.steps = integrand, wavenumber, steps
        low, high = box_of(integrand.cutouts).T
        self.corner = low - (MARGIN + 1) * steps
        self._largest = min(_CELL_ANGLE / wavenumber, 7 * steps.min())  # half the side of a cell
        far = high + 2 * self._largest
        self.shape = tuple(np.ceil((far - self.corner) / steps + MARGIN + 2).astype(int)[::-1])
        features = integrand.potential.features
        self._point_count = len(_points_cut_out(integrand.potential, rate))
        is_point = features.sizes == 0
        self._singular_points = KDTree(features.centres[is_point])
        self._rings = self._to_resolve = features[~is_point]
        self.error = 0.0

    def integrate(self, allowed: float, report: Report) -> ComplexArray:
        """The samples, with an error near `allowed` or less."""
        samples, self.error = np.zeros((self._integrand.layers, *self.shape), np.complex128), 0.0
        whole = self._integrand
        self._to_resolve = whole.must_resolve(self._rings, _UNSEEN_SHARE * allowed)
        waiting = [(whole.inside(cutout), *self._first_cells(cutout)) for cutout in whole.cutouts]
        expected = (
            4 * sum(len(cells) for _, cells, _ in waiting) + _CELLS_A_POINT * self._point_count
        )
        area, covered = sum(len(cells) * half * half for _, cells, half in waiting), 0.0
        while waiting:
            cutout, cells, half = waiting.pop()
            if len(cells) > _BATCH:
                waiting += [
                    (cutout, cells[k : k + _BATCH], half) for k in range(0, len(cells), _BATCH)
                ]
                continue
            rough = self._add_cells(samples, cutout, cells, half, allowed / expected)
            covered += (len(cells) - len(rough)) * half * half
            report(covered / area)
            if len(rough):
                quarters = rough[:, None] + half / 2 * _QUARTERS
                waiting.append((cutout, quarters.reshape(-1, 2), half / 2))
        return samples

    def _first_cells(self, cutout: Window) -> tuple[RealArray, float]:
        """The middles of equal cells that cover a cutout, and half of their side."""
        low, high = np.transpose(outer_box(cutout))
        shortest = float((high - low).min())
        half = shortest / (2 * max(math.ceil(shortest / (2 * self._largest)), 3))
        counts = np.ceil((high - low) / (2 * half) - 1e-9)
        x, y = (low[k] + half * (2 * np.arange(counts[k]) + 1) for k in (0, 1))
        return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), half

    def _add_cells(
        self,
        samples: ComplexArray,
        integrand: Integrand,
        cells: RealArray,
        half: float,
        allowed: float,
    ) -> RealArray:
        """Spreads the cells that are fine enough, and returns the others."""
        nodes, weights, _ = _rule()
        x, y = (cells[:, k, None] + half * nodes for k in (0, 1))
        layers = integrand.on_grids(x, y)
        layers *= integrand.weights(0, x - integrand.centre[0]).reshape(-1, 1, _NODES)
        layers *= integrand.weights(1, y - integrand.centre[1]).reshape(-1, _NODES, 1)
        psi = integrand.potential.whole(x[:, :1], y[:, :1])
        phase = np.abs(integrand.strength * psi[:, 0, 0]) + integrand.nu * (
            (np.abs(cells) + np.abs(integrand.centre)) ** 2
        ).sum(axis=1)
        errors = self._relative_errors(layers, cells, half, 16 * EPSILON * (1 + phase))
        errors *= 4 * half * half * integrand.nu / (2 * math.pi)
        is_rough = (errors > allowed) & (half > 16 * EPSILON * np.abs(cells).max(axis=1))
        self.error += float(errors[~is_rough].sum())
        x, y = ((c[~is_rough] - self.corner[k]) / self.steps[k] for k, c in enumerate((x, y)))
        areas = half * half * np.outer(weights, weights)
        for grid, layer in zip(samples, layers, strict=True):
            _core.spread_cells(grid, layer[~is_rough].swapaxes(1, 2) * areas, x, y)
        return np.compress(is_rough, cells, axis=0)

    def _relative_errors(
        self, layers: ComplexArray, cells: RealArray, half: float, rounding: RealArray
    ) -> RealArray:
        """The error of each cell's mean.

        The rule errs by the coefficient of degree 2 * _NODES. That is extrapolated from the last
        ones known, at their own rate of decay, but no faster than the nearest singular point
        allows. The transform's wave grows off the real axis, and takes back some of the decay.
        """
        series = _rule()[2]
        values = np.delete(layers, np.s_[2:5], axis=0)  # the other amplitudes are polynomials
        sizes = np.maximum(
            np.abs(values @ series).max(axis=2), np.abs(series.T @ values).max(axis=3)
        )
        middle, last = sizes[..., :2].max(axis=2), sizes[..., 2:].max(axis=2)
        decay = (middle / (last + 1e-300)) ** (1 / (_LAST_DEGREE - _MIDDLE_DEGREE))
        heights = np.abs(layers[..., :: _NODES - 1, :: _NODES - 1])
        height = np.maximum(heights.max(axis=(0, 2, 3)), 1)
        rounding = rounding * height
        clearance = np.maximum(self._singular_points.query(cells, p=np.inf)[0] / half - 1, 0)
        if len(rings := self._rings):
            distances = np.hypot(rings.gaps(cells, half), rings.narrowest)
            clearance = np.minimum(clearance, distances.min(axis=1) / half)
        angle = self._wavenumber * half
        decay = np.where(last < rounding, np.inf, np.maximum(decay, 1))
        decay = np.minimum(decay, clearance + np.hypot(1, clearance)).clip(max=_FASTEST_DECAY)
        degrees = 2 * _NODES - _LAST_DEGREE - 1
        errors = _SAFETY * last * decay**-degrees * np.exp(angle * (decay - 1 / decay) / 2)
        errors = errors.max(axis=0)
        if (is_narrow := _CELL_WIDTHS * self._to_resolve.narrowest < half).any():
            narrow = self._to_resolve[is_narrow]
            is_near = narrow.gaps(cells, math.sqrt(2) * half) < _FEATURE_WIDTHS * narrow.narrowest
            errors[is_near.any(axis=1)] = np.inf
        return np.asarray(height * np.minimum(errors, _UNRESOLVED))
