"""The intensity that a telescope records: averaged over channel, sample and source.

The averages nest. The outermost, over frequency, sees only the fringes that the others leave.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .._base.arguments import RealArray
from .._calls.accuracy import Shortfall, held_shortfalls, warn
from .._calls.options import Keywords, checked_options
from .._calls.progress import progress_bar
from .._lenses.lens import Lens
from ._settings import Settings
from ._track import field_at, squared_modulus
from ._windows import Windows

Averages = tuple[RealArray, float]  # the float is their error if they missed tol, else 0

# No telescope measures an intensity better, and each further digit has fainter fringes to resolve.
_TIGHTEST_TOL = 1e-6
# Refinement stops at the larger of these numbers of field values, some minutes' work on a line.
_MOST_POINTS = 4e9
_MOST_POINTS_A_PIXEL = 2e3
# These two affect only speed and memory.
_CHANNELS_AT_A_TIME = 4
_ROWS_AT_A_TIME = 32


def averaged_intensity(
    frequencies: RealArray,
    *,
    times: RealArray,
    lens: Lens,
    settings: Settings,
    options: Keywords,
    channels: int,
) -> RealArray:
    """The averages by frequency and time, for some or all of a spectrum's `channels`."""
    chosen = checked_options(options)
    tol = max(chosen.tol, _TIGHTEST_TOL)
    # The three averages share the tolerance.
    track = _Track(lens, settings, times, tol / 3, {**options, "tol": tol / 10, "progress": False})
    budget = max(_MOST_POINTS / channels, _MOST_POINTS_A_PIXEL * times.size)
    intensity, unresolved = np.empty((frequencies.size, times.size)), 0.0
    band: Windows | None = None
    with progress_bar(chosen.progress) as report, held_shortfalls() as shortfalls:
        for start in range(0, frequencies.size, _CHANNELS_AT_A_TIME):
            part = slice(start, start + _CHANNELS_AT_A_TIME)
            band = Windows(frequencies[part], settings.channel_width, 0, tol / 3, like=band)
            values, error = band.average(track.at, times.size, budget * frequencies[part].size)
            intensity[part], unresolved = values.T, max(unresolved, error)
            report(part.stop / frequencies.size)
    of_field = max((shortfall.worst for shortfall in shortfalls), default=0.0)
    if (worst := max(unresolved, of_field)) > tol:
        cause = (
            "as the fringes are too many to resolve. Ask for fewer or narrower channels and samples"
            if unresolved > of_field
            else "as the field itself is no better"
        )
        message = f"The averages may miss tol = {tol:g}: the error may reach {worst:.1e}, {cause}."
        warn(Shortfall(message, worst))
    return np.maximum(intensity, 0, out=intensity)


class _Track:
    """The intensity at single frequencies, averaged over the samples and the source."""

    def __init__(
        self, lens: Lens, settings: Settings, times: RealArray, tol: float, options: Keywords
    ) -> None:
        self._field = partial(field_at, lens, settings, options=options)
        self._samples = times.size
        speed, blur = settings.beta_per_second, settings.blur
        self._along = Windows(speed * times, abs(speed) * settings.sample_time, blur, tol)
        beta_y = np.array([settings.beta_y])
        self._across = Windows(beta_y, 0, 0 if settings.impact is None else blur, tol)
        for part in lens._components:
            width = 1 / max(map(abs, part.matrix))
            self._along.resolve_feature(part.centre[0], width)
            self._across.resolve_feature(part.centre[1], width)

    def at(self, frequencies: RealArray, budget: float) -> Averages:
        """Indexed by the time and the frequency; each frequency may take `budget` points."""

        def across(some: RealArray) -> Averages:
            rows = some.size * self._samples
            return self._across.average(partial(self._on_tracks, some), rows, budget)

        values, error = _in_batches(across, frequencies)
        return values.reshape(frequencies.size, self._samples).T, error

    def _on_tracks(self, frequencies: RealArray, beta_y: RealArray, budget: float) -> Averages:
        """One row for each frequency and time, and one column for each `beta_y`."""

        def along(pairs: RealArray) -> Averages:
            def intensity(beta: RealArray, _: float) -> Averages:
                return squared_modulus(self._field(pairs[:, :1], beta, pairs[:, 1:])), 0.0

            return self._along.average(intensity, len(pairs), budget)

        pairs = np.stack(np.broadcast_arrays(frequencies[:, None], beta_y), axis=-1)
        values, error = _in_batches(along, pairs.reshape(-1, 2))
        values = values.reshape(frequencies.size, beta_y.size, self._samples)
        return values.transpose(0, 2, 1).reshape(-1, beta_y.size), error


def _in_batches(average: Callable[[RealArray], Averages], rows: RealArray) -> Averages:
    starts = range(0, len(rows), _ROWS_AT_A_TIME)
    values, errors = zip(*(average(rows[k : k + _ROWS_AT_A_TIME]) for k in starts), strict=True)
    return np.concatenate(values), max(errors)
