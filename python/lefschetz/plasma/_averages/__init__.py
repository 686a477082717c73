"""The intensity that a telescope records: averaged over channel, sample and source.

Fringes are resolved, and summed by `quadrature`. Many need not be. Behind a source that blurs them,
the same quadrature at lower nu gives the average by `extrapolation`. For a point source behind one
lens, the rays serve for most of each pixel, and leave small `boxes` at the caustics to it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.arguments import RealArray
from ..._calls.accuracy import Shortfall, held_shortfalls, warn
from ..._calls.options import Keywords, checked_options
from ..._calls.progress import progress_bar
from .._layers import Layers
from .boxes import average_of_boxes, has_many_fringes
from .extrapolation import extrapolated_average, first_factor
from .quadrature import average
from .rules import Windows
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
    model: Layers,
    frequencies: RealArray,
    times: RealArray,
    options: Keywords,
    *,
    source_size: float,
    channels: int,
) -> RealArray:
    """The averages by frequency and time, for some or all of a spectrum's `channels`."""
    intensity, unresolved = np.ones((frequencies.size, times.size)), 0.0
    if not model.geometry.sheets:
        return intensity
    chosen = checked_options(options, in_plane=True)
    tol = max(chosen.tol, _TIGHTEST_TOL)
    scene = Scene.of(model, source_size, {**options, "tol": tol / 10, "progress": False})
    axes: list[Windows] = []
    with progress_bar(chosen.progress) as report, held_shortfalls() as shortfalls:
        for part in _bands(frequencies, _PIXELS_A_BAND // times.size + 1):
            band = frequencies[part]
            budget = band.size * max(_MOST_POINTS / channels, _MOST_POINTS_A_PIXEL * times.size)
            if factor := first_factor(scene, band):
                found = extrapolated_average(scene, factor, band, times, tol, budget)
            elif has_many_fringes(scene, band, times):
                found = average_of_boxes(scene, band, times, tol, budget)
            else:
                axes = scene.windows(band, times, axes)
                found = average(axes, scene.intensity, tol, budget)
            intensity[part] = found[0].reshape(band.size, times.size)
            unresolved = max(unresolved, found[1])
            report(part.stop / frequencies.size)
    of_field = max((shortfall.worst for shortfall in shortfalls), default=0.0)
    if failed := np.count_nonzero(np.isnan(intensity)):
        message = f"{failed} of {intensity.size} averages are NaN, as the field failed within them."
        warn(Shortfall(message, np.inf))
    elif (worst := max(unresolved, of_field)) > tol:
        cause = (
            "as the fringes are too many to resolve. Ask for fewer or narrower channels and samples"
            if unresolved > of_field
            else "as the field itself is no better"
        )
        message = f"The averages may miss tol = {tol:g}: the error may reach {worst:.1e}, {cause}."
        warn(Shortfall(message, worst))
    return np.maximum(intensity, 0, out=intensity)


def _bands(frequencies: RealArray, longest: int) -> Iterator[slice]:
    """Runs of channels that lie near each other."""
    start = 0
    while start < frequencies.size:
        run = frequencies[start : start + min(_BANDS[-1][0], longest)]
        low, high = np.minimum.accumulate(run), np.maximum.accumulate(run)
        count = max(int(np.sum((high <= ratio * low)[:most])) for most, ratio in _BANDS)
        yield slice(start, start := start + count)
