"""The intensity behind several layers, averaged over channel, sample and source by quadrature.

Every fringe is resolved, so the cost grows with the number that a pixel averages over.
"""

from __future__ import annotations

import itertools
from functools import partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from .._base.arguments import RealArray
from .._calls.accuracy import Shortfall, held_shortfalls, warn
from .._calls.options import Keywords, checked_options
from .._calls.progress import progress_bar
from .._sightline.sheets import axes_of
from ._averages import averaged_intensity
from ._averages.windows import Windows
from ._layers import Layers
from ._track import squared_modulus

_TIGHTEST_TOL = 1e-6  # as behind one lens
_ORDERS = (2, 3, 5, 8, 12, 18, 27, 40, 60, 90, 135, 200)  # of the rules across the source
_MOST_POINTS = 2e5  # values of the field for each pixel
_CHANNELS_AT_A_TIME = 16  # speed only


def layers_average(
    frequencies: RealArray,
    times: RealArray,
    options: Keywords,
    source_size: float,
    *,
    model: Layers,
    channels: int,
) -> RealArray:
    """The averages by frequency and time, for some or all of a spectrum's `channels`."""
    averages = model.averages._replace(source_size=source_size)
    if one := model.as_one_lens():
        lens, settings = one[0], one[1]._replace(**averages._asdict())
        arguments = frequencies, times, options
        return averaged_intensity(*arguments, lens=lens, settings=settings, channels=channels)
    chosen = checked_options(options, in_plane=True)
    tol = max(chosen.tol, _TIGHTEST_TOL)
    for_field: Keywords = {**options, "tol": tol / 10, "progress": False}
    intensity, worst = np.empty((frequencies.size, times.size)), 0.0
    with progress_bar(chosen.progress) as report, held_shortfalls() as shortfalls:
        for first in range(0, frequencies.size, _CHANNELS_AT_A_TIME):
            cut = slice(first, first + _CHANNELS_AT_A_TIME)
            average = _Average(model, frequencies[cut], times, tol / 3, for_field)
            intensity[cut], error = average.over_source(source_size)
            worst = max(worst, error)
            report(min(cut.stop / frequencies.size, 1))
    if not (worst := max([worst, *(shortfall.worst for shortfall in shortfalls)])) <= tol:
        message = (
            f"The averages may miss tol = {tol:g}: the error may reach {worst:.1e}, as the fringes "
            "are too many to resolve, or the field itself is no better."
        )
        warn(Shortfall(message, worst))
    return np.maximum(intensity, 0, out=intensity)


class _Average:
    """Each method returns the averages, and their error if they missed tol."""

    def __init__(
        self, model: Layers, frequencies: RealArray, times: RealArray, tol: float, options: Keywords
    ) -> None:
        self._model, self._tol, self._options = model, tol, options
        self._shape = frequencies.size, times.size
        self._band = Windows(frequencies, model.averages.channel_width, 0, tol)
        self._samples = Windows(times, model.averages.sample_time, 0, tol)
        for sheet, (rate, *_), place in zip(
            model.geometry.sheets, model.geometry.rates(), self._places(), strict=True
        ):
            features = sheet.features
            for centre, width in zip(features.centres[:, 0], features.narrowest, strict=True):
                if rate and width and model.averages.sample_time:
                    self._samples.resolve_feature((centre - place[0]) / rate, width / abs(rate))

    def _places(self) -> list[RealArray]:
        x, y, *source = self._model.tracks[:, 0]
        return self._model.geometry.places(0.0, (x, y), (source[0], source[1]))

    def over_source(self, source_size: float) -> tuple[RealArray, float]:
        """By Gauss-Hermite rules, until three in a row agree."""
        geometry = self._model.geometry
        if not source_size or not geometry.layers:
            return self._from_point(np.zeros(2), _MOST_POINTS)
        # A microarcsecond at 1 kpc spans 1e-3 AU.
        axes = (
            1e-3
            * source_size
            * geometry.distance
            / (1 + geometry.z_source)
            * axes_of(geometry.sheets)
        )
        before, changes = np.full(self._shape, np.inf), []
        for order in _ORDERS:
            nodes, weights = hermegauss(order)
            rule = list(zip(nodes, weights / weights.sum(), strict=True))
            points = np.array(list(itertools.product(rule, repeat=len(axes))))
            points = points[points[..., 1].prod(axis=1) > 1e-3 * self._tol / len(points)]
            total, worst = np.zeros(self._shape), 0.0
            for point in points:
                values, error = self._from_point(point[:, 0] @ axes, _MOST_POINTS / len(points))
                total, worst = total + point[:, 1].prod() * values, max(worst, error)
            changes.append(float((np.abs(total - before) / np.maximum(total, 1)).max()))
            if worst or max(changes[-2:]) <= self._tol:
                break
            before = total
        return total, max(worst, *changes[-2:]) if worst or max(changes[-2:]) > self._tol else 0.0

    def _from_point(self, aside: RealArray, budget: float) -> tuple[RealArray, float]:
        def at(frequencies: RealArray, each: float) -> tuple[RealArray, float]:
            intensity = partial(self._intensity, frequencies, aside)
            values, error = self._samples.average(intensity, frequencies.size, each)
            return values.T, error

        channels, samples = self._shape
        values, error = self._band.average(at, samples, budget * channels * samples)
        return values.T, error

    def _intensity(
        self, frequencies: RealArray, aside: RealArray, times: RealArray, _: float
    ) -> tuple[RealArray, float]:
        return squared_modulus(self._model.field(frequencies, times, self._options, aside)), 0.0
