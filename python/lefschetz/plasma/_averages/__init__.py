"""The intensity that a telescope records: averaged over channel, sample and source.

Fringes are resolved, and summed by `quadrature`. Many need not be. Behind a source that blurs them,
the same quadrature at lower nu gives the average by `extrapolation`. For a point source behind one
lens, the rays serve for most of each pixel, and leave small `boxes` at the caustics to it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._base.arguments import RealArray
from ..._base.groups import groups
from ..._calls.accuracy import Shortfall, held_shortfalls, warn
from ..._calls.options import Keywords, checked_options
from ..._calls.progress import progress_bar
from .._layers import Layers
from .boxes import average_of_boxes, has_many_fringes
from .extrapolation import extrapolated_average, first_factor
from .rules import Indices, Windows
from .scene import Scene

# No telescope measures an intensity better, and each further digit has fainter fringes to resolve.
_TIGHTEST_TOL = 1e-6
# Refinement stops at the larger of these numbers of field values, some minutes' work on a line.
_MOST_POINTS = 4e9
_MOST_POINTS_A_PIXEL = 2e3
# So many channels are averaged together, within this ratio of frequencies. Those of a narrow band
# have like fringes, and many of them share the thimbles of one tile. Speed only.
_BANDS = ((4, 1.3), (64, 1.01))
_PIXELS_A_BAND = 1 << 16  # bounds the memory


def averaged_intensity(
    model: Layers, every: RealArray, frequencies: RealArray, times: RealArray, options: Keywords
) -> RealArray:
    """The averages by frequency and time, for some of a spectrum's channels or for `every` one."""
    intensity = np.ones((frequencies.size, times.size))
    if model.geometry.sheets:
        sizes = np.broadcast_to(model.averages.source_size, every.shape)
        order = np.argsort(every)
        sizes = sizes[order[np.searchsorted(every, frequencies, sorter=order)]]
        share = frequencies.size / every.size
        scene_of = partial(Scene.of, model)
        for rows, means in by_band(scene_of, sizes, frequencies, times, options, share):
            intensity[rows] = means.reshape(rows.size, times.size).clip(0)
    return intensity


def by_band(
    scene_of: Callable[[float, Keywords], Scene],
    sizes: RealArray,
    frequencies: RealArray,
    times: RealArray,
    options: Keywords,
    share: float = 1.0,
) -> list[tuple[Indices, RealArray]]:
    """The channels of each band, with what their scene's `average` gives. It warns once for all.

    Each channel has one of the `sizes` of the source. They are this `share` of the whole spectrum.
    """
    chosen = checked_options(options, in_plane=True)
    tol, results, unresolved, done = max(chosen.tol, _TIGHTEST_TOL), [], 0.0, 0
    of_channel = max(_MOST_POINTS * share / frequencies.size, _MOST_POINTS_A_PIXEL * times.size)
    with progress_bar(chosen.progress) as report, held_shortfalls() as shortfalls:
        for (size,), members in groups([sizes], sizes.size):
            scene = scene_of(size, {**options, "tol": tol / 10, "progress": False})
            axes: list[Windows] = []
            for part in _bands(frequencies[members], _PIXELS_A_BAND // times.size + 1):
                band = frequencies[rows := members[part]]
                budget = band.size * of_channel
                if factor := first_factor(scene, band):
                    means, missed = extrapolated_average(scene, factor, band, times, tol, budget)
                elif scene.has_rays and has_many_fringes(scene, band, times):
                    means, missed = average_of_boxes(scene, band, times, tol, budget)
                else:
                    axes = scene.windows(band, times, axes)
                    means, missed = scene.average(axes, tol, budget)
                results.append((rows, means))
                unresolved, done = max(unresolved, missed), done + band.size
                report(done / frequencies.size)
    of_field = max((shortfall.worst for shortfall in shortfalls), default=0.0)
    if failed := sum(np.count_nonzero(np.isnan(means)) for _, means in results):
        count = sum(means.size for _, means in results)
        message = f"{failed} of {count} averages are NaN, as the field failed within them."
        warn(Shortfall(message, np.inf))
    elif (worst := max(unresolved, of_field)) > tol:
        cause = (
            "as the fringes are too many to resolve. Ask for fewer or narrower channels and samples"
            if unresolved > of_field
            else "as the field itself is no better"
        )
        message = f"The averages may miss tol = {tol:g}: the error may reach {worst:.1e}, {cause}."
        warn(Shortfall(message, worst))
    return results


def _bands(frequencies: RealArray, longest: int) -> Iterator[slice]:
    """Runs of channels that lie near each other."""
    start = 0
    while start < frequencies.size:
        run = frequencies[start : start + min(_BANDS[-1][0], longest)]
        low, high = np.minimum.accumulate(run), np.maximum.accumulate(run)
        count = max(int(np.sum((high <= ratio * low)[:most])) for most, ratio in _BANDS)
        yield slice(start, start := start + count)
