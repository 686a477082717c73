"""The intensity that a telescope records: averaged over channel, sample and source.

Few fringes are resolved, and summed by quadrature. Many need not be: behind a source that blurs
them, the average is extrapolated from lower nu; for a point source, it comes from the rays.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.arguments import RealArray
from ..._calls.accuracy import Shortfall, held_shortfalls, warn
from ..._calls.options import Keywords, checked_options
from ..._calls.progress import progress_bar
from ..._lenses.lens import Lens
from .._settings import Settings
from .boxes import average_of_boxes, has_many_fringes
from .extrapolation import extrapolated_average, is_blurred
from .problem import Problem, corners_of, finest_scale
from .resolved import ResolvedAverage

# No telescope measures an intensity better, and each further digit has fainter fringes to resolve.
_TIGHTEST_TOL = 1e-6
# Refinement stops at the larger of these numbers of field values, some minutes' work on a line.
_MOST_POINTS = 4e9
_MOST_POINTS_A_PIXEL = 2e3
# So many channels are averaged together, within this ratio of frequencies. Those of a narrow band
# have like fringes, and many of them share the thimbles of one tile. Speed only.
_BANDS = ((4, 1.3), (64, 1.01))


def averaged_intensity(
    frequencies: RealArray,
    times: RealArray,
    options: Keywords,
    *,
    lens: Lens,
    settings: Settings,
    channels: int,
) -> RealArray:
    """The averages by frequency and time, for some or all of a spectrum's `channels`."""
    chosen = checked_options(options, in_plane=settings.impact is not None)
    tol = max(chosen.tol, _TIGHTEST_TOL)
    budget = max(_MOST_POINTS / channels, _MOST_POINTS_A_PIXEL * times.size)
    for_field: Keywords = {**options, "tol": tol / 10, "progress": False}
    problem = Problem(lens, settings, finest_scale(lens), corners_of(lens), tol, budget, for_field)
    resolved = ResolvedAverage(problem, times)
    intensity, unresolved = np.empty((frequencies.size, times.size)), 0.0
    with progress_bar(chosen.progress) as report, held_shortfalls() as shortfalls:
        for part in _bands(frequencies):
            band = frequencies[part]
            if is_blurred(problem, band):
                intensity[part], error = extrapolated_average(problem, band, times)
            elif has_many_fringes(problem, band, times):
                intensity[part], error = average_of_boxes(problem, band, times)
            else:
                intensity[part], error = resolved.over(band)
            unresolved = max(unresolved, error)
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


def _bands(frequencies: RealArray) -> Iterator[slice]:
    """Runs of channels that lie near each other."""
    start = 0
    while start < frequencies.size:
        run = frequencies[start : start + _BANDS[-1][0]]
        low, high = np.minimum.accumulate(run), np.maximum.accumulate(run)
        count = max(int(np.sum((high <= ratio * low)[:most])) for most, ratio in _BANDS)
        yield slice(start, start := start + count)
