"""Samples of the wave behind a plane whose sharp features, such as point masses, no grid resolves.

The samples multiply a wave of limited band, so only that band of them matters. A soft window cuts
each sharp feature out, and hands it to a grid that is twice as fine; and so on. What the finer
grids hold is brought back with the weights that would interpolate the wave to their points.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .sheets import Mask
from .survey import Seen

# These are shares of the largest wavenumber of the grid: for the wave that the samples multiply,
# for the slope of their own phase, and for the edge of the window about a feature.
OVERSAMPLED_BAND, SLOPE_BAND, _EDGE_BAND = 0.6, 0.5, 0.8
OFF_CENTRE = 0.382  # in steps; it keeps the samples off a singular point on the line of sight

Wave = Callable[[RealArray, RealArray], ComplexArray]  # by y and x, on the grid of two axes


def kernel_reach(depth: float) -> int:
    """In steps, that of the Gaussian-windowed sinc which interpolates to exp(-depth)."""
    return math.ceil(2 * depth / ((1 - OVERSAMPLED_BAND) * math.pi))


def refined_samples(
    wave: Wave, sheets: Sequence[Seen], axis: RealArray, depth: float, negligible: float
) -> ComplexArray:
    """Stands in for ``wave(axis, axis)``."""
    from scipy.special import erfc

    sheets = [seen for seen in sheets if not seen.sheet.is_line]
    step, fresnel, centres = _step_of(axis), sheets[0].fresnel, [s.centres for s in sheets]
    # Within so many steps of a feature, its phase may be too steep for the grid.
    core = 3 + 0.7 * sum((s.slopes * s.scales)[s.scales < s.sharp].max(initial=0) for s in sheets)
    softness = 2 * math.sqrt(depth) / (_EDGE_BAND * math.pi)
    flat, radius = (core + k * softness * math.sqrt(depth) for k in (1, 2))
    places, peaks = np.concatenate(centres), np.concatenate([s.peaks for s in sheets])

    def unresolved(among: Mask, h: float) -> Mask:
        is_rough = np.concatenate([s.waves(np.pi / h) > negligible / s.peaks.size for s in sheets])
        is_steep = (peaks * h > 1) & ((core * h / fresnel) ** 2 > negligible)
        return np.asarray(among & (is_rough | is_steep))

    def outside(chosen: Mask, h: float, x: RealArray, y: RealArray) -> RealArray:
        """1 away from the `chosen` features, and 0 near them."""
        share = np.ones((y.size, x.size))
        for centre in places[chosen]:
            near = [
                slice(*np.searchsorted(a, [c - radius * h, c + radius * h]))
                for a, c in zip((x, y), centre, strict=True)
            ]
            along_x, along_y = (
                erfc((np.abs(a[cut] - c) / h - flat) / softness) / 2
                for a, cut, c in zip((x, y), near, centre, strict=True)
            )
            share[near[1], near[0]] *= 1 - along_y[:, None] * along_x
        return share

    is_point = np.concatenate([s.radii == 0 for s in sheets])
    chosen = unresolved(is_point & (np.abs(places).max(axis=1) < axis[-1]), h := step)
    samples, reach = wave(axis, axis) * outside(chosen, h, axis, axis), kernel_reach(depth)
    while chosen.any():
        finer = unresolved(chosen, h / 2)
        for cluster in _clusters(places, chosen, 2 * radius * h):
            low, high = places[cluster].min(axis=0), places[cluster].max(axis=0)
            x, y = (
                a
                + h
                / 2
                * (OFF_CENTRE + np.arange(-math.ceil(2 * radius), 2 * ((b - a) / h + radius)))
                for a, b in zip(low, high, strict=True)
            )
            share = outside(finer & cluster, h / 2, x, y) - outside(cluster, h, x, y)
            (columns, of_x), (rows, of_y) = (_weights(axis, a, reach, depth) for a in (x, y))
            samples[rows, columns] += of_y @ (wave(x, y) * share) @ of_x.T * (h / 2 / step) ** 2
        chosen, h = finer, h / 2
    return samples


def _clusters(places: RealArray, chosen: Mask, distance: float) -> list[Mask]:
    """Masks for the groups of chosen places whose windows overlap."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    tree, labels = KDTree(places[chosen]), np.full(len(places), -1)
    pairs = tree.query_pairs(distance, p=np.inf, output_type="ndarray")
    first, second = pairs.T.astype(np.int32)
    graph = csr_array((np.ones(len(pairs)), (first, second)), shape=(tree.n, tree.n))
    count, labels[chosen] = connected_components(graph, directed=False)
    return [labels == k for k in range(count)]


def _weights(axis: RealArray, fine: RealArray, reach: int, depth: float) -> tuple[slice, RealArray]:
    """The samples from which the `fine` points are interpolated, and their weights."""
    step = _step_of(axis)
    cut = slice(*np.searchsorted(axis, [fine[0] - reach * step, fine[-1] + reach * step]))
    distances = (axis[cut, None] - fine) / step
    return cut, np.sinc(distances) * np.exp(-depth * (distances / reach) ** 2)


def _step_of(axis: RealArray) -> float:
    return float(axis[-1] - axis[0]) / (axis.size - 1)
