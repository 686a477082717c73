"""Averages by quadrature of the true intensity, with nodes enough for every fringe.

The averages nest. The outermost, over frequency, sees only the fringes that the others leave.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._base.arguments import RealArray
from .._track import field_at, squared_modulus
from .problem import Averages, Problem
from .windows import Windows

# These affect only speed and memory: the rows in one batch, and the averages that it aims at.
_FEWEST_ROWS, _MOST_ROWS, _AVERAGES_AT_A_TIME = 32, 512, 1 << 18


class ResolvedAverage:
    """The averages at these times, for one band of channels after another."""

    def __init__(self, problem: Problem, times: RealArray) -> None:
        lens, settings, tol = problem.lens, problem.settings, problem.tol / 3  # for each average
        self._problem = problem
        self._band: Windows | None = None
        self._field = partial(field_at, lens, settings, options=problem.options)
        self._samples = times.size
        speed, blur = settings.beta_per_second, settings.blur
        self._along = Windows(speed * times, abs(speed) * settings.sample_time, blur, tol)
        # Rows that differ in beta_y too lie on no tile, and gain nothing from a large batch.
        most = _FEWEST_ROWS if blur and settings.impact is not None else _MOST_ROWS
        self._rows = min(max(_AVERAGES_AT_A_TIME // times.size, _FEWEST_ROWS), most)
        beta_y = np.array([settings.beta_y])
        self._across = Windows(beta_y, 0, 0 if settings.impact is None else blur, tol)
        for part in lens._components:
            width = 1 / max(map(abs, part.matrix))
            self._along.resolve_feature(part.centre[0], width)
            self._across.resolve_feature(part.centre[1], width)

    def over(self, frequencies: RealArray) -> Averages:
        """Indexed by the channel and the time."""
        width, tol = self._problem.settings.channel_width, self._problem.tol / 3
        self._band = Windows(frequencies, width, 0, tol, like=self._band)
        budget = self._problem.budget * frequencies.size
        values, error = self._band.average(self._at, self._samples, budget)
        return values.T, error

    def _at(self, frequencies: RealArray, budget: float) -> Averages:
        """Indexed by the time and the frequency; each frequency may take `budget` points."""

        def across(some: RealArray) -> Averages:
            rows = some.size * self._samples
            return self._across.average(partial(self._on_tracks, some), rows, budget)

        values, error = _in_batches(across, frequencies, self._rows)
        return values.reshape(frequencies.size, self._samples).T, error

    def _on_tracks(self, frequencies: RealArray, beta_y: RealArray, budget: float) -> Averages:
        """One row for each frequency and time, and one column for each `beta_y`."""

        def along(pairs: RealArray) -> Averages:
            def intensity(beta: RealArray, _: float) -> Averages:
                return squared_modulus(self._field(pairs[:, :1], beta, pairs[:, 1:])), 0.0

            return self._along.average(intensity, len(pairs), budget)

        pairs = np.stack(np.broadcast_arrays(frequencies[:, None], beta_y), axis=-1)
        values, error = _in_batches(along, pairs.reshape(-1, 2), self._rows)
        values = values.reshape(frequencies.size, beta_y.size, self._samples)
        return values.transpose(0, 2, 1).reshape(-1, beta_y.size), error


def _in_batches(average: Callable[[RealArray], Averages], rows: RealArray, size: int) -> Averages:
    starts = range(0, len(rows), size)
    values, errors = zip(*(average(rows[k : k + size]) for k in starts), strict=True)
    return np.concatenate(values), max(errors)
